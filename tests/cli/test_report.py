import json
import os
import re
import shlex
import shutil
import subprocess
from html.parser import HTMLParser

import pytest

import welmax as wm
from helpers import refused, timeless
from welmax import reporting

ITEM, NODE = "<script>$a^$", "<img/src=//x>"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.texts = [], [], {}
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name.endswith(("src", "href"))]

    def handle_data(self, data):
        self.texts.setdefault(self.tags[-1] if self.tags else "", []).append(data)


@pytest.fixture
def files(write):
    campaign = f'[items."{ITEM}"]\nvalue = 2\nbudget = 1\n[items.unused]\nvalue = 1\n'
    return write(f"{NODE} v\nv w\nv v\n", "my graph.txt"), write(campaign, "c.toml")


def test_a_report_is_whole_inert_and_repeats_the_run(shell, files, tmp_path):
    path = tmp_path / "r.html"
    result = shell.json("solve", *files, "--report", path)
    page = Page(path)
    assert page.tags.count("svg") == 6
    assert not {"script", "img", "link"} & set(page.tags)
    assert all(link.startswith("#") for link in page.links)
    assert {ITEM, NODE} <= set(page.texts["text"])
    assert {ITEM, repr(NODE)} <= set(page.texts["td"])
    sentences = " ".join(page.texts["p"])
    assert all(part in sentences for part in ("Certified", "self loop", "'unused' has neither"))
    words = shlex.split(page.texts["pre"][0], posix=os.name != "nt")
    again = shell.json(*(word.strip('"') for word in words[1:]))
    assert timeless(again) == timeless(result)


def test_reports_of_compare_and_evaluate(shell, files, write, tmp_path):
    path = tmp_path / "r.html"
    shell.json("compare", *files, "--algorithms=snake,maxgrd", "--model=lt", "--report", path)
    assert "Welfare by algorithm" in Page(path).texts["figcaption"]
    shell.json("evaluate", *files, write('{"unused": ["v"]}', "a.json"), "--report", path)
    assert "'v'" in Page(path).texts["td"]
    shell.json("explain", *files, write('{"unused": ["v"]}', "a.json"), "--report", path)
    assert "Why these seeds" in Page(path).texts["h2"]


def test_without_matplotlib_it_says_so_and_has_the_rest(shell, files, tmp_path, monkeypatch):
    monkeypatch.setattr(reporting.figures, "find_spec", lambda _: None)
    status, _, errors = shell.run("solve", *files, "--report", path := tmp_path / "r.html")
    assert (status, "svg" in Page(path).tags, "table" in Page(path).tags) == (0, False, True)
    assert "pip install matplotlib" in errors


def test_a_bad_path_is_refused_first_and_a_failure_keeps_the_old_page(shell, write, tmp_path):
    flags = ["solve", "missing.txt", "--preset=c1", "--budget=1", "--report"]
    assert "nowhere" in shell.error(*flags, tmp_path / "nowhere" / "r.html")
    assert "must end in .html" in shell.error(*flags, tmp_path / "r.pdf")
    assert "missing.txt" in shell.error(*flags, old := write("old", "r.html"))
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(old.name, "old")]


def test_the_audience_and_the_eligible_are_reported(shell, files, write, tmp_path):
    limits = ["--node-weights", write("v 2\nw 3", "w"), "--eligible", write("v", "e")]
    shell.json("solve", *files, *limits, "--report", path := tmp_path / "r.html")
    sentences = " ".join(Page(path).texts["p"])
    assert "2 users, of weight 5 in all" in sentences
    assert "1 eligible node" in sentences


def test_the_result_survives_an_interrupted_report(shell, files, tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(reporting.page, "page", interrupt)
    seeds, page = tmp_path / "s.csv", tmp_path / "r.html"
    status, printed, _ = shell.run("solve", *files, "--output", seeds, "--report", page)
    assert (status, seeds.exists(), page.exists(), printed[:7]) == (130, True, False, "Welfare")


def test_a_report_from_python_opens_with_what_whoever_pays_asks(tmp_path):
    graph = wm.Graph.from_edges(list("aaahx"), list("bcdxa"), probability=[0, 0, 0, 1, 1])
    catalog = wm.Catalog.from_utilities({"i": 2})
    options = {"spend": 6, "costs": dict.fromkeys("abcdhx", 6), "min_adopters": {"i": 2}}
    result = wm.solve(graph, catalog, groups=dict.fromkeys("abhx", "g"), seed=0, **options)
    wm.report(graph, catalog, result, path := tmp_path / "r.html", baseline="degree")
    page = Page(path)
    assert page.texts["dd"] == ["h"]
    assert page.texts["b"] == ["1 user", "6", "3 adopters", "6 welfare"]
    assert {"2 for each adopter", "most likely 3 to 3"} <= set(page.texts["small"])
    sentences = " ".join(page.texts["p"] + page.texts["li"])
    for part in (
        "within the same limits, gives 2 welfare",
        "The floor of 2 adopters for i holds",
        "not the chance that the campaign succeeds",
        "It is assumed that all users value the items alike",
    ):
        assert part in sentences
    assert any(cell.startswith("1.5") for cell in page.texts["td"])


def test_every_kind_of_result_has_an_inert_report(tmp_path):
    graph = wm.Graph.from_edges([NODE, "v"], ["v", "w"], probability=0.5)
    catalog = wm.Catalog.from_utilities({ITEM: 1})
    options = {"groups": {"v": NODE}, "seed": 0}
    results = {
        "Who is likely to adopt": wm.forecast(graph, catalog, {ITEM: [NODE]}, **options),
        "What more would buy": wm.frontier(graph, catalog, [{ITEM: 1}, 2], **options),
        "Scenario by scenario": wm.solve_robust(
            graph, catalog, 1, scenarios={ITEM: 0.1, NODE: 0.9}, **options
        ),
        "The result": wm.simulate(graph, catalog, {ITEM: [NODE]}),
    }
    for heading, result in results.items():
        wm.report(graph, catalog, result, path := tmp_path / "r.html")
        assert heading in Page(path).texts["h2"]
        assert not {"script", "img", "link"} & set(Page(path).tags)
    with refused("result must be", TypeError):
        wm.report(graph, catalog, {ITEM: [NODE]}, path)


# Runs in the page, and leaves what it finds in the title.
MEASURE = """<iframe src="r.html" width="%d" height="800" style="border:0" onload="
const page = this.contentDocument, box = node => node.getBoundingClientRect();
const names = [...[...page.querySelectorAll('svg')].pop().querySelectorAll('text')].map(box);
const meet = (a, b) =>
  a.left < b.right && b.left < a.right && a.top + 2 < b.bottom && b.top + 2 < a.bottom;
document.title = JSON.stringify({
  overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
  cards: [...page.querySelectorAll('.cards li')].map(card => box(card).bottom),
  names: names.length,
  overlaps: names.filter((a, at) => names.slice(0, at).some(b => meet(a, b))).length,
  smallest: Math.min(...[...page.querySelectorAll('svg text')].map(text => box(text).height)),
})"></iframe>"""


@pytest.fixture
def dense_report(shell, tmp_path, write):
    wm.generate(300, 9000, probability=0.01, seed=1).save(graph := tmp_path / "g.wmg")
    costs = write(
        "".join(f"{node} {2 + node % 3}\n" for node in wm.read_graph(graph).labels), "c.txt"
    )
    flags = ["--preset=mixed", "--costs", costs, "--spend=30", "--epsilon=0.4", "--seed=0"]
    return shell.json("solve", graph, *flags, "--report", tmp_path / "r.html")


def test_a_report_opens_with_the_decision_and_fits_a_browser(dense_report, tmp_path, write):
    page = Page(tmp_path / "r.html")
    assert page.texts["h2"][0] == "The decision"
    assert page.texts["b"][1] == f"{sum(dense_report['spent'].values()):g}"
    assert "normal with σ = 0.3, shared by all" in page.texts["td"]
    browser = next(filter(shutil.which, ["chromium", "google-chrome"]), None)
    if browser is None:
        pytest.skip("there is no Chromium to lay the page out")
    flags = ["--headless", "--no-sandbox", "--disable-gpu", "--allow-file-access-from-files"]
    flags += [
        "--disable-background-networking",
        f"--user-data-dir={tmp_path / 'profile'}",
        "--dump-dom",
    ]
    for width in (360, 390, 1200):
        frame = write(MEASURE % width, "frame.html").as_uri()
        shown = subprocess.run(
            [browser, *flags, frame], capture_output=True, text=True, timeout=120
        )
        found = json.loads(re.search("<title>(.*)</title>", shown.stdout)[1])
        assert (found["overflow"], found["overlaps"]) == (0, 0)
        assert found["names"] > 4
        assert max(found["cards"]) < 500
        assert found["smallest"] >= 6


def test_the_baseline_is_an_algorithm_or_a_file(shell, files, write, tmp_path, monkeypatch):
    monkeypatch.setattr(reporting.figures, "are_drawn", lambda: False)
    path, own = tmp_path / "r.html", write(json.dumps({ITEM: ["w"]}), "own.json")
    for baseline, words in (("degree", "Seeding by degree"), (own, "limits, gives 2 ")):
        shell.json("solve", *files, "--report", path, "--baseline", baseline)
        assert words in " ".join(Page(path).texts["p"])
    monkeypatch.undo()
    solving = "solve", *files, "--baseline"
    assert "give --report too" in shell.error(*solving, "degree")
    assert "'degree'" in shell.error(*solving, "degre", "--report", path)
    assert "scenarios" in shell.error(*solving, "degree", "--report", path, "--scenario", "0.1")


def test_only_its_own_flag_limits_a_forecast(shell, graph, write):
    campaign = write('time_limit = 1e-9\n[items.i]\nvalue = 1\nseeds = ["u"]\n', "c.toml")
    forecasting = "forecast", graph, campaign, "--samples=9"
    assert len(shell.json(*forecasting)["welfare"]) == 9
    assert len(shell.json(*forecasting, "--time-limit=1e-9")["welfare"]) == 1
