"""The main numbers by which the solver was tuned. None affects whether a bound holds.

They were set on twelve kinds of campaign, with and without each option, on NetHEPT, Slashdot, Les
Misérables, the US Congress on Twitter and SNAP's ego-Facebook. Where another problem decided a
number, its comment says so. A share of `epsilon` is followed by its value at the default of 0.1.
The package's docstring defines the terms.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Tuning:
    """The solver's settings. A test or a benchmark may pass in others."""

    # The only source of gains that the search may use, or None to let the pilot choose.
    source: Literal["sketches", "forward"] | None = None
    # Whether the dual's prices may use the order in which items arrive.
    prices_use_order: bool = True

    # Pilots.

    # The number of walks from which their sizes are judged.
    pilot_walks: int = 256
    # The presolve looks for users without arcs if this share of those walks find only their root.
    mostly_alone: float = 0.9

    # The size of a round.

    # The first round has at least this many roots, and this many shared worlds if it uses those.
    first_roots: int = 2048
    first_worlds: int = 8
    # So many visits, or so many for each node and arc if that is less, take too little time for
    # anyone to notice. The first round gets at least that.
    unnoticed_work: float = 5e5
    unnoticed_per_arc: float = 300
    # This many times as much work is still cheap, and is spent on forward worlds wherever sketches
    # are inexact. A round for a finer answer than epsilon asks for may take `finer_work` times.
    cheap_work: float = 16
    finer_work: float = 4
    # A round has between these multiples of the last one's samples.
    least_growth: float = 2.5
    most_growth: float = 8
    # A round gets this many times the samples that it seems to need, which usually spares another.
    overshoot: float = 1.3
    # A round, or an attempt at a proof, is only worth making on at least this many times the
    # samples of the last one.
    least_step: float = 1.5
    # The search has settled once more samples would gain this share of epsilon (0.7%).
    tolerance: float = 0.07
    # An order by reach alone aims to be within 0.3% of IMM's, so its seeds must cover this many
    # sets, divided by the square of epsilon (25,000). Set on four networks, with 5 to 500 seeds.
    spread_hits: float = 250
    # However few the samples are, a gain of this share of the value is always pursued.
    roughest: float = 0.05
    # The search has not settled before its seeds hit this many roots in all, and this many for each
    # seed.
    least_hits: int = 1000
    least_hits_per_seed: int = 8
    # The visits that one search and one bound may take, as multiples of an estimate's allowance.
    search_allowance: float = 0.36
    bound_allowance: float = 1.2
    # A search whose regret is still `rough` times the tolerance may take this many times as much.
    overdraft: float = 2.5
    # Each step that serves a round's search gets this share of its samples or its work: a ranking,
    # the pricing, a finer test, and a follow-up round.
    side_share: float = 0.25

    # Candidates.

    # A ranking gives the search, and the bound, this many times as many nodes as there is room to
    # seed, and `spare` more. Very many nodes can be nearly equal buys, so a ranking by price gives
    # `width_by_price` times as many again.
    search_width: float = 1.5
    bound_width: float = 5
    width_by_price: float = 3
    spare: int = 24
    # Each group with a quota gives this many spare nodes. Set on networks of villages.
    spare_per_quota: int = 3
    # Where there is no giant part, a ranking's walks end at this many nodes.
    longest_walk: int = 2048
    # A walk may stop once it has met so many leaders that this many of them should be seeds of the
    # item with the smallest budget.
    leaders_per_seed: float = 2.5

    # The sources of gains.

    # On shared worlds, the search samples the giant part's roots until their sketches have met
    # about this many candidates in each world.
    giant_visits: int = 12_000
    # Where users differ, sketches of this many nodes or more are thinned out.
    thinned_from: int = 64
    # Fewer forward worlds than this say too little to be worth drawing, unless all are the same.
    least_worlds: int = 16
    # A search computes the gain of every move about this many times.
    passes: float = 6

    # The local search.

    # A pass is the last if it gains less than this share of the round's indifference.
    negligible_pass: float = 0.25
    # Greedy recounts this many gains at a time, since each call to the samples has a fixed cost.
    batch: int = 8
    # After this many tries of one kind of move have failed, the kind is given up.
    failures: int = 4
    # A search gets this many restarts, divided by the square of its seeds, for as long as it has
    # done less work than `restart_work`. A search under floors has its whole allowance, since
    # missing a floor is an error. Set on random problems of five and six nodes.
    restarts: int = 300
    restart_work: float = 1.5e6
    # A robust plan's search sharpens its soft minimum in these steps. Set on NetHEPT and Facebook,
    # with four rules for the probabilities each.
    softnesses: tuple[float, ...] = (0.05, 0.015, 0.004)

    # Floors. Set on the same small random problems as the restarts.

    # Floors are checked at most this many times. After a miss, the search aims higher by the
    # shortfall and by this share of the floor.
    floor_checks: int = 6
    extra_aim: float = 0.005

    # The proof.

    # The two bounds' relative margins, as shares of epsilon (1.6% and 1.1%). Later attempts split
    # their sum by what each costs.
    upper_margin: float = 0.16
    lower_margin: float = 0.11
    # The first attempt has margins this many times as wide. A search that only guides the bound has
    # this many times the tolerance, and a test that is cheap is this many times as fine.
    rough: float = 3.3
    # A gap seems within reach once more samples would gain under this share of it.
    reach_of_gap: float = 0.35
    # To reach a gap, the margins may shrink to this multiple of those that epsilon asks for.
    narrowest: float = 0.5
    # The margins need be no narrower than this share of what the dual lies above the answer.
    margins_in_looseness: float = 0.14
    # The dual's prices overfit the samples. That raises it by about this share of its margin, and
    # acts like adding this much to ln(1/δ) for each seed.
    overfit_in_margin: float = 0.2
    overfit_per_seed: float = 0.04
    # Items that together add under this share of the welfare are bounded separately, in closed
    # form.
    negligible_items: float = 0.002
    # The dual takes more candidates if they lower it by this share.
    loose: float = 0.012
    # Where very many nodes are equally good, those that the samples favour by chance raise the dual
    # by up to this many margins. Set on a lattice.
    overfit_among_equals: float = 6
    # Each candidate in a sample costs the dual's steps as much as this many visits.
    visits_per_appearance: float = 6
    # The sizes at which the dual's walks may be cut. Where users differ, an item may still die out
    # on a walk that long, so the cut comes `later_cut` times later.
    cuts: tuple[int, ...] = (32, 64, 128, 256, 512, 2048)
    later_cut: int = 8

    # Time limits. Set on limits of 1 to 30 s.

    # The loop gets this share of a limit, and the final estimate the rest. One dual gets
    # `step_share` of the time that is left, and one search twice that, since the plan comes first.
    loop_share: float = 0.85
    step_share: float = 0.4
    # The share of a limit for the loops that a frontier or a robust plan starts from.
    first_loops_share: float = 0.5

    def tolerance_at(self, epsilon: float) -> float:
        """Return the share of the value that is too small a gain for the search to pursue."""
        return self.tolerance * epsilon


USUAL_TUNING = Tuning()
