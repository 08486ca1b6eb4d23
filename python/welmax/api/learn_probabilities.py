"""Learn each arc's probability from a log of cascades."""

from __future__ import annotations

from typing import Any, NamedTuple

from .. import _core
from ..base import checks
from ..base.checks import counted
from ..base.run import Run
from ..errors import warn
from ..graph import Graph, indexed
from ..graph.notes import Note, Topic
from ..io.cascade_logs import CascadeLog, read_cascades

# Simulated cascades that are this many times larger or smaller than the log's are doubted.
_MISFIT = 2


class _Fit(NamedTuple):
    """What the engine found in the log, and the mean size of real and simulated cascades."""

    adoptions: int
    exposed_adoptions: int
    is_in_rounds: bool
    logged_size: float
    simulated_size: float


class _Losses(NamedTuple):
    """The log loss of each kind of probability, on the cascades that were held out."""

    cascades: int
    learned: float
    constant: float
    weighted_cascade: float
    constant_probability: float


def learn_probabilities(
    graph: Graph,
    cascades: Any,
    *,
    threads: int | None = None,
    progress: bool | None = None,
    max_memory: int | str | None = None,
) -> Graph:
    """Learn each arc's probability from a log of who adopted what, and when.

    An arc that was seldom tried borrows strength from its sender's and its receiver's other arcs.

    Parameters
    ----------
    graph : Graph
        The social network. Its own probabilities play no part.
    cascades : table or list
        A table with the columns cascade, node and time, which a `Table` can name; a file with a
        cascade on each line; or a list of cascades, each a list of `(node, time)`. Times are
        numbers or dates, in any order. Users who are not in the graph are left out, and a note
        counts them.
    threads : int, optional
        By default, the cores that this process may use.
    progress : bool, optional
        Whether to show a progress line.
    max_memory : int or str, optional
        The memory that the work may take, in bytes or like `"8GiB"`.

    Returns
    -------
    Graph
        The same arcs with the learned probabilities. Its `notes` say how well it predicts held-out
        cascades, and how large its cascades are beside the log's.

    Raises
    ------
    ValueError
        If the log is empty, a time cannot be read, or it is unclear which column is which.
    OSError
        If the file cannot be read.

    Examples
    --------
    >>> graph = Graph.from_edges(["ann", "ann"], ["bo", "cy"])
    >>> log = [[("ann", 0), ("bo", 1)]] * 30 + [[("ann", 0)]] * 10
    >>> learn_probabilities(graph, log).to_scipy().data.round(1).tolist()
    [0.7, 0.0]
    """
    run = Run(None, threads, progress, max_memory)
    inside = indexed(graph)
    network = inside.network(run)
    with run.phase("reading"):
        log = read_cascades(inside, cascades, run)
    with run.phase("learning"):
        learned, fit, losses = _core.learn_probabilities(
            network, log.cascades, log.nodes, log.times, run.context
        )
    notes = [*_notes(log, _Fit(*fit), _Losses(*losses)), *run.notes]
    return Graph(inside.with_network(learned, [Note(own, Topic.LEARNED) for own in notes]))


def _notes(log: CascadeLog, fit: _Fit, losses: _Losses) -> list[str]:
    notes = [
        f"learned from {counted(fit.adoptions, 'adoption')} in "
        f"{counted(int(log.cascades.max()) + 1, 'cascade')}, {fit.exposed_adoptions:,} of them "
        "after an in-neighbour's"
    ]
    if not fit.exposed_adoptions:
        warn(
            "no adoption in the log comes after an in-neighbour's, so it shows no influence; "
            "do the graph's arcs run the other way?"
        )
    if log.strangers:
        notes.append(
            f"left out {counted(log.dropped_events, 'event')} of "
            f"{counted(log.strangers, 'user')} not in the graph, such as "
            f"{checks.shown(log.stranger)}"
        )
        if log.dropped_events > len(log.nodes):
            warn(f"{notes[-1]}; that is most of the log")
    if repeats := len(log.nodes) - fit.adoptions:
        notes.append(f"left out {counted(repeats, 'repeated event')}, as a user's earliest counts")
    if fit.is_in_rounds:
        notes.append(
            "the log goes in rounds, so only the round before an adoption can have caused it"
        )
    return [*notes, _loss_note(losses), _size_note(fit)]


def _loss_note(losses: _Losses) -> str:
    if not losses.cascades:
        return "the log is too short for a held-out log loss, so the shrinkage is the usual one"
    is_better = losses.learned < min(losses.constant, losses.weighted_cascade)
    return (
        f"held-out log loss {losses.learned:.4g} on {counted(losses.cascades, 'cascade')}, against "
        f"{losses.constant:.4g} for the constant {losses.constant_probability:.3g} and "
        f"{losses.weighted_cascade:.4g} for weighted cascade"
        + ("" if is_better else "; so the log taught nothing beyond those")
    )


def _size_note(fit: _Fit) -> str:
    if not fit.logged_size:
        return "cascades on the learned graph were not simulated, for lack of memory"
    is_misfit = not 1 / _MISFIT <= fit.simulated_size / fit.logged_size <= _MISFIT
    return (
        f"mean cascade size {fit.simulated_size:,.1f} on the learned graph, from the same "
        f"starters, against {fit.logged_size:,.1f} in the log"
        + ("; so trust its ranking of seeds more than its totals" if is_misfit else "")
    )
