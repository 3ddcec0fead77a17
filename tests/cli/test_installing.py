"""The project as a new user gets it."""

import re
import shutil
import subprocess

import pytest

from tests.support.processes import ROOT, environment

UV = shutil.which("uv") or ROOT / ".uv/bin/uv"


def run(*command, cwd):
    done = subprocess.run(list(map(str, command)), cwd=cwd, env=environment(), capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def built_wheel(folder):
    run(UV, "build", "--out-dir", folder / "dist", cwd=ROOT)
    return next((folder / "dist").glob("*.whl"))


def git_address(_):
    if not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    return f"git+{ROOT.as_uri()}"


@pytest.mark.parametrize("source", [built_wheel, git_address])
def test_an_install_runs_the_demo_outside_the_checkout(source, tmp_path):
    run(UV, "export", "--frozen", "--no-hashes", "--no-emit-project", "-o", tmp_path / "locked.txt", cwd=ROOT)
    run(UV, "venv", "--python", ROOT / ".venv/bin/python", "venv", cwd=tmp_path)
    run(UV, "pip", "install", "--python", "venv", "-c", "locked.txt", source(tmp_path), cwd=tmp_path)
    output = run(tmp_path / "venv/bin/trecs", "demo", cwd=tmp_path)
    assert "12,000 samples of 4 slices" in output
    assert float(re.search(r"true error +([\d.e-]+)", output)[1]) < 1e-8
