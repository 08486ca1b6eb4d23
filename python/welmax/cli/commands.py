"""The commands that take no campaign. Each one's docstring is its line in --help."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

import numpy as np

from .. import presets
from ..api import drawing
from ..api.learn import learn_catalog
from ..api.learn_probabilities import learn_probabilities as learn_from_log
from ..api.select_seeds import select_seeds
from ..api.solve import solve as solve_campaign
from ..base.files import atomic_output
from ..base.run import Run
from ..campaign.files import CampaignFile, campaign_text
from ..campaign.keywords import RunOptions, SelectOptions, SolveOptions, SourceOptions, WorldOptions
from ..errors import InputError, printable
from ..graph import Graph, generation, indexed
from ..io.tables.table import table_from_flag
from ..results import Result, SeedSelection
from ..sampling.source import ONE_ITEM
from . import inputs
from .inputs import call_options, flag_options, pick
from .publishing import opened, publish


def _options(arguments: Namespace, group: type) -> dict[str, Any]:
    """What the flags say of a group's options, where there is no campaign file to say more."""
    campaign = CampaignFile(ONE_ITEM)
    inputs.apply_flags(campaign, arguments, group)
    return call_options(arguments, campaign, group)


def learn(arguments: Namespace) -> None:
    """Learn utilities from a log of selections, and write them as a campaign file."""
    budget = None if arguments.budget is None else inputs.whole_number(arguments.budget, "--budget")
    with ExitStack() as stack:
        file = opened(stack, arguments, "output", (".toml",))
        items = inputs.comma_separated(arguments.items)
        catalog = learn_catalog(
            arguments.selections, items, **pick(arguments, "labels", "progress")
        )
        text = campaign_text(catalog, budget)
        if file is not None:
            file.write(text.encode())
    print(text, end="")


def seeds(arguments: Namespace) -> None:
    """Choose the k most influential nodes, for one item."""

    def work(client: Any) -> tuple[SeedSelection, dict[str, Any]]:
        budgets = [inputs.whole_number(k, "-k") for k in inputs.comma_separated(arguments.k)]
        options = _options(arguments, SelectOptions) | pick(arguments, "fixed", "rule")
        if arguments.eligible is not None:
            options["eligible"] = table_from_flag(arguments.eligible)
        graph = inputs.load_graph(arguments)
        return select_seeds(graph, budgets, client=client, **options), {}

    publish(arguments, work)


def rr_sets(arguments: Namespace) -> None:
    """Draw reverse reachable sets, and save them as NumPy arrays with the users' labels."""
    with ExitStack() as stack:
        file = opened(stack, arguments, "output", (".npz",))
        assert file is not None
        graph = inputs.load_graph(arguments)
        sets = drawing.rr_sets(graph, arguments.count, **_options(arguments, SourceOptions))
        # Python objects would be pickled, which numpy.load refuses by default.
        labels = graph.labels.astype(str) if graph.labels.dtype == object else graph.labels
        np.savez(file, labels=labels, **pick(sets, "roots", "offsets", "nodes", "depths"))
    print(sets)


def sample_world(arguments: Namespace) -> None:
    """Draw one world, and save the graph of its live arcs."""
    inputs.refuse_overwriting(arguments.output, [arguments.graph])
    options = _options(arguments, WorldOptions)
    world = save_graph(
        arguments, lambda: drawing.sample_world(inputs.load_graph(arguments), **options)
    )
    print_notes(world)


def convert(arguments: Namespace) -> None:
    """Save a graph in the .wmg format, which opens at once at any size."""
    save_graph(arguments, lambda: inputs.load_graph(arguments))


def learn_probabilities(arguments: Namespace) -> None:
    """Learn the arcs' probabilities from a log of cascades, and save the graph with them."""
    if arguments.graph == arguments.log == "-":
        raise InputError("the graph and the log cannot both be standard input")
    if arguments.probability is not None:
        raise InputError("--probability does not apply, as the probabilities are learned")
    inputs.refuse_overwriting(arguments.output, [arguments.graph, arguments.log])
    log = table_from_flag(arguments.log)
    options = pick(arguments, "threads", "progress", "max_memory")
    graph = save_graph(
        arguments, lambda: learn_from_log(inputs.load_graph(arguments), log, **options)
    )
    print_notes(graph)


def print_notes(graph: Graph) -> None:
    print(*(f"- {printable(note)}" for note in graph.notes), sep="\n")


def save_graph(arguments: Namespace, make: Callable[[], Graph]) -> Graph:
    """A bad path is refused before the graph is made."""
    if not arguments.output.lower().endswith(".wmg"):
        raise InputError(f"the output must end in .wmg, not {arguments.output!r}")
    with atomic_output(arguments.output) as file:
        graph = make()
        indexed(graph).write(file, Run(None, arguments.threads, arguments.progress))
    print(f"{arguments.output}: {indexed(graph).size_in_words}")
    return graph


def generate(arguments: Namespace) -> None:
    """Write a random graph with a social network's skewed degrees (R-MAT)."""
    saved = arguments.output.lower().endswith(".wmg")
    if not saved and (arguments.probability is not None or not arguments.directed):
        raise InputError(
            "a text file holds only edges; give --undirected and --probability as it is read"
        )
    if arguments.output.lower().endswith((".gz", ".bz2", ".xz", ".zst", ".zip")):
        raise InputError("generate writes .wmg or plain text, not archives")
    run = Run(**flag_options(arguments, RunOptions))
    with atomic_output(arguments.output) as file:
        if saved:
            options = {
                **flag_options(arguments, RunOptions),
                **pick(arguments, "directed", "probability"),
                "seed": run.seed,
            }
            graph = generation.generate(arguments.nodes, arguments.edges, **options)
            indexed(graph).write(file, run)
        else:
            generation.write_edge_list(file, arguments.nodes, arguments.edges, run)
    size = indexed(graph).size_in_words if saved else f"{int(arguments.edges):,} rows"
    inputs.tell(f"wrote {size} to {arguments.output}, with seed {run.seed}")


def demo(arguments: Namespace) -> None:
    """Solve a campaign on a built-in generated network."""

    def work(_: None) -> tuple[Result, dict[str, Any]]:
        graph = generation.generate(
            20_000, 60_000, directed=False, seed=1, threads=arguments.threads
        )
        inputs.tell(
            f"a generated network of {indexed(graph).size_in_words}; "
            "a and b compete, c is only wanted beside a, and each gets 10 seeds"
        )
        catalog = presets.catalog("mixed")
        campaign = CampaignFile(catalog)
        inputs.apply_flags(campaign, arguments, SolveOptions)
        options = call_options(arguments, campaign, SolveOptions)
        result = solve_campaign(graph, catalog, 10, algorithm=arguments.algorithm, **options)
        return result, {"graph": graph, "catalog": catalog}

    publish(arguments, work, (".json", ".csv"))
