import pytest

import welmax as wm


@pytest.fixture
def read(write):
    return lambda contents, name="graph.txt", **options: wm.read_graph(
        write(contents, name), **options
    )
