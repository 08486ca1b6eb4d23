"""Items that are only adopted far out in their noise's tail, against closed forms."""

import math

import pytest
from scipy import special, stats

import welmax as wm

PATH = wm.Graph.from_edges([0, 1], [1, 2], probability=1)


def zipf(exponent, beyond):
    """A noise of mean 0, a threshold, and the expected excess over it."""
    mean = stats.zipf(exponent).mean()
    first = math.ceil(beyond + mean)
    excess = special.zeta(exponent - 1, first) - (beyond + mean) * special.zeta(exponent, first)
    return stats.zipf(exponent, loc=-mean), beyond, excess / special.zeta(exponent, 1)


def pareto(exponent, beyond):
    mean = exponent / (exponent - 1)
    return (
        stats.pareto(exponent, loc=-mean),
        beyond,
        (beyond + mean) ** (1 - exponent) / (exponent - 1),
    )


def normal_excess(beyond):
    return stats.norm.pdf(beyond) - beyond * stats.norm.sf(beyond)


@pytest.mark.parametrize(
    ("noise", "beyond", "excess"),
    [
        zipf(2.5, 50_000),
        zipf(2.5, 200_000),
        zipf(2.05, 1e9),
        zipf(6, 1e6),
        pareto(1.2, 1e11),
        pareto(1.05, 1),
        (stats.norm(), 7.2, normal_excess(7.2)),
        (stats.norm(), 20, normal_excess(20)),
        (stats.geom(0.001, loc=-1000), 50_001, 1000 * 0.999**51_001),
    ],
)
def test_bounds_and_interval_hold_and_are_tight(noise, beyond, excess):
    result = wm.solve(PATH, wm.Catalog.from_utilities({"a": -beyond}, noise), 1, seed=0)
    proof = result.certificate
    assert 0.9 * 3 * excess < proof.lower_bound <= 3 * excess <= proof.upper_bound
    assert proof.upper_bound < 1.03 * 3 * excess
    # These welfares go down to 1e-90, so any absolute tolerance would accept 0.
    assert abs(result.welfare.mean - 3 * excess) <= 4.5 * result.welfare.stderr < 0.3 * excess


@pytest.mark.skipif(not hasattr(stats, "Mixture"), reason="needs SciPy 1.15")
def test_scipys_random_variables_are_read():
    two_humps = stats.Mixture([stats.Normal(mu=-1), stats.Normal(mu=1)])
    on_whole_numbers = stats.make_distribution(stats.dlaplace)(a=1.0)
    for noise, beyond, excess in [
        (stats.Normal(), 0, normal_excess(0)),
        (2 * stats.Normal(), 14.4, 2 * normal_excess(7.2)),
        (two_humps, 9, (normal_excess(8) + normal_excess(10)) / 2),
        (on_whole_numbers, 0, 0.5 / math.sinh(1)),
    ]:
        catalog = wm.Catalog.from_utilities({"a": -beyond}, noise)
        assert catalog.u_min == pytest.approx(excess, rel=1e-4, abs=0)


def test_the_interval_allows_for_a_tail_that_is_out_of_reach():
    noise, beyond, excess = pareto(1.2, 1e60)
    catalog = wm.Catalog.from_utilities({"a": -beyond}, noise)
    welfare = wm.evaluate(PATH, catalog, {"a": [0]}, seed=0).welfare
    assert welfare.interval()[1] >= 3 * excess > welfare.mean
    assert catalog.u_max >= excess


def test_no_bound_is_printed_for_a_tail_that_is_out_of_reach():
    noise, beyond, _ = pareto(1.2, 1e60)
    result = wm.solve(PATH, wm.Catalog.from_utilities({"a": -beyond}, noise), 1, seed=0)
    assert result.certificate is None
    assert "cannot be integrated to a known error" in str(result)


def test_a_welfare_far_below_the_tolerance_of_ties_is_proved_where_users_differ():
    catalog = wm.Catalog.from_utilities({"a": -20}, stats.norm())
    result = wm.solve(PATH, catalog, 1, holding={"a": [PATH.labels[-1]]}, epsilon=0.5, seed=0)
    assert result.certificate.lower_bound <= 2 * normal_excess(20) <= result.certificate.upper_bound
