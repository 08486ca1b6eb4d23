"""How near the optimum any allocation is."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

from ..algorithms.problem import Problem
from ..algorithms.solver.loop import auto
from ..algorithms.solver.notes import without_upper_bound
from ..algorithms.solver.search.floors import Floors
from ..campaign.breaches import new_seeds_of
from ..campaign.keywords import CertifyOptions, takes
from ..catalog import Catalog
from ..graph import Graph
from ..graph.labels import Label
from ..results import Certificate, Result
from ..sampling.source import SampleSource
from .recall import recalls

if TYPE_CHECKING:
    from typing_extensions import Unpack


@recalls
@takes(CertifyOptions)
def certify(
    graph: Graph,
    catalog: Catalog,
    allocation: Mapping[str, Iterable[Label]] | Result,
    budgets: int | Mapping[str, int | None] | None = None,
    **options: Unpack[CertifyOptions],
) -> Certificate:
    """Prove how near the best possible an allocation is, whoever chose it.

    The allocation is compared with the best one within the same budgets, costs, quotas and eligible
    users. Floors are not part of that comparison. Sampling costs the ratio about `epsilon` / 4.

    Parameters
    ----------
    allocation : dict or Result or table
        From item names to the labels of their new seeds. A `Result` brings its whole campaign,
        budgets included, but for the options that you give here.

    Returns
    -------
    Certificate

    Raises
    ------
    ValueError
        If the allocation breaks a limit, or is clearly below a floor.
    MemoryError
        If the samples do not fit in `max_memory`.

    Examples
    --------
    >>> graph = Graph.from_edges(["u", "v"], ["v", "w"], probability=1)
    >>> certificate = certify(graph, Catalog.from_utilities({"i": 1}), {"i": ["v"]}, 1, seed=0)
    >>> round(certificate.upper_bound), round(certificate.ratio, 1)
    (3, 0.7)
    """
    with SampleSource(graph, options, catalog) as source:
        problem = Problem.checked(source, budgets, options)
        if error := without_upper_bound(problem):
            raise error
        seeds = allocation.allocation if isinstance(allocation, Result) else allocation
        placement = new_seeds_of(problem, seeds, source.run)
        if problem.floors:
            Floors([problem]).refuse_if_below(placement)
        solution = auto(problem.without_floors(), placement)
    if solution.why_unproved:
        raise solution.why_unproved
    assert solution.certificate is not None
    return solution.certificate
