"""Checks of the user's arguments, and helpers that word the error messages.

A check returns the value as a plain Python object. If the value is wrong, it raises an error that
calls the argument `name`. A parameter `of` says what a collection should hold, for that message.
"""

from __future__ import annotations

import math
import numbers
from collections.abc import Collection, Iterable, Mapping, Sized
from itertools import islice
from typing import Any, TypeVar, cast

import numpy as np

from ..errors import InputError, InputTypeError

T = TypeVar("T")


def shown(value: object) -> str:
    """Return a short, one-line repr of a value for a message, without NumPy's type names."""
    try:
        text = repr(value.item() if isinstance(value, np.generic) else value)
    except RecursionError:
        return f"a {type(value).__name__}"
    if "\n" in text:
        return f"a {type(value).__name__}"
    return text if len(text) <= 80 else text[:77] + "..."


def counted(number: int, noun: str) -> str:
    """Return the number with its noun, as in "1 node" or "2,000 nodes"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def real(value: Any, name: str, lowest: float = -math.inf, highest: float = math.inf) -> float:
    """Check for a finite number from `lowest` to `highest`. A bool does not count as one."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise InputTypeError(f"{name} must be a number, not {shown(value)}")
    # Beyond this, squares of welfare overflow.
    if not abs(value.item() if isinstance(value, np.generic) else cast(float, value)) < 1e100:
        raise InputError(f"{name} must be a finite number below 1e100 in size, not {shown(value)}")
    if not lowest <= float(value) <= highest:
        limits = f"{lowest:g} or more" if highest == math.inf else f"from {lowest:g} to {highest:g}"
        raise InputError(f"{name} must be {limits}, not {shown(value)}")
    return float(as_doubles(np.array([value]))[0] if isinstance(value, np.floating) else value)


def as_doubles(values: np.ndarray) -> np.ndarray:
    """Convert numbers to double precision. One of lower precision becomes the decimal it prints as.

    In single precision 4.9 is 4.9000001, and three such costs would not fit a budget of 14.7.
    """
    doubles = values.astype(np.float64)
    if values.dtype.kind != "f" or values.dtype.itemsize >= 8:
        return doubles
    with np.errstate(all="ignore"):
        # Dividing by a power of ten rounds correctly, and so gives the double of that decimal.
        unit = 10.0 ** np.maximum(0, -np.floor(np.log10(np.abs(doubles))))
        for digits in range(8, -1, -1):
            decimal = np.rint(values * (scale := unit * 10.0**digits)) / scale
            np.copyto(doubles, decimal, where=decimal.astype(values.dtype) == values)
    return doubles


def positive(value: Any, name: str) -> float:
    number = real(value, name)
    if number <= 0:
        raise InputError(f"{name} must be greater than 0, not {shown(value)}")
    return number


def share(value: Any, name: str) -> float:
    """Check for a number strictly between 0 and 1."""
    number = real(value, name)
    if not 0 < number < 1:
        raise InputError(f"{name} must lie strictly between 0 and 1, not {shown(value)}")
    return number


def whole(value: Any, name: str, lowest: int = 0, highest: int = 2**62) -> int:
    """Check for a whole number from `lowest` to `highest`. A float such as 3.0 is accepted."""
    if not real(value, name).is_integer():
        raise InputError(f"{name} must be a whole number, not {shown(value)}")
    if value < lowest:
        raise InputError(f"{name} must be {lowest} or more, not {shown(value)}")
    if value > highest:
        raise InputError(f"{name} must be at most {highest:,}, not {shown(value)}")
    return int(value)


def budget(value: Any, name: str, num_nodes: int) -> int:
    """Check for a number of seeds, which cannot exceed the number of nodes."""
    number = whole(value, name)
    if number > num_nodes:
        raise InputError(
            f"{name} is {number:,}, but the graph has only {counted(num_nodes, 'node')}"
        )
    return number


def epsilon(value: Any) -> float:
    """Check the slack in the guarantee 1 - 1/e - epsilon, which must leave it above 0."""
    number = real(value, "epsilon")
    if not 0 < number < 1 - 1 / math.e:
        raise InputError(f"epsilon must lie strictly between 0 and 1 - 1/e (0.632), not {number}")
    return number


def flag(value: Any, name: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputTypeError(f"{name} must be True or False, not {shown(value)}")
    return bool(value)


def optional_flag(value: Any, name: str) -> bool | None:
    return None if value is None else flag(value, name)


def instance(value: Any, kind: type[T], name: str) -> T:
    if not isinstance(value, kind):
        raise InputTypeError(f"{name} must be a {kind.__name__}, not {shown(value)}")
    return value


def mapping(value: Any, name: str, of: str) -> Mapping[Any, Any]:
    """Check for a mapping. A pandas Series is turned into a dict from its index to its values."""
    if is_series(value):
        if not value.index.is_unique:
            repeated = value.index[value.index.duplicated()][0]
            raise InputError(f"{name} names {shown(repeated)} twice")
        return dict(zip(value.index.tolist(), value.tolist(), strict=True))
    if not isinstance(value, Mapping):
        raise InputTypeError(f"{name} must map {of}, not be {shown(value)}")
    return value


def is_series(value: Any) -> bool:
    """Return whether the value looks like a pandas Series, without importing pandas."""
    return hasattr(getattr(value, "index", None), "is_unique") and not hasattr(value, "columns")


def is_mapping(value: Any) -> bool:
    return isinstance(value, Mapping) or is_series(value)


def listed(value: Any, name: str, of: str, most: int = 10**7) -> list[Any]:
    """Return the elements of a collection as a list.

    A string is refused, because its user cannot have meant a list of letters. A range or an
    iterator takes no memory and may be endless, so it is refused once it yields more than `most`.
    """
    if hasattr(value, "columns"):  # iterating over a frame would give its columns' names
        raise InputTypeError(f"{name} must be a list of {of}, not a table; pass one of its columns")
    scalar = isinstance(value, np.ndarray) and value.ndim == 0
    if scalar or isinstance(value, str | bytes) or not isinstance(value, Iterable):
        raise InputTypeError(f"{name} must be a list of {of}, not {shown(value)}")
    if isinstance(value, Sized) and not isinstance(value, range):
        return list(value)
    elements = value[: most + 1] if isinstance(value, range) else list(islice(value, most + 1))
    if len(elements) > most:
        raise InputError(f"{name} must hold at most {most:,} {of}, and {shown(value)} has more")
    return list(elements)


def one_of(value: Any, choices: Collection[str], kind: str) -> str:
    """Check that the value is one of the choices. The error suggests the nearest one."""
    if isinstance(value, str) and value in choices:
        return str(value)
    hint = suggestion(value, choices) or "."
    raise InputError(f"unknown {kind} {shown(value)}{hint} Choose from: {', '.join(choices)}")


def suggestion(value: Any, choices: Iterable[str]) -> str:
    """Return "; did you mean ...?" with the nearest choice, or "" if none is near."""
    import difflib

    folded = {choice.lower(): choice for choice in choices}
    near = difflib.get_close_matches(str(value).lower(), folded, n=1)
    return f"; did you mean {folded[near[0]]!r}?" if near else ""
