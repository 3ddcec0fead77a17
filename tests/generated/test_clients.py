"""Clients that the usual generators make from the service's document, with no settings, at work."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from tests.support.processes import ROOT

HERE, EXAMPLES, MODULES = Path(__file__).parent, ROOT / "examples", ROOT / "node_modules"
TOOLS = Path(sys.executable).parent
IMPORT_ALL = """
import pkgutil, tensor_recovery_client as package
for each in pkgutil.walk_packages(package.__path__, package.__name__ + "."):
    __import__(each.name)
"""


def run(*command, cwd, **variables):
    """All that the command printed. The generator of Python looks for ruff on the PATH."""
    own = {"PATH": f"{TOOLS}{os.pathsep}{os.environ['PATH']}", "NO_PROXY": "*", "no_proxy": "*"}
    done = subprocess.run(command, cwd=cwd, env=os.environ | own | variables, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


def copy_the_manuals_program(language, path, url):
    [program] = re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs/api.md").read_text("utf-8"), re.DOTALL)
    path.write_text(program.replace("http://127.0.0.1:8000", url), "utf-8")


@pytest.fixture
def url(api):
    return str(api.base_url).rstrip("/")


@pytest.fixture
def workbook(tmp_path):
    ratings = pd.read_csv(EXAMPLES / "ratings.csv", dtype={"user": str})
    ratings.to_excel(path := tmp_path / "ratings.xlsx", index=False, engine="xlsxwriter")
    return path


def test_python(url, workbook, tmp_path):
    run(
        "openapi-python-client", "generate", "--url", f"{url}/openapi.json", "--fail-on-warning", cwd=tmp_path
    )
    folder = tmp_path / "tensor-recovery-client"
    run(sys.executable, "-c", IMPORT_ALL, cwd=folder)
    numbered = [
        each.name for each in folder.glob("*/models/*") if re.search(r"_type_\d|_property", each.name)
    ]
    assert numbered == []

    shutil.copy(HERE / "tour.py", folder)
    copy_the_manuals_program("python", folder / "manual.py", url)
    run("mypy", "--strict", "--follow-imports=silent", "tour.py", "manual.py", cwd=folder)
    run(sys.executable, folder / "tour.py", url, workbook, cwd=EXAMPLES)
    shutil.copy(EXAMPLES / "ratings.csv", folder)
    assert "comedy" in run(sys.executable, "manual.py", cwd=folder)


@pytest.mark.skipif(not shutil.which("npm") and not os.environ.get("CI"), reason="npm is not installed")
def test_typescript(url, workbook, tmp_path):
    if not (generator := MODULES / ".bin/openapi-typescript").exists():
        run("npm", "ci", "--no-audit", "--no-fund", cwd=ROOT)
    (tmp_path / "node_modules").symlink_to(MODULES)
    printed = run(generator, f"{url}/openapi.json", "-o", "api.ts", cwd=tmp_path, NODE_NO_WARNINGS="1")
    assert len(printed.splitlines()) == 2, printed  # its version and its file, and no warning

    shutil.copy(HERE / "tour.mts", tmp_path)
    copy_the_manuals_program("ts", tmp_path / "manual.mts", url)
    flags = ["--strict", "--module", "nodenext", "--skipLibCheck"]
    run(MODULES / ".bin/tsc", *flags, "tour.mts", "manual.mts", cwd=tmp_path)
    run("node", tmp_path / "tour.mjs", url, workbook, cwd=EXAMPLES)
    assert "comedy" in run("node", tmp_path / "manual.mjs", cwd=EXAMPLES)
