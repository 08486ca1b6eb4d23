"""What the calls return. Each is plain data that prints readably and turns into a dict."""

from __future__ import annotations

import dataclasses
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple

from .base import checks
from .base.views import View
from .errors import InputError, optional_import
from .graph.labels import Label

# From item names to labels.
Seeds = dict[str, list[Label]]

# A longer table is cut short in print.
_MOST_ROWS = 40


def _first_few(labels: Sequence[Label], limit: int = 5) -> str:
    return ", ".join([*map(repr, labels[:limit]), *["..."] * (len(labels) > limit)])


class _Data:
    def to_dict(self) -> dict[str, Any]:
        """The attributes by name, in types that `json` can write."""
        fields: Any = self
        return asdict(fields)


class _Shown(_Data):
    def _view(self) -> View:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self._view().text()

    def _repr_html_(self) -> str:
        return self._view().html()


@dataclass(frozen=True)
class Estimate(_Data):
    """A mean over samples that had no part in choosing the seeds.

    Examples
    --------
    >>> print(Estimate(mean=100.0, stderr=2.0, samples=5000))
    100.0 ± 3.9
    """

    mean: float
    stderr: float
    samples: int

    def interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """The two-sided confidence interval, by the normal approximation."""
        from statistics import NormalDist

        if not 0 < checks.real(confidence, "confidence") < 1:
            raise InputError(f"confidence must lie strictly between 0 and 1, not {confidence}")
        margin = -NormalDist().inv_cdf((1 - confidence) / 2) * self.stderr
        return self.mean - margin, self.mean + margin

    def __float__(self) -> float:
        return self.mean

    def __str__(self) -> str:
        """The mean and the 95% margin, to the digits that the margin supports."""
        margin = self.interval()[1] - self.mean
        if margin <= 1e-9 * abs(self.mean):
            return f"{self.mean:,.10g} ± 0"
        digits = max(0, 1 - math.floor(math.log10(margin)))
        return f"{self.mean:,.{digits}f} ± {margin:,.{digits}f}"


@dataclass(frozen=True)
class GroupOutcome(_Data):
    """What one group's members get. Each counts by node weight, in `size` too.

    Examples
    --------
    >>> graph = Graph.from_edges(["u", "v"], ["v", "w"], probability=1)
    >>> catalog = Catalog.from_utilities({"i": 2})
    >>> young = evaluate(graph, catalog, {"i": ["v"]}, groups={"u": 20, "w": 20}).by_group[20]
    >>> young.size, young.welfare.mean
    (2, 2.0)
    """

    size: float
    welfare: Estimate
    adoptions: dict[str, Estimate]
    reach: Estimate


@dataclass(frozen=True, repr=False, kw_only=True)
class _Outcome(_Shown):
    """What the options of the diffusion add to a result. Each is None where it was not given."""

    by_group: dict[Label, GroupOutcome] | None = None
    # The items that have any.
    preferences: list[str] | None = None
    personal_noise: list[str] | None = None
    deadline: int | None = None

    def to_dict(self) -> dict[str, Any]:
        entries = super().to_dict()
        last = {own.name: entries.pop(own.name) for own in dataclasses.fields(_Outcome)}
        return entries | last

    def _groups_view(self) -> tuple[View, ...]:
        if not self.by_group:
            return ()
        items = next(iter(self.by_group.values())).adoptions
        rows = [
            (
                str(name),
                f"{group.size:,.10g}",
                str(group.welfare),
                str(group.reach),
                *map(str, group.adoptions.values()),
            )
            for name, group in self.by_group.items()
        ]
        header = ("group", "size", "welfare", "adopters", *items)
        more = [f"And {len(rows) - _MOST_ROWS:,} more groups."] * (len(rows) > _MOST_ROWS)
        return (View("", [header, *rows[:_MOST_ROWS]], "<" + ">" * (len(header) - 1), more),)


@dataclass(frozen=True, repr=False)
class Evaluation(_Outcome):
    """The expected outcome of an allocation. `reach` counts the nodes that adopt anything.

    Examples
    --------
    >>> graph = Graph.from_edges(["u", "v"], ["v", "w"], probability=1)
    >>> catalog = Catalog.from_utilities({"i": 2})
    >>> evaluation = evaluate(graph, catalog, {"i": ["v"]})
    >>> evaluation.welfare.mean, evaluation.reach.mean
    (4.0, 2.0)
    """

    welfare: Estimate
    adoptions: dict[str, Estimate]
    reach: Estimate
    method: str
    seed: int

    def _view(self) -> View:
        return View(
            f"Welfare {self.welfare} (95% interval), with {self.reach} adopters",
            [("item", "adopters"), *((name, str(n)) for name, n in self.adoptions.items())],
            "<>",
            [
                *conditions_of(self),
                f"{self.welfare.samples:,} {self.method} samples, seed {self.seed}",
            ],
            self._groups_view(),
        )


@dataclass(frozen=True, repr=False)
class Certificate(_Shown):
    """With probability `confidence`, the allocation has at least `ratio` of the optimum's welfare.

    That is because no eligible allocation within the budgets has more than `upper_bound`, and this
    one has at least `lower_bound`. The true ratio is usually higher.

    Examples
    --------
    >>> graph = Graph.from_edges(["u", "v"], ["v", "w"], probability=1)
    >>> catalog = Catalog.from_utilities({"i": 2})
    >>> certificate = solve(graph, catalog, 1, seed=0).certificate
    >>> certificate.lower_bound <= 6 <= certificate.upper_bound
    True
    """

    ratio: float
    upper_bound: float
    lower_bound: float
    confidence: float

    def _view(self) -> View:
        # Each figure is rounded so that the sentence stays true.
        digits = min(6, max(0, math.ceil(-math.log10(1 - self.confidence)) - 2))
        sure = math.floor(self.confidence * 10 ** (digits + 2) + 1e-6) / 10**digits
        places = max(0, 3 - math.floor(math.log10(self.upper_bound))) if self.upper_bound > 0 else 0
        bound = math.ceil(self.upper_bound * 10**places) / 10**places
        return View(
            f"Certified: at least {certified_percent(self)} of the best possible welfare.",
            lines=[
                f"With {sure:.{digits}f}% confidence, "
                f"no allocation within the same limits exceeds {bound:,.{places}f}."
            ],
        )


@dataclass(frozen=True, repr=False)
class Result(_Outcome):
    """An allocation and what it achieves.

    Attributes
    ----------
    allocation : dict
        From each item that had a budget to the labels of its new seeds.
    fixed : dict
        The seeds that were already placed. The estimates count these and the new ones alike.
    welfare, reach : Estimate
    adoptions : dict
        From each item to the estimate of its adopters.
    guarantee : float or None
        The share of the optimum that the algorithm's theorem proves, if its conditions hold.
    certificate : Certificate or None
        From ``"auto"``; `certify` gives one for any allocation.
    notes : list of str
        What else there is to know about the answer, such as budget left unused.
    timings : dict
        Seconds by phase, and in ``"total"``.
    by_group : dict or None
        With ``groups=``: from each group's name to its `GroupOutcome`.
    min_adopters, min_welfare : dict or None
        The floors that the allocation keeps.
    floor_cost : Estimate or None
        The welfare that they cost, against the best allocation found without them.
    spent, costs : dict or None
        With ``costs=`` or ``spend=``: what each item's new seeds cost, in all and one by one.
    spend, deadline
        As they were given.
    blind_to : list of str or None
        From `compare`: what the algorithm could not take into account, but is scored with.

    Examples
    --------
    >>> graph = Graph.from_edges(["u", "v"], ["v", "w"], probability=1)
    >>> catalog = Catalog.from_utilities({"i": 2})
    >>> result = solve(graph, catalog, 1, seed=0)
    >>> result.allocation, result.welfare.mean
    ({'i': ['u']}, 6.0)
    """

    allocation: dict[str, list[Label]]
    fixed: dict[str, list[Label]]
    welfare: Estimate
    adoptions: dict[str, Estimate]
    reach: Estimate
    guarantee: float | None
    certificate: Certificate | None
    algorithm: str
    seed: int
    notes: list[str]
    timings: dict[str, float] = field(compare=False)
    min_adopters: dict[str, float] | None = None
    floor_cost: Estimate | None = None
    min_welfare: dict[Label, float] | None = None
    blind_to: list[str] | None = None
    spend: float | dict[str, float] | None = None
    spent: dict[str, float] | None = None
    costs: dict[str, list[float]] | None = None

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row for each new seed: its item, its node and any cost."""
        rows = [(item, node) for item, nodes in self.allocation.items() for node in nodes]
        frame = optional_import("pandas", "to_frame").DataFrame(rows, columns=["item", "node"])
        return frame.assign(cost=[*itertools.chain(*self.costs.values())]) if self.costs else frame

    def _view(self) -> View:
        rows = [("item", "seeds", "adopters", "first seeds")]
        for name, adopters in self.adoptions.items():
            seeds = self.allocation.get(name, [])
            fixed = f" + {len(self.fixed[name]):,} fixed" if name in self.fixed else ""
            rows.append((name, f"{len(seeds):,}{fixed}", str(adopters), _first_few(seeds)))
        lines = conditions_of(self) + spending_of(self)
        if self.guarantee is not None:
            lines.append(f"Guarantee: at least {self.guarantee:.1%} of the optimum, by theorem.")
        if self.certificate is not None:
            lines += str(self.certificate).splitlines()
        if self.floor_cost is not None:
            floors = ", ".join(
                [f"{name} {least:,.10g}" for name, least in (self.min_adopters or {}).items()]
                + [
                    f"welfare {least:,.10g} for {name}"
                    for name, least in (self.min_welfare or {}).items()
                ]
            )
            share = self.floor_cost.mean / ((self.welfare.mean + self.floor_cost.mean) or 1)
            lines.append(
                f"Floors kept: {floors}. They cost {self.floor_cost} of welfare ({share:.1%})."
            )
        lines += [f"Note: {note}." for note in self.notes]
        lines.append(f"Seed {self.seed}, {self.timings['total']:.2f} s")
        return View(
            f"Welfare {self.welfare} (95% interval), by {self.algorithm}",
            rows,
            "<>><",
            lines,
            self._groups_view(),
        )


@dataclass(frozen=True, repr=False)
class Comparison(_Shown):
    """Several algorithms' results, scored on the same worlds. ``comparison[name]`` is one.

    Attributes
    ----------
    results : dict
        From each name to its `Result`, whose timings leave out the common scoring.
    differences : dict
        ``differences[a][b]`` estimates a's welfare minus b's, world by world.

    Examples
    --------
    >>> graph = Graph.from_edges(["u", "v"], ["v", "w"], probability=1)
    >>> catalog = Catalog.from_utilities({"i": 2})
    >>> comparison = compare(graph, catalog, 1, {"mine": {"i": ["w"]}, "paper": "seqgrd"})
    >>> comparison.best, comparison["mine"].welfare.mean
    ('paper', 2.0)
    """

    results: dict[str, Result]
    differences: dict[str, dict[str, Estimate]]
    method: str
    seed: int

    @property
    def best(self) -> str:
        """The name with the highest estimated welfare."""
        return max(self.results, key=lambda name: self.results[name].welfare.mean)

    def __getitem__(self, name: str) -> Result:
        return self.results[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.results)

    def __len__(self) -> int:
        return len(self.results)

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row for each algorithm. `difference` is from the best."""
        return optional_import("pandas", "to_frame").DataFrame(records_of(self))

    def _view(self) -> View:
        best = self[self.best]
        rows = [
            (
                "algorithm",
                "welfare",
                "from the best",
                *best.adoptions,
                *["spent"] * bool(best.spent),
                "time",
            )
        ]
        for name, result in self.results.items():
            rows.append(
                (
                    name + " *" * bool(result.blind_to),
                    str(result.welfare),
                    "" if result is best else str(self.differences[name][self.best]),
                    *map(str, result.adoptions.values()),
                    *([f"{math.fsum(result.spent.values()):,.10g}"] if result.spent else []),
                    f"{result.timings['total']:.2f} s",
                )
            )
        blind = {option for result in self.results.values() for option in result.blind_to or ()}
        lines = conditions_of(best)
        lines += [f"* Chosen blind to {' and '.join(sorted(blind))}, but scored with it."] * bool(
            blind
        )
        by_group = [
            (
                str(group),
                *(str((result.by_group or {})[group].welfare) for result in self.results.values()),
            )
            for group in list(best.by_group or ())[:_MOST_ROWS]
        ]
        return View(
            "Welfare and adopters per item, with 95% intervals",
            rows,
            "<" + ">" * (len(rows[0]) - 1),
            [*lines, f"{best.welfare.samples:,} common {self.method} samples, seed {self.seed}"],
            (View("", [("welfare of", *self.results), *by_group], "<" + ">" * len(self)),)
            * bool(by_group),
        )


@dataclass(frozen=True, repr=False)
class SeedSelection(_Shown):
    """Seeds in the order chosen.

    `spread` is the expected number of nodes reached by them and the fixed seeds together, and
    `samples` the number of RR sets that they were chosen on; a shared world has one for each node.

    Examples
    --------
    >>> selection = select_seeds(Graph.from_edges(["u"], ["v"], probability=1), 1)
    >>> selection.seeds, selection.spread.mean
    (['u'], 2.0)
    """

    seeds: list[Label]
    spread: Estimate
    samples: int
    seed: int
    timings: dict[str, float] = field(compare=False)
    deadline: int | None = None

    def _view(self) -> View:
        return View(
            f"Spread {self.spread} (95% interval), from {checks.counted(len(self.seeds), 'seed')} "
            f"chosen on {self.samples:,} samples, seed {self.seed}",
            lines=[_first_few(self.seeds, len(self.seeds)), *_deadline_lines(self.deadline)],
        )


@dataclass(frozen=True)
class Contribution(_Data):
    """What one seed adds to the welfare and to each item's adopters. Any of it may be negative.

    Examples
    --------
    >>> graph = Graph.from_edges(["u"], ["v"], probability=1)
    >>> (seed,) = explain(graph, Catalog.from_utilities({"i": 3}), {"i": ["u"]}).seeds
    >>> seed.welfare.mean, seed.adoptions["i"].mean
    (6.0, 2.0)
    """

    item: str
    node: Label
    welfare: Estimate
    adoptions: dict[str, Estimate]


@dataclass(frozen=True, repr=False)
class Explanation(_Outcome):
    """A `Contribution` for each of the `seeds`, and the `welfare` of all of them together.

    Examples
    --------
    >>> graph = Graph.from_edges(["u"], ["v"], probability=1)
    >>> explain(graph, Catalog.from_utilities({"i": 3}), {"i": ["u"]}).to_dict()["seeds"][0]["node"]
    'u'
    """

    seeds: list[Contribution]
    welfare: Estimate
    method: str
    seed: int

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row for each seed."""
        return optional_import("pandas", "to_frame").DataFrame(contribution_records(self))

    def _view(self) -> View:
        ranked = sorted(self.seeds, key=lambda seed: -seed.welfare.mean)
        rows = [
            (seed.item, repr(seed.node), str(seed.welfare), *map(str, seed.adoptions.values()))
            for seed in ranked
        ]
        header = ("item", "node", "welfare", *ranked[0].adoptions)
        if len(rows) > _MOST_ROWS:
            rows[_MOST_ROWS * 3 // 4 : -_MOST_ROWS // 4] = [("...", *[""] * (len(header) - 1))]
        return View(
            f"What each of {checks.counted(len(ranked), 'seed')} adds to a welfare of "
            f"{self.welfare}, and to each item's adopters",
            [header, *rows],
            "<<" + ">" * (len(header) - 2),
            [
                *conditions_of(self),
                f"{self.welfare.samples:,} {self.method} samples, seed {self.seed}",
            ],
            self._groups_view(),
        )


class Adoption(NamedTuple):
    """`node` took `item` in `round`, having heard of it from `told_by`; None if it was seeded."""

    node: Label
    item: str
    round: int
    told_by: Label | None


@dataclass(frozen=True, repr=False)
class Cascade(_Outcome):
    """One run of the diffusion. Seeds choose in round 0; `noise` is each item's shared one.

    Examples
    --------
    >>> graph = Graph.from_edges(["u", "v"], ["v", "w"], probability=1)
    >>> catalog = Catalog.from_utilities({"i": 2})
    >>> simulate(graph, catalog, {"i": ["v"]}).holdings
    {'v': {'i'}, 'w': {'i'}}
    """

    events: list[Adoption]
    welfare: float
    noise: dict[str, float]
    seed: int

    @property
    def holdings(self) -> dict[Label, set[str]]:
        """What each adopter holds at the end."""
        held: dict[Label, set[str]] = {}
        for event in self.events:
            held.setdefault(event.node, set()).add(event.item)
        return held

    def to_dict(self) -> dict[str, Any]:
        return {**super().to_dict(), "events": [event._asdict() for event in self.events]}

    def to_frame(self) -> Any:
        """The events as a pandas DataFrame."""
        pandas = optional_import("pandas", "to_frame")
        # As objects, or integer labels beside a None would become floats.
        frame = pandas.DataFrame(self.events, columns=Adoption._fields, dtype=object)
        return frame.assign(**frame.drop(columns="told_by").infer_objects())

    def _view(self) -> View:
        rounds = self.events[-1].round + 1 if self.events else 0
        return View(
            f"Welfare {self.welfare:,.6g}: {checks.counted(len(self.holdings), 'adopter')} "
            f"in {checks.counted(rounds, 'round')}, seed {self.seed}",
            lines=conditions_of(self),
            parts=self._groups_view(),
        )


def conditions_of(outcome: _Outcome) -> list[str]:
    """Sentences on the options under which it was found."""
    kinds = {"preferences": outcome.preferences, "personal noise": outcome.personal_noise}
    ways = [f"{kind} for {', '.join(items)}" for kind, items in kinds.items() if items]
    return [f"Users differ, by {'; and by '.join(ways)}."] * bool(ways) + _deadline_lines(
        outcome.deadline
    )


def _deadline_lines(deadline: int | None) -> list[str]:
    return [f"Deadline: what users hold after round {deadline}."] * (deadline is not None)


def spending_of(result: Result) -> list[str]:
    """A sentence on what was spent, if seeds had a price."""
    if result.spent is None:
        return []

    def amount(spent: float, most: float | None) -> str:
        return f"{spent:,.10g}" + ("" if most is None else f" of {most:,.10g}")

    purses, whole = (result.spend, None) if isinstance(result.spend, dict) else ({}, result.spend)
    parts = [f"{item} {amount(spent, purses.get(item))}" for item, spent in result.spent.items()]
    return [f"Spent {amount(math.fsum(result.spent.values()), whole)}: {', '.join(parts)}."]


def certified_percent(certificate: Certificate) -> str:
    """Rounded down, so that it stays true."""
    return f"{math.floor(1000 * certificate.ratio) / 10:g}%"


def all_seeds(result: Result) -> Seeds:
    """Each item's new and fixed seeds."""
    return {
        name: result.allocation.get(name, []) + result.fixed.get(name, [])
        for name in result.adoptions
    }


def contribution_records(explanation: Explanation) -> list[dict[str, Label | float]]:
    return [
        {
            "item": seed.item,
            "node": seed.node,
            "welfare": seed.welfare.mean,
            "stderr": seed.welfare.stderr,
            **{f"adopters_{item}": change.mean for item, change in seed.adoptions.items()},
        }
        for seed in explanation.seeds
    ]


def records_of(comparison: Comparison) -> list[dict[str, str | float]]:
    """A row for each algorithm."""
    return [
        {
            "algorithm": name,
            "welfare": result.welfare.mean,
            "stderr": result.welfare.stderr,
            "difference": comparison.differences[name][comparison.best].mean,
            "difference_stderr": comparison.differences[name][comparison.best].stderr,
            **{f"adopters_{item}": adopters.mean for item, adopters in result.adoptions.items()},
            **{
                f"welfare_{group}": own.welfare.mean
                for group, own in (result.by_group or {}).items()
            },
            **(
                {"blind_to": " ".join(result.blind_to or ())}
                if result.preferences or result.personal_noise
                else {}
            ),
            **({"spent": math.fsum(result.spent.values())} if result.spent else {}),
            "seconds": result.timings["total"],
        }
        for name, result in comparison.results.items()
    ]
