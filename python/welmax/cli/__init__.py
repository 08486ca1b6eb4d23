"""The command line. Results go to standard output, and all else to standard error."""

from __future__ import annotations

import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from ..errors import WelmaxError, WelmaxWarning
from .parser import build_parser


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    arguments = build_parser().parse_args(words)
    # A report repeats both.
    arguments.words, arguments.doubts = words, []

    def show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
        if str(message) in arguments.doubts:
            return
        arguments.doubts.append(str(message))
        print(f"welmax: warning: {message}", file=sys.stderr)

    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", WelmaxWarning)
            warnings.showwarning = show_warning
            arguments.command(arguments)
        sys.stdout.flush()
    except (WelmaxError, MemoryError) as error:
        print(f"welmax: error: {str(error) or 'out of memory'}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("welmax: interrupted", file=sys.stderr)
        return 130
    except BrokenPipeError:
        # Or Python would complain again as it flushes on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    return 0
