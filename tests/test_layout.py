"""The rules of the source's layout that no linter knows."""

import ast
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
ENGINE_LAYERS = [
    "core",
    "graph",
    "tables",
    "sampling",
    "diffusion",
    "selection",
    "search",
    "learning",
    "certificate",
]


@pytest.mark.parametrize("layer", ENGINE_LAYERS)
def test_a_layer_of_the_engine_includes_only_those_before_it(layer):
    allowed = ENGINE_LAYERS[: ENGINE_LAYERS.index(layer) + 1]
    files = list(ROOT.glob(f"cpp/**/{layer}/**/*.?pp"))
    assert files
    for path in files:
        included = re.findall(r'#include "(?:welmax/)?([^/"]+)/', path.read_text("utf-8"))
        assert set(included) <= set(allowed), path


def test_an_init_file_only_introduces_its_package():
    for path in ROOT.glob("python/**/__init__.py"):
        tree = ast.parse(text := path.read_text("utf-8"))
        assert ast.get_docstring(tree), path
        assert not any(isinstance(node, ast.ClassDef) for node in tree.body), path
        assert len(text.splitlines()) <= 130, path
