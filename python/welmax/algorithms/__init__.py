"""The registry of algorithms. Each is given a problem in which some budget is above 0."""

from __future__ import annotations

from collections.abc import Callable

from ..problem import Choice, Problem
from ..run import Run
from . import auto, bundlegrd, maxgrd, seqgrd, supgrd

ALGORITHMS: dict[str, Callable[[Problem, Run], Choice]] = {
    "auto": auto.auto,
    "seqgrd": seqgrd.seqgrd,
    "seqgrd-nm": seqgrd.seqgrd_nm,
    "maxgrd": maxgrd.maxgrd,
    "seqgrd-or-maxgrd": maxgrd.seqgrd_or_maxgrd,
    "supgrd": supgrd.supgrd,
    "bundlegrd": bundlegrd.bundlegrd,
}
