"""Reads the files that users bring, and writes allocations.

Start with `graphs`, which has `read_graph` and a module for each format, and with `tables`, the
reader that all other tables share. The rest falls into two groups:

- Bytes and text: `streams`, `archives`, `folders`, `decoding`, `documents` and `name_lists`.
- Kinds of table: `user_values` and `user_tables` for costs, preferences, groups and lists of users;
  `cascade_logs`, `cascade_lines` and `selection_logs` for logs; `allocations`; and `table_kinds`,
  which guesses the kind.
"""
