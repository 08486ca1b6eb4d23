"""Writes results as CSV, and reads allocations from tables, JSON or TOML.

An allocation says which users are seeded with which item. A CSV file may pass through a
spreadsheet, which would turn labels such as 007 into numbers and run those such as =A1 as formulas.
So such labels are written with a leading apostrophe, which is removed on reading.
"""

from __future__ import annotations

import csv
import io
import itertools
import re
from collections.abc import Collection, Mapping
from typing import Any

from .. import _core
from ..base import checks
from ..base.run import Run
from ..errors import InputError, about, warn
from ..graph.arrays import IndexedGraph
from ..graph.labels import Label, as_label
from ..results import AllSeeds, Comparison, Explanation, Forecast, Frontier, Result, RobustPlan
from ..results.decision_views import step_in_words
from ..results.records import contribution_records, records_of
from .decoding import whole_text
from .documents import parse_json, parse_toml
from .streams import Stream
from .tables import Column, Reading, read_table
from .tables.users import Users
from .user_tables import protected_inside, unprotected, users_by_item

Allocation = dict[str, list[Label]]

# The cells that a spreadsheet leaves as they are: a short integer, or words that are not a date, a
# formula, TRUE or FALSE.
_SAFE_CELL = re.compile(
    r"0|-?[1-9][0-9]{0,10}|(?!(true|false|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
    r"[a-z]*\W*\d.*)$)[^\W\d].*(?<!\s)",
    re.IGNORECASE,
)


def _protected(label: Label) -> str:
    """Return the label for a CSV cell, with an apostrophe if a spreadsheet would change it.

    That keeps labels such as 007, 1e5, 3-4 and =A1 as text.
    """
    text = protected_inside(str(label))
    return text if text == str(label) and _SAFE_CELL.fullmatch(text) else f"'{text}"


def _without_formula(cell: Any) -> Any:
    """Return the cell with an apostrophe if a spreadsheet would run it as a formula.

    This is enough for cells that welmax never reads back, such as the names of algorithms.
    """
    if not isinstance(cell, str):
        return cell
    return protected_inside(f"'{cell}" if re.match(r"\s*[-=+@]", cell) else cell)


def to_csv(result: Result | Comparison | Explanation | Forecast | Frontier | RobustPlan) -> bytes:
    """Return a result as CSV, with a row for each seed, algorithm, step or user."""
    text = io.StringIO()
    writer = csv.writer(text)
    if isinstance(result, Forecast):
        labels, *chances = (columns := result.columns()).values()
        writer.writerow(map(_without_formula, columns))
        writer.writerows(
            zip(map(_protected, labels), *(column.tolist() for column in chances), strict=True)
        )
    elif isinstance(result, Comparison | Frontier):
        records = _records(result)
        writer.writerow(map(_without_formula, records[0]))
        writer.writerows(map(_without_formula, record.values()) for record in records)
    elif isinstance(result, Explanation):
        rows = contribution_records(result)
        writer.writerow(map(_without_formula, rows[0]))
        for seed, row in zip(result.seeds, rows, strict=True):
            writer.writerow(
                {**row, "item": _protected(seed.item), "node": _protected(seed.node)}.values()
            )
    else:
        writer.writerow(["item", "node", "fixed"])
        for allocation, fixed in ((result.allocation, "no"), (_fixed_seeds(result), "yes")):
            for item, nodes in allocation.items():
                writer.writerows((_protected(item), _protected(node), fixed) for node in nodes)
    # Without a byte-order mark, Excel reads UTF-8 as a legacy code page.
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig")


def _records(result: Comparison | Frontier) -> list[dict[str, Any]]:
    """Return the rows of a comparison or a frontier, with a step by item put into words."""
    if isinstance(result, Comparison):
        return records_of(result)
    return [
        {**row, result.varied: step_in_words(step)} if isinstance(step, dict) else row
        for step, row in zip(result.steps, result.records(), strict=True)
    ]


def _fixed_seeds(result: Result | RobustPlan) -> Allocation:
    if isinstance(result, Result):
        return result.fixed
    return next((scenario_result.fixed for scenario_result in result.results.values()), {})


def read_plan(
    given: Any, option: str, items: Collection[str], run: Run, graph: IndexedGraph | None = None
) -> tuple[AllSeeds, Mapping[str, Any]]:
    """Read an allocation from a table, or from a JSON or TOML file.

    Return all its seeds, new and fixed together. If the file holds a whole result, its contents are
    returned as the second value, which is otherwise empty.
    """
    document: Any = {}
    with read_table(given, option, ("node", "item"), run, Users.of(graph)) as (reading, contents):
        name = reading.name.lower()
        start = contents.peek(4096).lstrip() if isinstance(contents, Stream) else b""
        if isinstance(contents, Stream) and (
            start[:1] == b"{" or name.endswith((".json", ".toml"))
        ):
            for key in reading.table.given.keys() & {"node", "item"}:
                raise InputError(f"Table's {key}= does not apply to JSON or TOML")
            parse = parse_toml if name.endswith(".toml") else parse_json
            allocation = _from_document(document := parse(whole_text(contents, run)))
        else:
            by_item, marks = users_by_item(reading, contents, items)
            seeds = {item: _labels(reading, users, graph) for item, users in by_item.items()}
            fixed = {
                item: list(itertools.compress(seeds[item], own)) for item, own in marks.items()
            }
            allocation = AllSeeds(seeds, fixed)
    if not any(allocation.values()):
        warn(f"{reading.name} names no node, so it adds nothing")
    return allocation, document if isinstance(document.get("allocation"), Mapping) else {}


def _labels(reading: Reading, users: Column, graph: IndexedGraph | None) -> list[Label]:
    """Return a column's labels without protective apostrophes, as the graph has them if given."""
    labels = users.labels("node")
    if isinstance(users.cells, _core.TextColumn):
        labels = _core.TextColumn(list(map(unprotected, labels.tolist())))
    if graph is None:
        return list(labels.tolist())
    return graph.labels_of(reading.nodes(graph, users, labels))


def _from_document(document: Any) -> AllSeeds:
    """Return the seeds in a whole result, or in a mapping from item names to labels."""
    checks.mapping(document, "the file", "item names to node labels")
    if not isinstance(document.get("allocation"), Mapping):
        return AllSeeds(_listed_seeds(document))
    new, fixed = map(_listed_seeds, (document["allocation"], document.get("fixed") or {}))
    return AllSeeds({item: new.get(item, []) + fixed.get(item, []) for item in new | fixed}, fixed)


def _listed_seeds(part: Any) -> Allocation:
    allocation = {}
    for item, seeds in checks.mapping(part, "fixed", "item names to node labels").items():
        with about(f"item {item!r}"):
            allocation[item] = list(map(as_label, checks.listed(seeds, "its seeds", "node labels")))
    return allocation
