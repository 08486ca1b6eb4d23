"""An option is declared once, and the signatures, flags and campaign keys follow."""

import inspect
import re

import pytest

import welmax as wm
from helpers import refused
from welmax.campaign import keywords as options
from welmax.cli.parser import build_parser

RUN = {"seed": None, "threads": None, "progress": None, "max_memory": None, "model": "ic"}
SAMPLING = {**RUN, "node_weights": None, "client": None}
LIMITS = {**SAMPLING, "fixed": None, "epsilon": 0.1, "ell": 1, "eligible": None}
SOLVER = {**LIMITS, "min_adopters": None, "worlds": None, "lazy": False}
SCORING = {"method": "auto", "samples": None, "rel_error": 0.01}


@pytest.mark.parametrize(
    ("call", "positional", "keywords"),
    [
        (wm.solve, "graph catalog budgets", {**SOLVER, "algorithm": "auto"}),
        (wm.compare, "graph catalog budgets algorithms", {**SOLVER, **SCORING}),
        (wm.evaluate, "graph catalog allocation", {**SAMPLING, **SCORING}),
        (wm.certify, "graph catalog allocation budgets", LIMITS),
        (wm.select_seeds, "graph k", {**LIMITS, "fixed": ()}),
        (wm.simulate, "graph catalog allocation", RUN),
    ],
)
def test_signatures_keep_what_release_0_2_0_took(call, positional, keywords):
    parameters = inspect.signature(call).parameters
    assert [
        name for name, p in parameters.items() if p.kind is not p.KEYWORD_ONLY
    ] == positional.split()
    assert {name: parameters[name].default for name in keywords} == keywords


def test_a_keyword_that_is_not_declared_is_refused():
    graph, catalog = wm.Graph.from_edges([0], [1]), wm.presets.catalog("c1")
    with refused("'epsilom'; did you mean 'epsilon'", TypeError):
        wm.solve(graph, catalog, 1, epsilom=0.2)
    with refused("simulate.* 'client'", TypeError):
        wm.simulate(graph, catalog, {}, client=None)


def test_each_declared_option_has_its_flag_and_its_place_in_the_docstring():
    flags = vars(build_parser().parse_args(["compare", "graph.txt"]))
    # Whole words, since "ell" is also a part of "well", and "seed" of "seeds".
    words = re.findall(r"\w+", wm.solve.__doc__ + wm.evaluate.__doc__ + wm.compare.__doc__)
    for name, option in options.declared(options.CompareOptions).items():
        assert name in flags or option.kind is None
        assert name in words
