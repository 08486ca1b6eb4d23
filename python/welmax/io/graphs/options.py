"""The options that say how to read a graph's file."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import Any

from ...base import checks
from ...errors import InputError
from ...graph.columns import Wanted

_BLANK_NAMES = {"\\t": "\t", "tab": "\t", "space": " ", "whitespace": " "}
_DELIMITER_NAMES = _BLANK_NAMES | {"comma": ",", "semicolon": ";"}


@dataclass
class ReadOptions:
    """The user's checked arguments to `read_graph`. None always means "work it out"."""

    directed: bool | None = None
    header: bool | None = None
    source: Any = None
    target: Any = None
    weight: Any = None
    delimiter: str | None = None
    comment: str | None = None
    encoding: str | None = None
    missing: Any = None

    def __post_init__(self) -> None:
        self.directed = checks.optional_flag(self.directed, "directed")
        self.header = checks.optional_flag(self.header, "header")
        for name in ("delimiter", "comment", "encoding"):
            if getattr(self, name) is not None:
                checks.instance(getattr(self, name), str, name)
        if self.delimiter is not None:
            self.delimiter = _DELIMITER_NAMES.get(self.delimiter, self.delimiter)
            if len(self.delimiter) != 1 or not self._are_marks(self.delimiter, " \t"):
                raise InputError(
                    f"delimiter must be a space, a tab or one ASCII sign, not {self.delimiter!r}"
                )
        if self.comment and not self._are_marks(self.comment):
            raise InputError(f"comment must be ASCII signs, such as '#%', not {self.comment!r}")

    @staticmethod
    def _are_marks(text: str, or_else: str = "") -> bool:
        """Return whether each character is in `or_else`, or is a visible ASCII one.

        Digits and the double quote are excluded.
        """
        return all(c in or_else or ("!" <= c <= "~" and c != '"' and not c.isdigit()) for c in text)

    @property
    def wanted(self) -> Wanted:
        return Wanted(self.source, self.target, self.weight)

    def is_directed(self, declared: bool | None) -> bool:
        """Return the user's choice, or else what the file declares, or else True."""
        return declared is not False if self.directed is None else self.directed

    def beyond(self, allowed: tuple[str, ...]) -> list[str]:
        """Return the names of the options that were given and are not among those allowed."""
        given = [field.name for field in fields(self) if getattr(self, field.name) is not None]
        return [name for name in given if name not in allowed]

    def allow_only(self, allowed: tuple[str, ...], format_name: str) -> None:
        """Raise an error if an option was given that the format cannot honour."""
        for name in self.beyond(allowed):
            raise InputError(f"{name}= does not apply to the {format_name} format")
