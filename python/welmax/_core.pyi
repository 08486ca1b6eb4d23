from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Protocol, overload

import numpy as np

ALIKE_CHUNK: int
FORWARD_CHUNK: int
MAX_TABLED_ITEMS: int
HAS_OPENMP: bool
MAX_ITEMS: int
MAX_NODES: int
MAX_ROW_BYTES: int
NO_GROUP: int
NO_NODE: int
ONE_ADOPTER: int
REVERSE_CHUNK: int
SHARED_CHUNK: int
SMALL_LABELS: int
TIE_TOLERANCE: float

def vector_path() -> str: ...
def set_vector_path(name: str, /) -> None: ...

class Context:
    memory_limit: int
    def __init__(self, threads: int, on_progress: Callable[[float, int], None], /) -> None: ...
    def require_memory(self, size: int, purpose: str, remedy: str, /) -> None: ...

class Worlds:
    def __init__(self, seed: int, stream: int, /) -> None: ...
    def with_even_roots(self) -> Worlds: ...

class SampleRange:
    def __init__(self, worlds: Worlds, begin: int, end: int, /) -> None: ...

class NodeIndex:
    def __init__(self, num_nodes: int, members: np.ndarray, /) -> None: ...

# Graph

class Labels:
    integers: np.ndarray
    def __len__(self) -> int: ...
    def at(self, nodes: np.ndarray, /) -> list[int | str]: ...
    def holding(self, any_of: bytes, limit: int, /) -> list[str]: ...
    def find_integer(self, label: int, /) -> int | None: ...
    def find_text(self, label: str, /) -> int | None: ...

class Model:
    ic: ClassVar[Model]
    lt: ClassVar[Model]

class Network:
    total_weight: float
    num_nodes: int
    num_arcs: int
    resident_bytes: int
    out_arcs_bytes: int
    offsets: np.ndarray
    sources: np.ndarray
    def probabilities(self, context: Context, /) -> np.ndarray: ...
    def transposed(self, context: Context, /) -> Network: ...
    @property
    def constant(self) -> float | None: ...
    def with_probabilities(self, probabilities: np.ndarray, /) -> Network: ...
    def with_weighting(
        self, weighting: Weighting, constant: float, context: Context, /
    ) -> Network: ...
    def under(
        self,
        model: Model,
        weights: np.ndarray | None,
        groups: np.ndarray,
        num_groups: int,
        deadline: int | None,
        context: Context,
        /,
    ) -> Network: ...
    def prepare(self, context: Context, /) -> None: ...
    def first_overweight(self, context: Context, /) -> tuple[int, float] | None: ...
    @property
    def suits_blocks(self) -> bool: ...
    def without_groups(self) -> Network: ...
    def shared_worlds_bytes(self, context: Context, /) -> int: ...
    def out_strengths(self, context: Context, /) -> np.ndarray: ...
    def values_one_step_on(self, values: np.ndarray, context: Context, /) -> np.ndarray: ...
    def arcs_into(
        self, targets: np.ndarray, context: Context, /
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]: ...
    def in_weights(self, context: Context, /) -> np.ndarray: ...
    def out_degrees(self, context: Context, /) -> np.ndarray: ...
    def pagerank(self, context: Context, /) -> np.ndarray: ...
    def max_out_strength(self, context: Context, /) -> float: ...

class SavedGraph:
    def __init__(self, contents: Any, is_mapped: bool, /) -> None: ...
    def network(self) -> Network: ...
    def labels(self) -> Labels: ...
    def notes(self) -> bytes: ...
    def verify(self, context: Context, /) -> None: ...

def save_graph(
    network: Network, labels: Labels, notes: str, write: Callable[[Any], Any], context: Context, /
) -> None: ...

# Loading

class Weighting:
    weighted_cascade: ClassVar[Weighting]
    constant: ClassVar[Weighting]
    trivalency: ClassVar[Weighting]
    weights: ClassVar[Weighting]
    proportional: ClassVar[Weighting]

class BuildReport:
    self_loops: int
    repeats: int
    both_ways: int

class LabelCounts:
    integers: int
    texts: int
    lowest: int
    highest: int

class EdgeCollector:
    def number_integers(self, labels: np.ndarray, /) -> np.ndarray: ...
    def number_labels(self, labels: list[int | str], /) -> np.ndarray: ...
    def add_edges(
        self, sources: np.ndarray, targets: np.ndarray, weights: np.ndarray | None, /
    ) -> None: ...
    def add_rmat(
        self, nodes: int, edges: int, seed: int, context: Context, weighted: bool, /
    ) -> None: ...
    def has_label(self, label: str, /) -> bool: ...
    def drop_label(self, label: str, /) -> int: ...
    def count_ends(self) -> tuple[int, int, int]: ...
    @property
    def num_edges(self) -> int: ...
    def census(self) -> LabelCounts: ...
    def build(
        self,
        directed: bool,
        weighting: Weighting,
        constant: float,
        sum_repeats: bool,
        one_kind: bool,
        context: Context,
        /,
    ) -> tuple[Network, Labels, BuildReport]: ...

def rmat_text(nodes: int, seed: int, begin: int, end: int, context: Context, /) -> bytes: ...

class Dialect:
    delimiter: str
    decimal_comma: bool
    columns: int
    ragged: bool
    source: int
    target: int
    weight: int | None
    dictionary_key: str | None
    direction_column: tuple[int, bool] | None
    comment_marks: str
    marked_labels: bool
    header: str
    whole_floats: bool
    highest_index: int | None
    lowest_weight: float
    highest_weight: float
    only_probabilities: bool
    literal_after_apostrophe: bool
    def row_length(self, text: bytes, start: int, /) -> int: ...
    def split(self, row: str, /) -> list[str]: ...

class TextSummary:
    lines: int
    rows: int
    comments: int
    marked_rows: int
    edge_like_comments: int
    first_text_label_line: int
    first_rounded_line: int
    first_rounded_label: str
    first_improbable_line: int
    lowest_weight: float
    highest_weight: float

class TextParser:
    def __init__(
        self, dialect: Dialect, lines_before: int, collector: EdgeCollector, /
    ) -> None: ...
    def feed(self, chunk: bytes, context: Context, /) -> None: ...
    def finish(self, context: Context, /) -> TextSummary: ...

# Tables

class TimeKind:
    none: ClassVar[TimeKind]
    number: ClassVar[TimeKind]
    date: ClassVar[TimeKind]
    zoned_date: ClassVar[TimeKind]
    clock: ClassVar[TimeKind]

class DateOrder:
    day_first: ClassVar[DateOrder]
    month_first: ClassVar[DateOrder]
    year_first: ClassVar[DateOrder]

class Times:
    units: np.ndarray
    billionths: np.ndarray
    kind: TimeKind
    first_refused: int | None
    has_fractions: bool
    depends_on_order: bool

class TextColumn:
    def __init__(self, cells: list[str], /) -> None: ...
    def __len__(self) -> int: ...
    def __getitem__(self, row: int | np.integer, /) -> str: ...
    def tolist(self) -> list[str]: ...
    def take(self, rows: np.ndarray, /) -> TextColumn: ...
    def first_empty(self) -> int | None: ...
    def reals(self, decimal_comma: bool, context: Context, /) -> np.ndarray: ...
    def translated(self, table: bytes, context: Context, /) -> TextColumn: ...
    def distinct(self, context: Context, /) -> tuple[TextColumn, int, np.ndarray]: ...
    def nodes(self, labels: Labels, context: Context, /) -> np.ndarray: ...
    def decimals(self, decimal_mark: str, context: Context, /) -> Times: ...
    def dates(self, order: DateOrder, context: Context, /) -> Times: ...

class CascadeLines:
    def __init__(self, outer: str, inner: str, id_mark: str, /) -> None: ...

class TableLayout:
    dialect: Dialect
    wanted: list[int]
    joins_words: bool
    cascade_lines: CascadeLines | None
    most_row_bytes: int

class TableParser:
    def __init__(self, layout: TableLayout, lines_before: int, /) -> None: ...
    def feed(self, chunk: bytes, context: Context, /) -> None: ...
    def finish(self, context: Context, /) -> tuple[list[TextColumn], np.ndarray, np.ndarray]: ...

# Diffusion

class Noise:
    @staticmethod
    def normal(sigma: float, bound: float, /) -> Noise: ...
    @staticmethod
    def uniform(half_width: float, /) -> Noise: ...
    @staticmethod
    def atoms(values: list[float], masses: list[float], bounded: bool, /) -> Noise: ...
    def upper_quantile(self, tail: float, /) -> float: ...
    def share_above(self, value: float, /) -> float: ...
    def mean_positive_part(self, shift: float, /) -> float: ...

class UtilityRange:
    top: float
    mean: float
    per_hit: float
    heaviest: float
    weights: list[float]

class Preferences:
    @overload
    def __init__(self) -> None: ...
    @overload
    def __init__(self, cells: np.ndarray, levels: list[list[float]], /) -> None: ...

class PersonalPart:
    def __init__(self, noise: Noise, column: int | None, preferences: Noise, /) -> None: ...

class Holders:
    def __init__(self, held: int, share: float, /) -> None: ...

def noise_worlds_for(catalog: Catalog, items: int, /) -> int: ...

class Catalog:
    def __init__(
        self, items: Sequence[tuple[float, Noise]], bundles: Sequence[tuple[int, float]], /
    ) -> None: ...
    def for_users(self, parts: list[PersonalPart], preferences: Preferences, /) -> Catalog: ...
    def for_holders(self, holders: list[Holders], kinds: np.ndarray, /) -> Catalog: ...
    def with_payoffs(self, payoffs: list[float], /) -> Catalog: ...
    def with_behaviour(
        self,
        chances: list[tuple[float, np.ndarray]],
        columns: Sequence[int],
        fixed: Sequence[Seed],
        gifts: Sequence[float],
        gifts_earn_nothing: bool,
        sharing: Sequence[float],
        contacts: tuple[int, np.ndarray],
        /,
    ) -> Catalog: ...
    def best_utility_with(self, additions: list[float], items: int, /) -> float: ...
    def may_need_sketches(self, items: int, /) -> bool: ...
    def expected_best_utility(self) -> float: ...
    def utility_range(self, items: int, /) -> UtilityRange: ...

# A node and its items; and the number of nodes, with those that each set of items may go to.
Seed = tuple[int, int]
Eligibility = tuple[int, dict[int, np.ndarray]]

class Shortcut:
    def applies(self, catalog: Catalog, network: Network, /) -> bool: ...

BY_DEPTHS: Shortcut
BY_REACH: Shortcut
BLOCKS_OF_WORLDS: Shortcut
KINDS_OF_USERS: Shortcut
MERGED_SAMPLES: Shortcut
TABLED_USERS: Shortcut
UPPER_BOUND: Shortcut

class Invitation:
    @overload
    def __init__(self) -> None: ...
    @overload
    def __init__(self, catalog: Catalog, offer: int, /) -> None: ...

class Tally:
    samples: int
    mean: float
    stderr: float

class Scores:
    samples: int
    work: int
    def welfare(self, allocation: int, /) -> Tally: ...
    def objective(self, allocation: int, /) -> Tally: ...
    def reach(self, allocation: int, /) -> Tally: ...
    def adopters(self, allocation: int, item: int, /) -> Tally: ...
    def lead(self, allocation: int, other: int, /) -> Tally: ...
    def of_group(self, group: int, allocation: int, /) -> Scores: ...
    def merge(self, other: Scores, /) -> None: ...

def score(
    network: Network,
    catalog: Catalog,
    allocations: list[list[Seed]],
    samples: SampleRange,
    method: str,
    uses_control_variate: bool,
    in_chunks: bool,
    context: Context,
    /,
) -> list[Scores]: ...
def score_contributions(
    network: Network,
    catalog: Catalog,
    seeds: list[Seed],
    samples: SampleRange,
    forward: bool,
    in_chunks: bool,
    context: Context,
    /,
) -> list[Scores]: ...
def has_certain_arcs(network: Network, seeds: list[int], context: Context, /) -> bool: ...
def forward_gains(
    network: Network,
    catalog: Catalog,
    seeds: list[Seed],
    nodes: np.ndarray,
    items: int,
    samples: SampleRange,
    context: Context,
    /,
) -> np.ndarray: ...
def run_campaigns(
    network: Network, catalog: Catalog, seeds: list[Seed], samples: SampleRange, context: Context, /
) -> tuple[np.ndarray, np.ndarray, int]: ...

class Trace:
    adoptions: np.ndarray
    noise: list[float]
    scores: Scores
    waived: float
    welfare: float

def trace_cascade(
    network: Network,
    catalog: Catalog,
    seeds: list[Seed],
    worlds: Worlds,
    sample: int,
    context: Context,
    /,
) -> Trace: ...

# Selection

class SetRule:
    invitation: Invitation

class MarginalSets(SetRule):
    def __init__(
        self, num_nodes: int, fixed: list[int], large: int = 0, only_large: bool = False, /
    ) -> None: ...

class SentinelSets(SetRule):
    def __init__(self, num_nodes: int, fixed: list[int], sentinels: list[int], /) -> None: ...

class CutSets(SetRule):
    def __init__(self, num_nodes: int, large: int, /) -> None: ...

class ResidualWorlds:
    unit: int
    def __init__(
        self, network: Network, placed: list[int], are_sentinels: bool, worlds: Worlds, /
    ) -> None: ...
    def marginal_reach(
        self, seeds: list[int], among: NodeIndex | None, begin: int, end: int, context: Context, /
    ) -> np.ndarray: ...

class WelfareSets(SetRule):
    scale: float
    def __init__(
        self, num_nodes: int, catalog: Catalog, item: int, fixed: list[Seed], /
    ) -> None: ...

class AdopterSets(SetRule):
    def __init__(
        self, num_nodes: int, catalog: Catalog, item: int, fixed: list[Seed], /
    ) -> None: ...

class Side:
    def __init__(self, budget: int, fixed: list[int], /) -> None: ...

class Cover:
    seeds: list[int]
    covered: list[int]
    upper_bound: int

class RRPool:
    unit: int
    fixed_weight: int
    sentinel_weight: int
    kept: int
    visits: int
    @overload
    def __init__(
        self, worlds: ResidualWorlds, candidates: NodeIndex, invitation: Invitation, /
    ) -> None: ...
    @overload
    def __init__(
        self, network: Network, rule: SetRule, worlds: Worlds, eligible: NodeIndex | None, /
    ) -> None: ...
    def add(self, begin: int, end: int, context: Context, /) -> None: ...
    def balance_exposure(
        self, sides: list[Side], eligibility: Eligibility, context: Context, /
    ) -> list[list[int]]: ...
    def node_weights(self, context: Context, /) -> np.ndarray: ...
    def best_alone(self, k: int, context: Context, /) -> list[int]: ...
    def greedy(self, k: int, barred: list[int], with_bound: bool, context: Context, /) -> Cover: ...

class PartialCover:
    def __init__(self, pool: RRPool, /) -> None: ...
    def leaders(self, size: int, tries: int, context: Context, /) -> tuple[np.ndarray, int]: ...
    def list(self, nodes: np.ndarray, context: Context, /) -> None: ...
    def gains(self, places: np.ndarray, steps: int, /) -> np.ndarray: ...
    def listed_sets(self, most: int, /) -> tuple[np.ndarray, np.ndarray, np.ndarray] | None: ...
    def cover(self, place: int, /) -> None: ...

class RemoteCoverage(Protocol):
    def shortlist(self, size: int, tries: int, /) -> tuple[list[int], list[int], int]: ...
    def recount(self, place: int, known: int, /) -> tuple[int, bool]: ...
    def cover(self, place: int, /) -> None: ...

def greedy_cover(
    sets: RemoteCoverage, k: int, barred: list[int], with_bound: bool, context: Context, /
) -> Cover: ...
def best_alone(sets: RemoteCoverage, k: int, /) -> list[int]: ...
def set_sizes(
    network: Network, stops: list[int], limit: int, samples: SampleRange, context: Context, /
) -> list[int]: ...
def draw_rr_sets(
    network: Network, samples: SampleRange, context: Context, /
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]: ...
def live_network(network: Network, worlds: Worlds, world: int, context: Context, /) -> Network: ...
def count_reached(
    network: Network,
    seeds: list[int],
    invitation: Invitation,
    samples: SampleRange,
    context: Context,
    /,
) -> int: ...

# Search

@dataclass(kw_only=True)
class ForwardSpace:
    candidates: list[int]
    fixed: list[Seed]
    items: int
    counted: int
    counted_groups: list[int]

@dataclass(kw_only=True)
class SearchSpace(ForwardSpace):
    leaders: list[int]
    enough_leaders: int
    thinned_from: int
    visits_per_world: int | None

class GainSets(SetRule):
    scale: float
    def __init__(
        self,
        network: Network,
        catalog: Catalog,
        offer: int,
        placed: list[Seed],
        large: int,
        group: int,
        /,
    ) -> None: ...

class WelfareModel:
    totals: list[int]
    unit: float
    utility_unit: float
    costs: list[int]
    def __init__(
        self,
        network: Network,
        catalog: Catalog,
        space: SearchSpace,
        samples: SampleRange,
        context: Context,
        packed: Sequence[bytes],
        /,
    ) -> None: ...
    def packed(self, most: int, /) -> bytes | None: ...
    def gains(self, candidates: Any, items: Any, context: Context, /) -> np.ndarray: ...
    def apply(self, candidates: Any, items: Any, context: Context, /) -> None: ...

class ForwardWorlds:
    totals: list[int]
    units: list[float]
    drawn: int
    replayed: int
    def __init__(
        self, network: Network, catalog: Catalog, space: ForwardSpace, context: Context, /
    ) -> None: ...
    def draw(self, samples: SampleRange, /) -> None: ...
    def gains(self, candidates: Any, items: Any, /) -> np.ndarray: ...
    def gains_over(
        self, samples: SampleRange, candidates: Any, items: Any, batches: int, /
    ) -> np.ndarray: ...
    def apply(self, candidates: Any, items: Any, /) -> None: ...

# Certificate

@dataclass(kw_only=True)
class BoundRequest:
    budgets: list[int]
    fixed: list[Seed]
    incumbent: list[Seed]
    candidates: list[int]
    eligibility: Eligibility
    size_limit: int
    effort: int
    leaders: list[int]
    log_inv_delta: float
    cap: float
    money_budgets: list[tuple[int, float, int]]
    costs: list[np.ndarray]
    one_per_user: bool
    may_use_order: bool
    draws_noise: bool
    enough_leaders: int
    quotas: list[int]
    quota_of: np.ndarray

class SampleTerms:
    def __init__(
        self,
        network: Network,
        catalog: Catalog,
        request: BoundRequest,
        samples: SampleRange,
        context: Context,
        /,
    ) -> None: ...
    def rule(self) -> str: ...
    def scales(self) -> tuple[float, bool, list[float]]: ...
    def answer(
        self, kind: int, settings: np.ndarray, shares: np.ndarray, context: Context, /
    ) -> np.ndarray: ...

def bound_by_polling(
    num_nodes: int,
    catalog: Catalog,
    request: BoundRequest,
    scales: tuple[float, bool, list[float]],
    samples: int,
    poll: Callable[[int, np.ndarray, np.ndarray], list[np.ndarray]],
    context: Context,
    /,
) -> tuple[float, float, list[int], float, float, list[int]]: ...
def openmp_threads() -> int: ...

# Learning

def learn_probabilities(
    network: Network,
    cascades: np.ndarray,
    users: np.ndarray,
    times: np.ndarray,
    context: Context,
    /,
) -> tuple[
    Network, tuple[int, int, bool, float, float], tuple[int, float, float, float, float]
]: ...
