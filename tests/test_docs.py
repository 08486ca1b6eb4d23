import doctest
import inspect
import json
import os
import re
import runpy
import subprocess
import sys
import token
import tokenize
from pathlib import Path

import pytest

import welmax as wm

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# These would install, run the whole suite again or take hours, so only what they name is checked.
# The benchmarks have tests of their own, and `make dist-check` installs the CMake package.
NOT_RUN = re.compile(r"^(make |pip |python bench/|cmake |build/example/).*", re.MULTILINE)
PUBLIC = {
    **{name: getattr(wm, name) for name in wm.__all__ if name not in ("plots", "presets")},
    **{f"plots.{name}": getattr(wm.plots, name) for name in wm.plots.__all__},
    "presets.catalog": wm.presets.catalog,
}


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


@pytest.mark.parametrize("name", PUBLIC)
def test_each_public_name_has_examples_that_run(name):
    public = PUBLIC[name]
    names = {**vars(inspect.getmodule(public)), **{key: getattr(wm, key) for key in wm.__all__}}
    runner = doctest.DocTestRunner()
    for examples in doctest.DocTestFinder().find(public, name, module=False, globs=names):
        runner.run(examples)
    assert runner.tries > 0
    assert runner.failures == 0


@pytest.mark.parametrize("name", [name for name in PUBLIC if inspect.isfunction(PUBLIC[name])])
def test_each_public_function_gives_its_arguments_types_and_what_it_returns(name):
    docstring = inspect.getdoc(PUBLIC[name])
    typed = ", ".join(re.findall(r"^([\w, ]+) : \S", docstring, re.MULTILINE)).split(", ")
    assert set(inspect.signature(PUBLIC[name]).parameters) <= set(typed)
    assert "\nReturns\n" in docstring


def test_the_reference_has_all_that_is_public():
    pages = "".join(page.read_text("utf-8") for page in (ROOT / "docs" / "api").glob("*.md"))
    assert set(re.findall(r"^::: welmax\.(.*)", pages, re.MULTILINE)) == PUBLIC.keys()


@pytest.fixture
def shell(tmp_path):
    """Runs a script as a one-node SLURM job would, on the loopback interface."""
    tools = tmp_path / "bin"
    tools.mkdir()
    for name, body in (("srun", 'shift; exec "$@"'), ("welmax", 'exec python -m welmax "$@"')):
        (tools / name).write_text(f"#!/bin/sh\n{body}\n")
        (tools / name).chmod(0o755)
    path = os.pathsep.join([str(tools), str(Path(sys.executable).parent), os.environ["PATH"]])
    slurm = {"SLURM_NTASKS": "1", "SLURM_CPUS_PER_TASK": "1", "INTERFACE": "lo"}
    environment = {**os.environ, **slurm, "PATH": path}
    # A checkout, as far as the commands that build from one go.
    for name in ("CMakeLists.txt", "cpp", "examples", "python"):
        (tmp_path / name).symlink_to(ROOT / name)

    def run(*command):
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=600
        )
        assert done.returncode == 0, done.stderr
        assert "welmax: warning" not in done.stderr
        return done.stdout

    return run


@pytest.mark.parametrize("page", [own for own in PAGES if blocks(own)], ids=lambda page: page.stem)
def test_every_example_runs_and_prints_what_is_shown(page, shell, tmp_path, capsys):
    names, printed = {"__name__": "__main__"}, ""
    for language, text in blocks(page):
        if language == "python":
            exec(compile(text, page.name, "exec"), names)
            printed = capsys.readouterr().out
        elif language == "sh":
            printed = shell("bash", "-ec", NOT_RUN.sub("", text))
        elif language == "toml":
            (tmp_path / text.split()[1]).write_text(text, "utf-8")
        elif language != "pseudocode":
            assert language == "text"
            # Another C library may round a logarithm otherwise, and some numbers are times.
            assert re.findall("[A-Za-z]+", printed) == re.findall("[A-Za-z]+", text)
            assert figures_of(printed) == figures_of(text, roughly=True)


def figures_of(printout, roughly=False):
    """Every number but the times. An estimate may roughly be off by its margin, which it drops."""
    number = r"-?\d+(?:,\d{3})*(?:\.\d+)?"
    timeless = re.sub(rf"{number} s\b", "", printout)
    found = [
        [float(own.replace(",", "") or 0) for own in pair]
        for pair in re.findall(rf"({number})(?: ± ({number}))?", timeless)
    ]
    return [
        pytest.approx(mean, rel=0.02, abs=margin) if roughly else mean for mean, margin in found
    ]


def test_a_printout_is_held_to_all_its_figures_but_its_times():
    shown = figures_of("Welfare 1,000 ± 30 from 5 seeds; at least 91.5%, 0.25 s", roughly=True)
    assert figures_of("Welfare 1,025 ± 28 from 5 seeds; at least 91.9%, 7.00 s") == shown
    assert figures_of("Welfare 1,000 ± 30 from 5 seeds; at least 9.5%, 0.25 s") != shown


def test_the_notebook_is_the_tutorial_and_runs(tmp_path):
    import nbclient
    import nbformat

    path = ROOT / "docs" / "tutorial.ipynb"
    notebook_of = runpy.run_path(ROOT / "docs" / "make_notebook.py")["notebook_of"]
    expected = notebook_of(path.with_suffix(".md").read_text("utf-8"))
    assert json.loads(path.read_text("utf-8")) == expected, "make docs writes it again"
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    nbclient.execute(notebook, cwd=tmp_path, timeout=600, startup_timeout=300)
    assert "Give tea to" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", own).replace(" ", "-") for own in headings]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_targets_extras_and_paths_that_are_named_exist(page):
    text, makefile = page.read_text("utf-8"), (ROOT / "Makefile").read_text()
    for target in re.findall(r"(?:^|`)make ([\w-]+)", text, re.MULTILINE):
        assert f"\n{target}:" in makefile
    for extra in re.findall(r'"\.\[(\w+)\]"', text):
        assert f"\n{extra} = [" in (ROOT / "pyproject.toml").read_text()
    for path in re.findall(r"[` ]((?:bench|cpp|tests|python|examples|\.ci)/[\w./-]*\w)", text):
        assert (ROOT / path).exists()


def test_the_map_names_every_layer_and_only_names_that_exist():
    text = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    for tree in ("python/welmax", "cpp/src"):
        for folder in (ROOT / tree).glob("[a-z]*/"):
            assert not folder.is_dir() or f"| `{folder.name}`" in text
    code = {name for path in ROOT.glob("python/**/*.py*") for name in python_names(path)}
    code |= {name for path in ROOT.glob("cpp/**/*.?pp") for name in cpp_names(path)}
    for names in re.findall(r"`([\w.]+)`", text[: text.index("## Building")]):
        assert set(re.sub(r"\.(pyi?|.pp)$", "", names).split(".")) <= code


def python_names(path):
    """A module's identifiers, and the parts of its path. Comments and strings do not count."""
    if path.suffix == ".pyc":
        return []
    with tokenize.open(path) as file:
        tokens = list(tokenize.generate_tokens(file.readline))
    return [path.stem, path.parent.name, *(own.string for own in tokens if own.type == token.NAME)]


def cpp_names(path):
    code = re.sub(r'//.*|"(?:\\.|[^"\\\n])*"', "", path.read_text("utf-8"))
    return [path.stem, path.parent.name, *re.findall(r"\w+", code)]


def test_the_citation_and_the_changelog_are_of_this_version():
    assert f"\nversion: {wm.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
    assert f"\n## {wm.__version__}\n" in (ROOT / "CHANGELOG.md").read_text("utf-8")
