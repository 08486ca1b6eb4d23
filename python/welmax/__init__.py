"""Choose whom to seed with which item so that a social network's welfare is highest.

Start with `read_graph`, `Catalog` and `solve`.

The names in `__all__` are the public interface; every module but `plots` and `presets` is private.
docs/glossary.md has the words that the code uses.
"""

try:
    from . import _core as _core
except ImportError as _error:
    from .errors import explain_missing_runtime

    explain_missing_runtime(_error)
    raise

from . import plots, presets
from ._version import __version__ as __version__
from .api.calibrate import calibrate
from .api.certify import certify
from .api.compare import compare
from .api.drawing import rr_sets, sample_world
from .api.evaluate import evaluate, simulate
from .api.explain import explain
from .api.forecast import forecast
from .api.frontier import frontier
from .api.learn import learn_catalog
from .api.learn_probabilities import learn_probabilities
from .api.select_seeds import select_seeds
from .api.solve import solve
from .api.solve_robust import solve_robust
from .catalog import Catalog, Item
from .errors import WelmaxError, WelmaxWarning
from .graph import Graph
from .graph.generation import generate
from .io.graphs import read_graph
from .io.tables import Table
from .noise import Normal, Uniform
from .reporting.page import report
from .results import (
    Cascade,
    Certificate,
    Comparison,
    Contribution,
    Estimate,
    Evaluation,
    Explanation,
    Forecast,
    Frontier,
    GroupOutcome,
    Result,
    RobustPlan,
    Round,
    RRSets,
    SeedSelection,
)

__all__ = [
    "Cascade",
    "Catalog",
    "Certificate",
    "Comparison",
    "Contribution",
    "Estimate",
    "Evaluation",
    "Explanation",
    "Forecast",
    "Frontier",
    "Graph",
    "GroupOutcome",
    "Item",
    "Normal",
    "RRSets",
    "Result",
    "RobustPlan",
    "Round",
    "SeedSelection",
    "Table",
    "Uniform",
    "WelmaxError",
    "WelmaxWarning",
    "calibrate",
    "certify",
    "compare",
    "evaluate",
    "explain",
    "forecast",
    "frontier",
    "generate",
    "learn_catalog",
    "learn_probabilities",
    "plots",
    "presets",
    "read_graph",
    "report",
    "rr_sets",
    "sample_world",
    "select_seeds",
    "simulate",
    "solve",
    "solve_robust",
]
