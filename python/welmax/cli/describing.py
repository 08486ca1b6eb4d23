"""The command that says how a graph or a table is read."""

from __future__ import annotations

import json
import warnings
from argparse import Namespace
from typing import Any

from ..base import checks
from ..base.run import Run
from ..errors import InputError, WelmaxWarning, printable
from ..graph import Graph, indexed
from ..graph.notes import Topic
from ..io import user_tables
from ..io.cascade_logs import events_in
from ..io.graphs import read_graph
from ..io.table_kinds import KINDS, header_of, kind_of_table
from ..io.tables import Column, Table, read_table
from ..io.tables.table import table_from_flag
from ..io.tables.users import Users
from . import inputs

_QUANTITIES = {
    "costs": user_tables.COSTS,
    "preferences": user_tables.PREFERENCES,
    "node-weights": user_tables.WEIGHTS,
}


def info(arguments: Namespace) -> None:
    """Say what a graph or a table holds, and how it was read."""
    table, kind = table_from_flag(arguments.graph), arguments.kind
    flags = inputs.graph_flags_given(arguments)
    run = Run(None, arguments.threads, arguments.progress, arguments.max_memory)
    if kind is None and not flags:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", WelmaxWarning)  # the real reading gives them
            kind = kind_of_table(table, run)
    if checks.one_of(kind or "graph", ("graph", *KINDS), "kind of table") == "graph":
        if arguments.users is not None:
            raise InputError("--users is for a table; --as says which kind this is")
        facts, lines = _of_graph(inputs.load_graph(arguments))
    elif flags:
        raise InputError(f"{flags[0]} is for a graph; name a table's columns as FILE:node=NAME")
    else:
        users = Users.of(arguments.users and indexed(read_graph(arguments.users)))
        facts, lines = _of_table(table, kind, users, run)
    print(json.dumps(facts, indent=2) if arguments.json else "\n".join(map(printable, lines)))


def _of_graph(graph: Graph) -> tuple[dict[str, Any], list[str]]:
    inside = indexed(graph)
    first = ", ".join(map(repr, inside.labels_of(range(min(5, graph.num_nodes)))))
    lines = [f"{inside.size_in_words}; the first labels are {first}"]
    if arc := inside.first_arc():
        is_mutual = any(note.topic is Topic.UNDIRECTED for note in inside.notes)
        other_way = (
            "and the other way too"
            if is_mutual
            else "if it is the other way, add or drop --reverse"
        )
        lines.append(f"- {arc[0]} influences {arc[1]} ({other_way})")
    facts = {"num_nodes": graph.num_nodes, "num_edges": graph.num_edges, "notes": graph.notes}
    return facts, lines + [f"- {note}" for note in graph.notes]


def _of_table(table: Table, kind: str, users: Users, run: Run) -> tuple[dict[str, Any], list[str]]:
    members, first = _read_as(table, kind, users, run)
    rows = sum(len(own.cells) for own in members)
    *_, notes_in_order = run.notes.values()
    if rows:
        notes_in_order.append(f"the first user is {checks.shown(members[0].cells[0])}{first}")
    heading = f"{checks.counted(rows, 'record')}, read as {kind}"
    hints = (
        [] if users.are_known else ["--users GRAPH lets the graph's labels help to choose columns"]
    )
    lines = [
        f"{heading} (--as names another kind)",
        *(f"- {own}" for own in notes_in_order + hints),
    ]
    return {"kind": kind, "records": rows, "notes": notes_in_order}, lines


def _read_as(table: Table, kind: str, users: Users, run: Run) -> tuple[list[Column], str]:
    """The users' columns, and what the first user has."""
    option = kind.replace("-", "_")
    if kind == "cascades":
        with events_in(table, run, users) as events:
            return [events.users], ""
    if kind == "groups":
        with user_tables.group_table(table, run, users) as (_, members, groups):
            return [members], f", in the group {checks.shown(groups[0])}"
    if kind == "users":
        with user_tables.user_list(table, option, run, users) as (_, members):
            return [members], ""
    if kind == "allocation":
        with read_table(table, option, ("node", "item"), run, users) as (reading, contents):
            by_item = user_tables.users_by_item(reading, contents, ())[0]
            return list(by_item.values()), f", with {next(iter(by_item), '')!r}"
    quantity = _QUANTITIES[kind]._replace(is_shared=True)
    items = [] if kind == "node-weights" else header_of(table, run).likely_items(quantity.role)
    with user_tables.number_table(table, quantity, items, run, users, any_item=True) as (_, found):
        value = f", with the {quantity.role.noun} {found[0].numbers[0]:.10g}"
        return [own.users for own in found], value
