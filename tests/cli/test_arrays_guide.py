"""The guides for scientists: each command prints what the page shows."""

import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from tests.support.processes import ROOT, environment

NUMBER = r"\d+(?:\.\d+)?(?:e-\d+)?"


def steady(output):
    """Without what differs from run to run or by machine: ids, times, and a spare component's figures."""
    return re.sub(rf"job_\w+|{NUMBER} s\b|(?m:^ +[45] .*)|stability {NUMBER}", "", output)


@pytest.mark.parametrize(("guide", "count"), [("arrays.md", 8), ("counts.md", 2), ("sensors.md", 5)])
def test_the_commands_print_what_the_guide_shows(api, tmp_path, guide, count):
    page = (ROOT / "docs" / guide).read_text(encoding="utf-8")
    steps = re.findall(r"```(sh|python)\n(.*?)```\n\n```text\n(.*?)```", page, re.DOTALL)
    assert len(steps) == page.count("```text") == count
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    settings = environment() | {"PATH": path, "TRECS_URL": str(api.base_url)}
    for language, script, shown in steps:
        command = ["sh", "-ec", script] if language == "sh" else [sys.executable, "-c", script]
        printed = subprocess.check_output(command, cwd=tmp_path, env=settings, encoding="utf-8")
        found, expected = steady(printed), steady(shown)
        assert re.sub(NUMBER, "", found).split() == re.sub(NUMBER, "", expected).split()
        numbers = (np.array(re.findall(NUMBER, each), float) for each in (found, expected))
        assert np.allclose(*numbers, rtol=0.25, atol=0.01), printed
