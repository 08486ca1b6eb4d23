"""The four rules of behaviour as a user meets them: in every call, in files, and when misused."""

import json
import pickle

import numpy as np
import pytest

import welmax as wm
from helpers import doubted, refused, stars, timeless
from oracle import agrees
from welmax.algorithms.registry import ALGORITHMS
from welmax.cli import main

ONE = wm.Catalog.from_utilities({"i": 1})
TWO = wm.Catalog.from_utilities({"i": 2, "j": 1})
STARS, HUBS = stars(20, 12, 6)
# The largest star's hub hardly ever says yes.
RELUCTANT = dict.fromkeys(range(38), 0.5) | {HUBS[0]: 0.05}
PATH = wm.Graph.from_edges(["u", "v"], ["v", "w"], probability=1)
SAMPLES = wm.Catalog([wm.Item("i", 9, 10, free_sample=True)])
VACCINE = wm.Catalog.from_utilities({"vaccine": 2, "rumour": 1}, sharing={"vaccine": 0})


def campaigns(graph):
    chances = np.random.default_rng(0).random(graph.num_nodes)
    fans = {"i": dict.fromkeys(graph.labels[::2].tolist(), 3)}
    return {
        "acceptance": (TWO, {"acceptance": {"i": chances, "j": 0.5}, "fixed": {"j": [0]}}),
        "contacts": (ONE, {"contacts": 2}),
        "free_sample": (SAMPLES, {"objective": "revenue", "preferences": fans}),
        "sharing": (wm.Catalog.from_utilities({"i": 2, "j": 1}, sharing={"i": 0.5}), {}),
    }


SMALL = wm.generate(60, 240, seed=1, probability=0.2)
CAMPAIGNS = campaigns(SMALL)


@pytest.mark.parametrize("algorithm", ["auto", "simple", "greedywm"])
def test_a_hub_that_seldom_accepts_is_passed_over(algorithm):
    result = wm.solve(STARS, ONE, 2, acceptance=RELUCTANT, algorithm=algorithm, seed=0)
    assert sorted(result.allocation["i"]) == HUBS[1:]
    assert agrees(result.welfare, 9)


@pytest.mark.parametrize("rule", ["auto", "imm", "opim"])
@pytest.mark.parametrize("scale", [1, 60], ids=["small", "large"])
def test_select_seeds_allows_for_seeds_who_decline(rule, scale):
    graph, hubs = stars(20 * scale, 12 * scale, 6 * scale, 4 * scale)
    chances = dict.fromkeys(hubs, 0.5) | {hubs[0]: 0.02}
    found = wm.select_seeds(graph, 2, acceptance=chances, fixed=[hubs[3]], rule=rule, seed=0)
    assert sorted(found.seeds) == hubs[1:3]
    assert agrees(found.spread, 13 * scale)


def test_select_seeds_behind_a_giant_part_needs_several_seeds_in_it():
    graph = wm.generate(600, 6000, seed=1, probability=0.2, directed=False)
    blind, aware = (wm.select_seeds(graph, 8, acceptance=own, seed=0) for own in (None, 0.5))
    scoring = {"acceptance": 0.5, "samples": 4000, "seed": 1}
    spreads = [wm.evaluate(graph, ONE, {"i": own.seeds}, **scoring).reach for own in (blind, aware)]
    assert spreads[1].mean > 1.1 * spreads[0].mean
    assert abs(aware.spread.mean - spreads[1].mean) < 0.03 * spreads[1].mean


def test_users_who_would_never_accept_are_not_seeded():
    result = wm.solve(STARS, ONE, 3, acceptance={HUBS[2]: 0.5, 1: 1}, seed=0)
    assert sorted(result.allocation["i"]) == [1, HUBS[2]]
    with doubted("only 2 of 3 seeds .* would never take part"):
        wm.select_seeds(STARS, 3, acceptance={HUBS[2]: 0.5, 1: 1}, seed=0)


def test_offers_with_equal_chances_stand_or_fall_together():
    pair = wm.Catalog.from_utilities({"a": -1, "b": -1, ("a", "b"): 1})
    found = wm.evaluate(PATH, pair, {"a": ["u"], "b": ["u"]}, acceptance=0.5, seed=0)
    assert agrees(found.welfare, 1.5)


def test_a_results_fixed_seeds_have_accepted_in_every_later_call(tmp_path):
    result = wm.solve(
        STARS, TWO, {"i": 1}, fixed={"j": [HUBS[0]]}, acceptance=0.5, eligible=HUBS[1:], seed=0
    )
    result = pickle.loads(pickle.dumps(result))
    given = STARS, TWO, result
    assert result.adoptions["j"].mean == pytest.approx(20, rel=0.03)
    assert agrees(wm.evaluate(*given, seed=1).welfare, 32)
    assert set(wm.forecast(*given, seed=1).welfare) == {20, 44}
    assert {wm.simulate(*given, seed=seed).welfare for seed in range(12)} == {20, 44}
    assert agrees(wm.explain(*given, seed=1).seeds[0].welfare, 12)
    assert wm.certify(*given, seed=1).upper_bound == pytest.approx(32, rel=0.1)
    assert wm.evaluate(*given, acceptance=0, seed=1).welfare.mean == 20
    (path := tmp_path / "plan.json").write_text(json.dumps(result.to_dict()))
    assert wm.evaluate(STARS, TWO, path, acceptance=0, seed=1).welfare.mean == 20


def test_a_free_sample_is_taken_by_one_who_would_not_pay_and_earns_nothing():
    options = {"preferences": {"i": {"v": 3}}, "objective": "revenue"}
    found = wm.evaluate(PATH, SAMPLES, {"i": ["u"]}, **options)
    assert (found.objective.mean, found.welfare.mean, found.reach.mean) == (10, 11, 2)
    assert wm.evaluate(PATH, SAMPLES, {"i": ["u"]}, objective={"i": 1}).objective.mean == 1


def test_a_vaccine_goes_where_it_shields_the_most():
    options = {"fixed": {"rumour": ["u"]}, "eligible": ["v", "w"], "objective": {"rumour": -1}}
    result = wm.solve(PATH, VACCINE, 1, seed=0, **options)
    assert result.allocation == {"vaccine": ["v"]}
    assert [own.mean for own in result.adoptions.values()] == [1, 1]


def test_two_contacts_put_the_seeds_together():
    cliques = [range(8), range(10, 17), range(20, 26)]
    ends = [(u, v) for clique in cliques for u in clique for v in clique if u != v]
    graph = wm.Graph.from_edges(*zip(*ends, strict=True), probability=1)
    result = wm.solve(graph, ONE, 4, contacts=2, seed=0)
    assert result.welfare.mean == 15
    assert "Behaviour: contacts 2." in repr(result)


@pytest.mark.parametrize(("contacts", "budget"), [(2, 3), (2, 5), (3, 3), (3, 4), (4, 6)])
def test_seeds_who_share_their_listeners_beat_larger_hubs_that_share_none(contacts, budget):
    arcs = [(f"hub {hub}", f"{hub}/{leaf}") for hub in range(6) for leaf in range(21)]
    arcs += [(f"voice {own}", f"ear {ear}") for own in range(contacts) for ear in range(20)]
    graph = wm.Graph.from_edges(*map(list, zip(*arcs, strict=True)), probability=1)
    assert wm.solve(graph, ONE, budget, contacts=contacts, seed=0).welfare.mean == 20 + budget


@pytest.mark.parametrize("fixed", [{}, {"i": [1]}])
def test_seeds_who_hardly_ever_accept_are_certified_on_every_random_seed(fixed):
    # The first samples often see no seed accept, and then show no variance.
    graph = wm.Graph.from_edges([0] * 30, range(1, 31), probability=1)
    for seed in range(10):
        found = wm.solve(graph, ONE, {"i": 1}, fixed=fixed, acceptance=0.02, gap=0.2, seed=seed)
        assert found.certificate.ratio >= 0.8


@pytest.mark.parametrize("algorithm", ["degree", "pagerank", "imm", "celf", "degree-discount"])
def test_a_ranking_says_that_it_is_blind_to_the_rules(algorithm):
    notes = wm.solve(PATH, ONE, 1, algorithm=algorithm, acceptance=0.5, seed=0).notes
    assert "the users were ranked blind to acceptance" in notes


def test_a_misspelt_item_is_not_taken_for_a_user():
    with refused("unknown item 'jj'"):
        wm.solve(PATH, TWO, 1, acceptance={"i": 0.5, "jj": 0.5})


def test_a_sure_arc_that_is_drawn_many_times_is_one_contact():
    for method in ("forward", "reverse", "shared"):
        graph = PATH.with_probability(0.999)
        found = wm.evaluate(
            graph, ONE, {"i": ["u"]}, contacts=2, method=method, samples=3000, seed=0
        )
        assert agrees(found.reach, 1)


@pytest.mark.parametrize("rule", CAMPAIGNS)
def test_results_are_the_same_bits_on_any_threads(rule):
    catalog, options = CAMPAIGNS[rule]
    first, second = (
        timeless(
            wm.solve(
                SMALL, catalog, {"i": 3}, epsilon=0.3, seed=0, threads=threads, **options
            ).to_dict()
        )
        for threads in (1, 3)
    )
    assert first == second
    assert rule in first["behaviour"]


@pytest.mark.filterwarnings("ignore::welmax.WelmaxWarning")
@pytest.mark.parametrize("rule", CAMPAIGNS)
def test_every_call_that_plans_honours_the_rule(rule):
    catalog, options = CAMPAIGNS[rule]
    options = options | {"epsilon": 0.4, "seed": 0}
    budgets = {"i": 3}
    results = [
        wm.frontier(SMALL, catalog, [{"i": 2}, budgets], certify=True, **options).results[1],
        wm.solve_robust(SMALL, catalog, budgets, scenarios={"a": 0.2, "b": 0.1}, **options).results[
            "a"
        ],
        *wm.compare(SMALL, catalog, budgets, ["auto", "seqgrd-nm"], **options).results.values(),
    ]
    for result in results:
        again = wm.evaluate(SMALL, catalog, result, seed=1).objective
        assert abs(result.objective.mean - again.mean) < 0.04 * again.mean
        assert rule in result.behaviour
    assert all((own.certificate is None) == (rule == "contacts") for own in results[:3])
    assert all(
        any("no certificate" in note for note in own.notes) == (rule == "contacts")
        for own in results[:3]
    )
    assert rule in results[3].blind_to


@pytest.mark.parametrize("rule", CAMPAIGNS)
def test_calibration_honours_the_rule(rule):
    catalog, options = CAMPAIGNS[rule]
    options = {key: own for key, own in options.items() if key not in ("objective", "fixed")}
    plan = {"i": SMALL.labels[:6].tolist()}
    seen = wm.evaluate(SMALL, catalog, plan, rel_error=0.003, seed=0, **options).reach.mean
    fitted = wm.calibrate(SMALL.with_probability(0.05), catalog, plan, seen, seed=1, **options)
    assert fitted.to_scipy().data[0] == pytest.approx(0.2, rel=0.08)


def test_the_report_says_how_users_were_taken_to_behave(tmp_path):
    pytest.importorskip("matplotlib")
    catalog = wm.Catalog([wm.Item("i", 2, 1, free_sample=True, sharing=0.5)])
    result = wm.solve(STARS, catalog, 1, acceptance=0.25, seed=0)
    wm.report(STARS, catalog, result, tmp_path / "plan.html")
    page = (tmp_path / "plan.html").read_text()
    for words in (
        "acceptance 0.25",
        "Seeds get i free",
        "with a chance of 0.5",
        "one user is enough",
    ):
        assert words in page


@pytest.mark.parametrize("rule", CAMPAIGNS)
@pytest.mark.parametrize("name", ["seqgrd", "maxgrd", "supgrd", "bundlegrd", "tcim", "snake"])
def test_a_published_algorithm_refuses_a_rule_by_name(name, rule):
    catalog, options = CAMPAIGNS[rule]
    options = {key: own for key, own in options.items() if key == rule}
    assert name in ALGORITHMS
    with refused(f"{name} cannot honour {rule}; these can: auto, greedywm"):
        wm.solve(SMALL, catalog, 1, algorithm=name, **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"acceptance": 1.5}, "acceptance must be from 0 to 1, not 1.5"),
        ({"acceptance": {"i": -0.1}}, r"acceptance\['i'\] must be from 0 to 1"),
        ({"acceptance": {"u": 30}}, "acceptance: the chance of node 'u' must be from 0 to 1"),
        ({"acceptance": [0.5, np.nan, 1]}, "acceptance: the chance of node 'v'"),
        ({"acceptance": {}}, "acceptance lists no user"),
        ({"acceptance": {"x": 0.5}}, "acceptance.*'x'"),
        ({"contacts": 1.5}, "contacts must be a whole number, not 1.5"),
        ({"contacts": 0}, "contacts must be from 1"),
        ({"contacts": {"v": 2.5}}, "contacts: .* node 'v' must be a whole number"),
        ({"contacts": {}}, "contacts lists no user"),
        ({"contacts": 2, "model": "lt"}, "contacts above 1 cannot be met under model='lt'"),
        ({"contacts": 2, "gap": 0.1}, "gap cannot be honoured.*contacts"),
    ],
)
def test_bad_options_are_refused_by_name(options, message):
    with refused(message):
        wm.solve(PATH, ONE, 1, **options)


def test_what_needs_a_guarantee_refuses_contacts():
    with refused("select_seeds cannot honour contacts"):
        wm.select_seeds(PATH, 1, contacts={"w": 2})
    with refused("no certificate.*contacts"):
        wm.certify(PATH, ONE, {"i": ["u"]}, 1, contacts=2)
    assert wm.select_seeds(PATH, 1, contacts=1).seeds == ["u"]


def test_bad_items_are_refused_by_name():
    with refused("item 'i'.*sharing must be from 0 to 1"):
        wm.Item("i", 1, sharing=2)
    with refused("free_sample must be True or False", TypeError):
        wm.Item("i", 1, free_sample="yes")
    with refused("free_sample needs a price of 0 or more"):
        wm.Item("i", 1, -1, free_sample=True)
    with refused("sharing.*'k'"):
        wm.Catalog.from_utilities({"i": 1}, sharing={"k": 0})


@pytest.mark.parametrize("option", ["acceptance", "contacts"])
def test_tables_are_read_and_checked(option, tmp_path):
    path, good = tmp_path / "users.csv", 0 if option == "acceptance" else 2
    path.write_text(f"user,age,{option}\nu,30,1\nv,40,{good}\n")
    found = wm.evaluate(
        PATH, ONE, {"i": ["v" if option == "acceptance" else "u"]}, **{option: path}
    )
    assert found.reach.mean == (option == "contacts")
    path.write_text(f"user,{option}\nu,1\nv,2.5\n")
    with refused("users.csv.*line 3.*2.5"):
        wm.evaluate(PATH, ONE, {"i": ["u"]}, **{option: path})
    path.write_text(f"user,{option}\nx,1\ny,1\n")
    with refused(f"{option}.*users.csv|users.csv.*{option}"):
        wm.evaluate(PATH, ONE, {"i": ["u"]}, **{option: path})


def test_flags_and_campaign_files_give_every_rule(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "g.txt").write_text("u v\nv w\nx y\n")
    (tmp_path / "c.csv").write_text("user,contacts\nw,2\n")
    plain = "[items.i]\nvalue = 2\nprice = 1\nbudget = 1\n[items.j]\nvalue = 1\nseeds = ['x']\n"
    (tmp_path / "plain.toml").write_text(plain)
    rules = "budget = 1\nfree_sample = true\nsharing = 0.5\nacceptance = 0.25"
    (tmp_path / "all.toml").write_text('contacts = "c.csv"\n' + plain.replace("budget = 1", rules))

    def run(line):
        assert (
            main([*line.split(), "--directed", "--probability", "1", "--seed", "0", "--json"]) == 0
        )
        printed = capsys.readouterr()
        return timeless(json.loads(printed.out)), printed.err

    flags = "--contacts c.csv --free-sample i --sharing i=0.5 --acceptance i=0.25"
    by_file = run("solve g.txt all.toml --output plan.csv")[0]
    by_flags = run(f"solve g.txt plain.toml {flags} --output plan.json")[0]
    assert by_file["behaviour"].keys() == {"acceptance", "contacts", "free_sample", "sharing"}
    assert by_file | {"notes": []} == by_flags | {"notes": []}
    assert (
        "solved with contacts, and is scored without"
        in run("evaluate g.txt plain.toml plan.json")[1]
    )
    (tmp_path / "none.toml").write_text(plain.replace("seeds = ['x']", ""))
    for plan in ("plan.csv", "plan.json"):
        assert run(f"evaluate g.txt none.toml {plan} --acceptance 0")[0]["welfare"]["mean"] == 2
    assert run("seeds g.txt -k 1 --acceptance 0.5")[0]["spread"]["mean"] == pytest.approx(1.5, 0.05)
