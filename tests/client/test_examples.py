"""The programs in examples/, and the one in the client's manual."""

import os
import re
import runpy
import shutil
import subprocess
import sys

import pytest

from tests.support.processes import ROOT


@pytest.fixture
def output_of(api, monkeypatch, capsys):
    def run(name):
        monkeypatch.setattr(sys, "argv", [name, str(api.base_url)])
        runpy.run_path(str(ROOT / "examples" / name))
        return capsys.readouterr().out

    return run


@pytest.mark.parametrize("name", ["complete_array.py", "plan_experiment.py", "sales_from_totals.py"])
def test_a_tensor_is_recovered(output_of, name):
    assert float(output_of(name).split()[-1]) < 1e-8


def test_an_odd_numbered_user_is_offered_comedies(output_of):
    assert re.findall(r"^[a-z]+", output_of("recommend_from_file.py"), re.MULTILINE) == ["comedy"] * 3


@pytest.mark.skipif(not shutil.which("node") and not os.environ.get("CI"), reason="Node is not installed")
def test_node_follows_the_seed_rule(api):
    lines = subprocess.check_output(["node", ROOT / "examples/projections.mjs", str(api.base_url)], text=True)
    normals, verdict, error = (line.split() for line in lines.splitlines())
    published = [1.136247274644977, -0.5377773613536537, -0.20164360050307628]
    assert list(map(float, normals[-3:])) == pytest.approx(published, abs=1e-14, rel=0)
    assert verdict[-1] == "exact"
    assert float(error[-1]) < 1e-10


def test_the_manual_opens_with_a_program_that_runs(api, monkeypatch, capsys):
    monkeypatch.setenv("TRECS_URL", str(api.base_url))
    monkeypatch.chdir(ROOT)
    page = (ROOT / "docs/client.md").read_text(encoding="utf-8")
    exec(re.findall(r"```python\n(.*?)```", page, re.DOTALL)[0], {})
    assert "comedy" in capsys.readouterr().out
