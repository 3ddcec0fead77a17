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


def installed(source, folder):
    """The `trecs` command, in a new environment."""
    run(UV, "export", "--frozen", "--no-hashes", "--no-emit-project", "-o", folder / "locked.txt", cwd=ROOT)
    run(UV, "venv", "--python", ROOT / ".venv/bin/python", "venv", cwd=folder)
    run(UV, "pip", "install", "--python", "venv", "-c", "locked.txt", source, cwd=folder)
    return folder / "venv/bin/trecs"


def test_a_wheel_runs_the_demo_outside_the_checkout(tmp_path):
    run(UV, "build", "--out-dir", tmp_path / "dist", cwd=ROOT)
    command = installed(next((tmp_path / "dist").glob("*.whl")), tmp_path)
    # The checkout's compiled kernels save half a minute, and are used only if the wheel has the same sources.
    [packages] = tmp_path.glob("venv/lib/*/site-packages")
    for kernel in ROOT.glob("core/trecs_core/**/*.nb[ic]"):
        (copy := packages / kernel.relative_to(ROOT / "core")).parent.mkdir(exist_ok=True)
        shutil.copy(kernel, copy)
    output = run(command, "demo", cwd=tmp_path)
    assert "12,000 samples of 4 slices" in output
    assert float(re.search(r"true error +([\d.e-]+)", output)[1]) < 1e-8


def test_a_git_address_installs_the_command(tmp_path):
    if not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    assert run(installed(f"git+{ROOT.as_uri()}", tmp_path), "--version", cwd=tmp_path).startswith(
        "tensor-recovery"
    )
