"""The report: one HTML page on a result, which loads nothing else.

Start with `page`. `subject` works out further figures, such as a forecast. `sections` decides what
each kind of result shows, and the other files write the words, tables and plots.
"""
