import doctest
import inspect
import itertools
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import welmax as wm

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# These would install, run the whole suite again or take hours, so only what they name is checked.
# The benchmarks have tests of their own, and `make dist-check` installs the CMake package.
NOT_RUN = re.compile(r"^(make |pip |python bench/|cmake |build/example/).*", re.MULTILINE)


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize("name", wm.__all__)
def test_each_public_name_has_examples_that_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    public = getattr(wm, name)
    assert ">>>" in public.__doc__
    names = {**vars(inspect.getmodule(public)), **{key: getattr(wm, key) for key in wm.__all__}}
    runner = doctest.DocTestRunner()
    for examples in doctest.DocTestFinder().find(public, name, globs=names):
        runner.run(examples)
    assert runner.tries > 0
    assert runner.failures == 0


@pytest.fixture
def shell(tmp_path):
    """Runs a script as a one-node SLURM job would, on the loopback interface."""
    tools = tmp_path / "bin"
    tools.mkdir()
    for name, body in (("srun", 'exec "$@"'), ("welmax", 'exec python -m welmax "$@"')):
        (tools / name).write_text(f"#!/bin/sh\n{body}\n")
        (tools / name).chmod(0o755)
    path = os.pathsep.join([str(tools), str(Path(sys.executable).parent), os.environ["PATH"]])
    slurm = {"SLURM_NTASKS": "1", "SLURM_CPUS_PER_TASK": "1", "INTERFACE": "lo"}
    environment = {**os.environ, **slurm, "PATH": path, "MPLBACKEND": "agg"}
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
def test_every_example_runs_and_prints_what_is_shown(page, shell, tmp_path):
    program, printed = "", ""
    for (language, text), (following, _) in itertools.pairwise([*blocks(page), ("", "")]):
        if language == "python":
            # A block may build on those before it.
            (tmp_path / "example.py").write_text(program := program + text, "utf-8")
            if following != "python":
                printed = shell(sys.executable, "example.py")
        elif language == "sh":
            printed = shell("bash", "-ec", NOT_RUN.sub("", text))
        elif language == "toml":
            (tmp_path / text.split()[1]).write_text(text, "utf-8")
        elif language != "pseudocode":
            assert language == "text"
            # Another C library may round a logarithm otherwise, and the last line is a time.
            assert re.findall("[A-Za-z]+", printed) == re.findall("[A-Za-z]+", text)
            welfare = [float(own.split()[1].replace(",", "")) for own in (printed, text)]
            assert welfare[0] == pytest.approx(welfare[1], rel=0.02)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https:)([^)#]+)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path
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
    sources = [*ROOT.glob("python/**/*.py"), *ROOT.glob("cpp/**/*.?pp")]
    code = {
        word for path in sources for word in re.findall(r"\w+", path.stem + " " + path.read_text())
    }
    for names in re.findall(r"`([\w.]+)`", text[: text.index("## Building")]):
        assert set(names.removesuffix(".py").split(".")) <= code | {"api", "base", "pyi"}


def test_the_reference_names_all_that_is_public():
    words = set(re.findall(r"\w+", "".join(page.read_text("utf-8") for page in PAGES)))
    assert {*wm.__all__, *wm.plots.__all__} <= words
