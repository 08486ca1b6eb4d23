"""The worked examples in Banerjee, Chen and Lakshmanan."""

import pytest

import welmax as wm
from oracle import agrees

THEOREM_1 = wm.Catalog(
    [wm.Item("i1", 5, 1), wm.Item("i2", 7, 4), wm.Item("i3", 5, 1)],
    {("i1", "i2"): 7, ("i1", "i3"): 7, ("i2", "i3"): 7, ("i1", "i2", "i3"): 7},
)
TABLE_1 = wm.Catalog(
    [wm.Item("1", 15.1, 10), wm.Item("2", 105, 100), wm.Item("3", 105, 100), wm.Item("4", 101, 1)],
    {
        tuple(names): value
        for names, value in {
            "12": 114.9, "13": 114.9, "14": 116.1, "23": 210, "24": 206, "34": 206,
            "123": 214.6, "124": 214, "134": 214, "234": 210.5, "1234": 214.6,
        }.items()
    },
)  # fmt: skip


def assert_welfare(graph, catalog, allocation, expected):
    assert wm.simulate(graph, catalog, allocation).welfare == pytest.approx(expected)
    forward = wm.evaluate(graph, catalog, allocation, method="forward", seed=0).welfare
    assert (forward.mean, forward.stderr) == (pytest.approx(expected), 0)
    assert agrees(
        wm.evaluate(graph, catalog, allocation, method="reverse", seed=0).welfare, expected
    )


@pytest.mark.parametrize(
    ("allocation", "welfare"),
    [
        ({}, 0),
        ({"i1": ["u"]}, 8),
        ({"i1": ["u"], "i2": ["v"]}, 7),
        ({"i2": ["v"]}, 3),
        ({"i2": ["v"], "i3": ["v"]}, 4),
        ({"i1": ["u"], "i2": ["v"], "i3": ["v"]}, 9),
    ],
)
def test_theorem_1(allocation, welfare):
    assert_welfare(wm.Graph.from_edges(["u"], ["v"], probability=1), THEOREM_1, allocation, welfare)


@pytest.mark.parametrize(
    ("chosen", "crowd_holds", "welfare"),
    [
        # Seeds a, b, j: 220. l, m, o: 600. e: 10. The rest: s, g, f and d.
        (["s0"], {"1", "4"}, 830 + 5.1 + 2 * 5.1 + 2 * 5.1 + 6 * 105.1),
        (["s1"], {"2", "3"}, 830 + 5.1 + 5.1 + 5 + 2 * 10 + 6 * 10),
    ],
)
def test_theorem_2_gadget_turns_on_timing(chosen, crowd_holds, welfare):
    arcs = [("s0", "g0"), ("s0", "g1"), ("s1", "g0")]
    for at in range(2):
        arcs += [(f"{u}{at}", f"{v}{at}") for u, v in ("ag", "be", "ef", "jl", "lm", "mo")]
        arcs += [(f"g{other}", f"f{at}") for other in range(2)]
        arcs += [(f"{u}{at}", f"d{at}{copy}") for u in "fo" for copy in range(3)]
    graph = wm.Graph.from_edges(*zip(*arcs, strict=True), probability=1)
    allocation = {"1": chosen, "2": ["a0", "a1"], "3": ["b0", "b1"], "4": ["j0", "j1"]}
    holdings = wm.simulate(graph, TABLE_1, allocation).holdings
    assert [held for node, held in holdings.items() if node[0] == "d"] == [crowd_holds] * 6
    assert_welfare(graph, TABLE_1, allocation, welfare)


@pytest.mark.parametrize(
    ("algorithm", "others", "welfare"),
    [
        ("seqgrd", ["x"], 22),
        ("seqgrd-nm", ["x"], 22),
        ("maxgrd", [], 30),
        ("seqgrd-or-maxgrd", [], 30),
    ],
)
def test_section_5_2(algorithm, others, welfare):
    graph = wm.Graph.from_edges(["u", "v", "x"], ["v", "w", "w"], probability=1)
    catalog = wm.Catalog.from_utilities({"i": 10, "j": 1, ("i", "j"): 0})
    result = wm.solve(graph, catalog, 1, algorithm=algorithm, seed=0)
    assert result.allocation == {"i": ["u"], "j": others}
    assert result.welfare.mean == welfare
