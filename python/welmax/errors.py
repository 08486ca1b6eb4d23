"""The errors and the warning. Each error is also the built-in one that Python users expect."""

from __future__ import annotations

import importlib
import inspect
import os
import re
import sys
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from types import FrameType
from typing import Any, NamedTuple

# Control characters, halves of characters, and the marks that turn the direction of writing.
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\u202a-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    """With control characters spelled out, so that a name cannot move a terminal's cursor."""
    return _UNPRINTABLE.sub(lambda found: repr(found[0])[1:-1], text)


class WelmaxError(Exception):
    """The base of every error that welmax raises.

    Examples
    --------
    >>> try:
    ...     Item("tea", value="4")
    ... except WelmaxError as error:
    ...     print(error)
    item 'tea': value must be a number, not '4'
    """

    def __str__(self) -> str:
        return printable(super().__str__())


class WelmaxWarning(UserWarning):
    """The work went ahead, but the input or the result deserves a look.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings(record=True) as doubts:
    ...     warnings.simplefilter("always", WelmaxWarning)
    ...     graph = Graph.from_edges([1], [2], weights=[7])
    >>> "holds no probabilities" in str(doubts[0].message)
    True
    """

    # The arguments that confirm a guess, which the command line turns into flags.
    confirmed_by: Mapping[str, Any] = {}


class InputError(WelmaxError, ValueError):
    """An argument or a file's contents are wrong."""


class InputTypeError(InputError, TypeError):
    """An argument is of the wrong type."""


class FileError(WelmaxError, OSError):
    """A file cannot be read or written."""


class MissingFileError(FileError, FileNotFoundError):
    """A file or its folder does not exist."""


class MissingDependencyError(WelmaxError, ImportError):
    """An optional package is needed and is not installed."""


class MemoryLimitError(WelmaxError, MemoryError):
    """The work does not fit in the memory that it may use."""


class ClusterError(WelmaxError, RuntimeError):
    """A cluster or one of its workers cannot do the work."""


class Guess(NamedTuple):
    """A warning of how an input was read, with the arguments that ask for that very reading."""

    reading: str
    confirmed_by: dict[str, Any]

    def __str__(self) -> str:
        given = ", ".join(f"{name}={value!r}" for name, value in self.confirmed_by.items())
        return f"{self.reading}; if that is right, confirm it with {given}"


def warn(message: str | Guess) -> None:
    """Issue a WelmaxWarning that points at the user's own line."""
    package = os.path.dirname(__file__)
    frame: FrameType | None = inspect.currentframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warning = WelmaxWarning(printable(str(message)))
    warning.confirmed_by = message.confirmed_by if isinstance(message, Guess) else {}
    warnings.warn(warning, stacklevel=level)


@contextmanager
def about(subject: str) -> Iterator[None]:
    """Put the name of a file or an argument before the message of an error about it."""
    try:
        yield
    except (InputError, MemoryLimitError) as error:
        joint = ", " if str(error).startswith(("line ", "row ")) else ": "
        raise type(error)(f"{subject}{joint}{error}") from None
    except WelmaxError:
        raise
    except OSError as error:
        kind = MissingFileError if isinstance(error, FileNotFoundError) else FileError
        raise kind(f"{subject}: {error.strerror or error}") from None


@contextmanager
def blaming(fault: str) -> Iterator[None]:
    """Report whatever another library raises inside the block as this fault of the input."""
    try:
        yield
    except (WelmaxError, MemoryError):
        raise
    except Exception as error:  # each library has its own errors, and damage can lead to any
        raise InputError(f"{fault} ({error})") from None


# The oldest versions of the optional packages that suffice. pyproject.toml repeats them.
LEAST_VERSIONS = {
    "pyarrow": "15",
    "pandas": "2",
    "scipy": "1.10",
    "openpyxl": "3.1",
    "xlrd": "2",
    "zstandard": "0.20",
}


def optional_import(module: str, purpose: str) -> Any:
    """Import a module of an optional package, or say what to install."""
    package = module.partition(".")[0]
    try:
        imported = importlib.import_module(module)
    except ImportError:
        raise MissingDependencyError(f"{purpose} needs {package}: pip install {package}") from None
    least, found = LEAST_VERSIONS.get(package), getattr(sys.modules.get(package), "__version__", "")
    if least and found and _release(found) < _release(least):
        raise MissingDependencyError(
            f"{purpose} needs {package} {least} or later, and this is {found}: "
            f"pip install --upgrade {package}"
        )
    return imported


def _release(version: str) -> list[int]:
    return [int(part) for part in re.findall(r"\d+", version)[:3]]


def explain_missing_runtime(error: ImportError) -> None:
    """Raises a clearer error if the extension could not be loaded for want of OpenMP."""
    if "libgomp" in str(error):
        remedy = "apt install libgomp1, dnf install libgomp or conda install libgomp"
    elif "libomp" in str(error):
        remedy = "brew install libomp, apt install libomp5 or conda install llvm-openmp"
    else:
        return
    raise MissingDependencyError(f"welmax needs its OpenMP runtime ({error}): {remedy}") from None
