"""Against figures from an independent implementation, on NetHEPT with weighted cascade."""

import pytest

import welmax as wm


def solved(graph, preset, budgets, algorithm, **options):
    catalog = wm.presets.catalog(preset)
    budgets = dict(zip(catalog.names, budgets, strict=False))
    return wm.solve(graph, catalog, budgets, algorithm=algorithm, seed=0, **options)


# Two figures are not compared. Under c4 MaxGRD rightly takes j, whose budget is twice i's, where
# the reference took i. Under complements SeqGRD-NM varies by 5% from one seed to the next.
@pytest.mark.parametrize(
    ("preset", "budgets", "maxgrd", "seqgrd_nm"),
    [
        ("c1", [50, 50], 1048, 1628),
        ("c2", [50, 50], 1048, 1297),
        ("c3", [50, 50], 1048, 1750),
        ("c4", [50, 100], None, 2296),
        ("blocking", [40] * 3, 1664, 1648),
        ("blocking", [500, 300, 300], 7919, 7765),
        ("lastfm", [10] * 4, 2184, 5028),
        ("lastfm", [40] * 4, 5841, 12334),
        ("complements", [50, 50], 41, None),
        ("mixed", [30] * 3, 822, 1244),
    ],
)
def test_reference_welfare(nethept, preset, budgets, maxgrd, seqgrd_nm):
    for algorithm, expected in (("maxgrd", maxgrd), ("seqgrd-nm", seqgrd_nm)):
        if expected:
            found = solved(nethept, preset, budgets, algorithm).welfare.mean
            assert found == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("preset", "each", "seqgrd_nm"), [("c1", 50, 1628), ("lastfm", 40, 12334)])
def test_a_rough_search_does_not_stop_where_it_draws_level_with_a_simple_plan(
    nethept, preset, each, seqgrd_nm, seed
):
    # A simple plan gets 93% here, and a search on few samples passes it only in its third round.
    catalog = wm.presets.catalog(preset)
    plan = wm.solve(nethept, catalog, each, epsilon=0.5, certify=False, seed=seed)
    assert wm.evaluate(nethept, catalog, plan, seed=0).welfare.mean > 0.96 * seqgrd_nm


def test_supgrd_beats_seqgrd_nm_on_c6(nethept):
    top = wm.select_seeds(nethept, 50, seed=0)
    assert top.spread.mean == pytest.approx(965, rel=0.02)
    sup, seq = (
        solved(nethept, "c6", [50], name, fixed={"j": top.seeds})
        for name in ("supgrd", "seqgrd-nm")
    )
    assert sup.welfare.mean > 1.1 * seq.welfare.mean


def test_the_marginal_check_pays_on_blocking(nethept):
    def welfare(algorithm):
        allocation = solved(nethept, "blocking", [500, 300, 300], algorithm).allocation
        return wm.evaluate(
            nethept, wm.presets.catalog("blocking"), allocation, rel_error=0.002, seed=1
        ).welfare

    assert welfare("seqgrd").interval()[0] > 1.01 * welfare("seqgrd-nm").interval()[1]


@pytest.mark.parametrize(("preset", "budgets"), [("c2", [50, 50]), ("lastfm", [40] * 4)])
def test_the_order_of_arrival_certifies_95_percent(nethept, preset, budgets):
    assert solved(nethept, preset, budgets, "auto").certificate.ratio >= 0.95
