from xml.etree import ElementTree

import pytest

import welmax as wm

GRAPH = wm.Graph.from_edges(["<i>x</i>"], ["y"], probability=1)
CATALOG = wm.Catalog.from_utilities({"<b>&": 2, "緑茶\x1b": 1})
SEEDS = {"<b>&": ["<i>x</i>"]}


@pytest.mark.parametrize(
    "make",
    [
        lambda: wm.solve(GRAPH, CATALOG, 1),
        lambda: wm.compare(GRAPH, CATALOG, 1, {"<u>": "snake"}),
        lambda: wm.evaluate(GRAPH, CATALOG, SEEDS),
        lambda: wm.certify(GRAPH, CATALOG, SEEDS, 1),
        lambda: wm.simulate(GRAPH, CATALOG, SEEDS),
        lambda: wm.select_seeds(GRAPH, 1),
    ],
)
def test_a_notebook_shows_the_same_words_as_a_terminal(make):
    result = make()
    page = ElementTree.fromstring(result._repr_html_())
    assert " ".join(page.itertext()).split() == str(result).split() == repr(result).split()
    assert {element.tag for element in page.iter()} <= {"div", "p", "table", "tr", "th", "td"}


def test_columns_line_up_under_wide_letters_and_control_characters_are_spelled():
    assert str(wm.evaluate(GRAPH, CATALOG, SEEDS, method="forward")).splitlines()[1:4] == [
        "item      adopters",
        "<b>&         2 ± 0",
        "緑茶\\x1b     0 ± 0",
    ]
