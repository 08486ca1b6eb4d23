"""The kinds of value that a keyword can have on the command line and in a campaign file."""

from __future__ import annotations

import argparse
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from ..base import checks
from ..errors import InputError
from ..frames.first_cells import is_number
from ..graph.labels import Label, as_label

MODELS = ("ic", "lt")


class Kind(NamedTuple):
    """How an option's value is written on the command line and in a campaign file."""

    # For argparse's `add_argument`.
    flag: Mapping[str, Any]
    # Checks a flag's or a key's value, given its name.
    read: Callable[[Any, str], Any] = lambda value, _: value
    # Whether the value may be a file's name. The call reads the file, since that needs the graph.
    names_file: bool = False
    # Whether a flag's value is a number, if it looks like one, though it could be a file's name.
    may_be_number: bool = False


def _node_values(value: Any, name: str) -> Mapping[str, float]:
    return {
        label: checks.real(weight, f"{name}: the weight of {label!r}", 0)
        for label, weight in checks.mapping(value, name, "labels").items()
    }


def _node_list(value: Any, name: str) -> Sequence[Label]:
    if isinstance(value, Mapping):
        raise InputError(f"{name} is a list or a file's name; for one item, put it in its table")
    return [as_label(label) for label in checks.listed(value, name, "node labels")]


def _numbers_by_name(value: Any, name: str, kind: str = "group") -> dict[str, float]:
    """Read numbers by name from a campaign's table, or from flags of the form NAME=N."""
    if not isinstance(value, list):
        return dict(checks.mapping(value, name, f"{kind}s to numbers"))
    numbers: dict[str, float] = {}
    for part in (part for flag in value for part in re.split(r"(?<=[\d.]),(?=[^=]*=)", str(flag))):
        key, _, number = part.rpartition("=")
        if not (key and is_number(number) and "," not in number):
            raise InputError(f"{name} must be written {kind.upper()}=N, not {part!r}")
        if key in numbers:
            raise InputError(f"{name} is given twice for {key}")
        numbers[key] = float(number)
    return numbers


def _is_one_word(value: Any) -> bool:
    return isinstance(value, list) and len(value) == 1 and "=" not in str(value[0])


def _objective(value: Any, name: str) -> str | dict[str, float]:
    value = value[0] if _is_one_word(value) else value
    return value if isinstance(value, str) else _numbers_by_name(value, name, "item")


def _quotas(value: Any, name: str) -> float | dict[str, float]:
    if _is_one_word(value) and is_number(str(value[0])):
        return float(value[0])
    return value if isinstance(value, int | float) else _numbers_by_name(value, name)


WHOLE, REAL, TEXT = Kind({"type": int}), Kind({"type": float}), Kind({})
SIZE = Kind({"metavar": "SIZE"})
SWITCH = Kind({"action": "store_true"})
YES_OR_NO = Kind({"action": argparse.BooleanOptionalAction})
MODEL = Kind({}, lambda value, name: checks.one_of(value, MODELS, name))
FLAG = YES_OR_NO._replace(read=checks.flag)
SHARE = REAL._replace(read=checks.share)
SECONDS = Kind({"type": float, "metavar": "SECONDS"}, checks.positive)
ROUND = Kind({"type": int, "metavar": "ROUND"}, checks.whole)
AMOUNT = Kind({"metavar": "N"}, lambda value, name: checks.real(value, name, 0))
NODE_VALUES = Kind({"metavar": "FILE"}, _node_values, names_file=True)
NODE_LIST = Kind({"metavar": "FILE"}, _node_list, names_file=True)
TABLE = Kind({"metavar": "FILE"}, names_file=True)
NUMBER_OR_TABLE = Kind({"metavar": "N|FILE"}, names_file=True, may_be_number=True)
BY_GROUP = Kind({"metavar": "GROUP=N", "action": "append"}, _numbers_by_name)
OBJECTIVE = Kind({"metavar": "NAME|ITEM=N", "action": "append"}, _objective)
QUOTAS = Kind({"metavar": "N|GROUP=N", "action": "append"}, _quotas)
