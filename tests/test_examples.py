import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np

EXAMPLES = Path(__file__).parents[1] / "examples"


def welfare_by_row(script, *arguments):
    done = subprocess.run(
        [sys.executable, EXAMPLES / script, *arguments], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    rows = re.findall(r"^([a-z ]+?) +([\d,.]+) ±", done.stdout, re.MULTILINE)
    return {name: float(welfare.replace(",", "")) for name, welfare in rows}


def test_the_deezer_study_beats_degree_and_ends_in_a_report(tmp_path):
    """On a small stand-in, as the real one takes a minute."""
    rng = np.random.default_rng(0)
    friends = "".join(f"{u},{rng.integers(u)}\n" for u in range(1, 1500))
    (tmp_path / "HU_edges.csv").write_text("node_1,node_2\n" + friends)
    genres = ["Dance", "Rock", "Metal", "Jazz"]
    likes = {str(user): [genres[rng.integers(4)]] for user in range(1500)}
    (tmp_path / "HU_genres.json").write_text(json.dumps(likes))
    welfare = welfare_by_row("deezer_study.py", tmp_path, "--out", tmp_path / "out")
    assert welfare["auto"] > 1.5 * welfare["degree"]
    assert "Metal" in (tmp_path / "out" / "report.html").read_text("utf-8")


def test_seeds_from_a_real_log_beat_those_from_a_rule(data):
    welfare = welfare_by_row("log_to_seeds.py", data / "christianity")
    assert welfare["learned"] > max(welfare["weighted cascade"], welfare["degree"])
