import doctest
import importlib
import inspect
import re
from pathlib import Path

import pytest

import welmax as wm
from welmax.campaign import read_campaign

ROOT = Path(__file__).parents[1]
MODULES = {inspect.getmodule(getattr(wm, name)).__name__ for name in wm.__all__}


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)


@pytest.mark.parametrize("name", sorted(MODULES))
def test_docstring_examples(name):
    assert (
        doctest.testmod(
            importlib.import_module(name), extraglobs={"Catalog": wm.Catalog, "Graph": wm.Graph}
        ).failed
        == 0
    )


def test_the_readme_shows_what_its_example_prints(capsys):
    exec(blocks("README.md", "python")[0], {})
    printed, shown = capsys.readouterr().out, blocks("README.md", "text")[0]
    # Another C library may round a logarithm otherwise, and the last line is a time.
    assert re.findall("[A-Za-z]+", printed) == re.findall("[A-Za-z]+", shown)
    welfare = [float(text.split()[1].replace(",", "")) for text in (printed, shown)]
    assert welfare[0] == pytest.approx(welfare[1], rel=0.02)


def test_the_documented_campaign_loads(write):
    campaign = read_campaign(str(write(blocks("docs/formats.md", "toml")[0], "c.toml")))
    assert (campaign.budgets, campaign.fixed) == ({"i": 50}, {"j": [17, 204]})
