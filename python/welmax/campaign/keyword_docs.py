"""What the calls' docstrings say of the arguments that they share, other than the options."""

from __future__ import annotations

import inspect
import re
from collections.abc import Iterable, Mapping

from .option import Keyword

_ENTRIES = """
graph : Graph
    The social network.
catalog : Catalog
    The items, and the bundles in which they can be held together.
budgets : int or dict, optional
    The number of new seeds for each named item, or one number for every item that has no
    `fixed` seeds. It may be left out if `spend` or `quotas` limit the seeds. An item with a
    budget of None is limited by those alone.
epsilon : float, default 0.1
    The accuracy, 0.1 by default. For `"auto"` it sets the width of the certificate's margins, and
    how long the search goes on. For a published algorithm it is the slack in the guarantee. Halving
    it takes about four times as long.
confidence : float, optional
    The probability with which the certificate or the guarantee holds, such as 0.99.
ell : float, default 1
    Another way to give the confidence: 1 - 1/n^ell on a graph of n users, and at least 0.99. If
    neither is given, `ell` is 1.
gap : float, optional
    Stop as soon as 1 - gap of the optimum is certified, or it is clear that more samples will not
    get there. The result's `status` says which.
time_limit : float, optional
    Return the best allocation so far after about this many seconds. This is the only option under
    which the same `seed` may give another result.
certify : bool, default True
    With False, `"auto"` finds as good an allocation in less time, but gives no certificate.
worlds : int, optional
    The simulations behind each step of `"greedywm"`. By default 5,000, scaled by `epsilon`.
lazy : bool, default False
    With True, `"greedywm"` simulates again only the seeds that led before. That is far faster, but
    with several items it is a heuristic.
method : str, default "auto"
    The estimator. `"forward"` runs whole cascades, `"reverse"` works out what random users adopt,
    and `"shared"` suits cascades that span much of the graph. All are unbiased, and the default,
    `"auto"`, takes the fastest.
samples : int, optional
    Draw exactly this many samples, in place of meeting `rel_error`.
rel_error : float, default 0.01
    Sample until the 95% intervals of the welfare and the objective are within this share of them,
    by default 0.01.
repeats : int, default 1
    Run each algorithm with this many random seeds. Its figures are then means over the runs, and
    their intervals allow for the spread between runs. `"random"` always runs at least 50 times.
seed : int or numpy.random.Generator or SeedSequence, optional
    The random seed. The same one gives the same result on any number of threads. By default it is
    fresh, and the result records it.
threads : int, optional
    By default, the cores that this process may use, or `OMP_NUM_THREADS`.
progress : bool, optional
    Whether to show a progress line. By default, long work shows one in a terminal or a notebook.
max_memory : int or str, optional
    The memory that the work may take beyond the graph itself, in bytes or like `"8GiB"`. By default
    it is 90% of what is free. It is held against estimates of the large arrays, so leave a margin.
client : distributed.Client, optional
    Draw and keep the samples on the workers of a Dask cluster. The result is the same. `threads`
    and `max_memory` then apply to each worker.
"""


def _entries(text: str) -> dict[str, str]:
    return {own.partition(" ")[0]: own for own in re.split(r"\n(?=\w)", text.strip()) if own}


def completed(docstring: str, arguments: Iterable[str], declared: Mapping[str, Keyword]) -> str:
    """Return a call's docstring with an entry for each of its arguments and keywords, in order."""
    summary, *rest = re.split(r"\n\n([\w ]+)\n-+\n", inspect.cleandoc(docstring))
    sections = dict(zip(rest[::2], rest[1::2], strict=True))
    entries = _entries(_ENTRIES) | {name: own.entry for name, own in declared.items() if own.entry}
    for heading, names in (("Parameters", arguments), ("Other Parameters", declared)):
        entries |= _entries(sections.get(heading, ""))
        sections[heading] = "\n".join(entries[name] for name in names)
    order = sorted(sections, key=lambda own: (own != "Parameters", own == "Examples"))
    return summary + "".join(f"\n\n{own}\n{'-' * len(own)}\n{sections[own]}" for own in order)
