"""Translates between the users' node labels and the engine's node numbers.

A label is a 64-bit integer or a string. Files and libraries often change a label's type on the way,
so lookups accept either spelling: 17 finds "17", and "17" finds 17.
"""

from __future__ import annotations

import numbers
import re
import unicodedata
import uuid
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

import numpy as np

from .. import _core
from ..base import checks
from ..errors import InputError, InputTypeError

Label = int | str

_PLAIN_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,18}")
_INT64 = range(-(2**63), 2**63)


def as_label(value: Any) -> Label:
    """Return the value as a plain int or str, or raise an error if it cannot be a label.

    A whole float counts as an int, since pandas and NumPy often turn ids into floats. An integer
    beyond 64 bits becomes a string, and so does a UUID.
    """
    if isinstance(value, str):
        if not value.isascii() and any("\ud800" <= letter <= "\udfff" for letter in value):
            raise InputError(f"the label {value!a} is not valid Unicode")
        return str(value)
    if isinstance(value, uuid.UUID):
        return str(value)
    if isinstance(value, Decimal) and value.is_finite() and value == int(value):
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise InputTypeError(f"a node's label must be an int or a str, not {checks.shown(value)}")
    if isinstance(value, numbers.Integral):
        return int(value) if int(value) in _INT64 else str(value)
    # A float so large that adding 1 does not change it may be another id that was rounded.
    if not float(value).is_integer() or value + 1 == value:
        raise InputError(f"a node's label must be an int or a str, not {checks.shown(value)}")
    return int(float(value))


def from_text(text: str) -> Label:
    """Return an int if the text is its usual spelling, and otherwise the text itself.

    So "7" becomes 7, but "007", "+7" and "-0" stay text.
    """
    return int(text) if _PLAIN_INTEGER.fullmatch(text) and int(text) in _INT64 else text


def from_cell(text: str) -> Label:
    """Do as `from_text` does, but also read a whole number written like 3.0 or 1e+05."""
    # Two forms stay text: 1.000 may mean a thousand, and a large exponent marks a rounded id.
    if re.fullmatch(r"-?\d{1,15}[.,](00?|0{4,})|\d(\.\d+)?[eE]\+0\d", text):
        value = Decimal(text.replace(",", "."))
        return int(value) if value == int(value) else text
    return from_text(text)


def find(labels: _core.Labels, value: Any) -> int:
    """Return the node with this label or, failing that, with another spelling of it."""
    label = as_label(value)
    spelled = from_text(str(label))
    as_integer = labels.find_integer(spelled) if isinstance(spelled, int) else None
    as_text = labels.find_text(str(label))
    for node in (as_text, as_integer) if isinstance(label, str) else (as_integer, as_text):
        if node is not None:
            return node
    if isinstance(label, str) and not label.isascii():
        # Systems differ in whether an accent is a character of its own.
        for form in ("NFC", "NFD"):
            if (node := labels.find_text(unicodedata.normalize(form, label))) is not None:
                return node
    raise InputError(f"node {checks.shown(label)} is not in the graph")


def find_all(labels: _core.Labels, values: Any) -> np.ndarray:
    """Return the node of each label in a list or a one-dimensional array."""
    integers = labels.integers
    # Many integers are looked up in one vectorised search. If any is absent, the loop below tries
    # its other spelling or reports it.
    if len(values) > 64 and integers.size:
        if isinstance(values, list) and set(map(type, values)) == {int}:
            values = np.array(values) if max(map(abs, values)) in _INT64 else values
        if isinstance(values, np.ndarray) and values.dtype.kind == "i":
            nodes = np.searchsorted(integers[:-1], values)
            if (integers[nodes] == values).all():
                return nodes.astype(np.uint32)
    return np.array([find(labels, value) for value in values], np.uint32)


def refuse_mask(given: Any, name: str, num_nodes: int) -> None:
    """Raise an error if what should list nodes is a mask, with a 0 or 1 for each node.

    A list would otherwise be read as the nodes 0 and 1, and a mapping as all of its keys.
    """
    if isinstance(given, Mapping):
        values, remedy = list(given.values()), "[node for node in mask if mask[node]]"
        is_suspect = any(
            isinstance(value, numbers.Real | np.bool_) and not value for value in values
        )
    elif hasattr(given, "iloc") and given.ndim == 1:
        values, remedy, is_suspect = given, "mask.index[mask == 1]", len(given) > 2
    elif isinstance(given, list | tuple) or getattr(given, "ndim", 0) == 1:
        values, remedy = given, "graph.labels[numpy.flatnonzero(mask)]"
        is_suspect = len(given) == num_nodes > (4 if isinstance(given, list | tuple) else 2)
    else:
        return
    if is_suspect and all(
        isinstance(value, numbers.Real | np.bool_) and value in (0, 1) for value in values
    ):
        raise InputError(f"{name} must list nodes, and this is a mask of 0 and 1; pass {remedy}")


def number(collector: _core.EdgeCollector, values: Any) -> np.ndarray:
    """Register labels with the collector, and return its provisional number for each.

    The numbers are provisional because the nodes are sorted by label when the graph is built.
    """
    if isinstance(values, np.ndarray) and values.dtype.kind in "iuf":
        with np.errstate(invalid="ignore"):
            integers = values.astype(np.int64)
        exact = values.dtype.kind == "i" or (
            ((integers == values) & (values + 1 != values) & ((integers < 0) == (values < 0))).all()
        )
        if exact:
            return collector.number_integers(integers)
    elif isinstance(values, np.ndarray) and values.dtype.kind in "UO":
        values = values.tolist()
    if isinstance(values, list) and set(map(type, values)) <= {int, str}:
        try:
            return collector.number_labels(values)
        except RuntimeError:
            pass  # an int beyond 64 bits or a broken string, which as_label deals with
    return collector.number_labels([as_label(value) for value in values])
