"""The examples that the README and the docs show."""

import json
import re
import shlex
import subprocess
import sys

import pytest

from tests.support.processes import ROOT, TRECS, environment

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(language, page):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.parametrize("file", sorted(ROOT.glob("examples/*.json")), ids=lambda file: file.name)
def test_the_example_requests_are_recovered(api, file):
    assert api.solve(json.loads(file.read_text()))["report"]["verdict"] == "exact"


def test_the_example_program(api):
    output = subprocess.check_output(
        [sys.executable, ROOT / "examples/projections.py", str(api.base_url)], text=True
    )
    assert float(output.split()[-1]) < 1e-8


def test_the_example_of_the_readme_prints_what_it_shows(api):
    [script] = [each for each in blocks("sh", ROOT / "README.md") if "similar" in each]
    script = script.replace("http://127.0.0.1:8000", str(api.base_url).rstrip("/"))
    script = script.replace("\ntrecs", "\n" + shlex.join(map(str, TRECS))).replace(" shop", " readme")
    output = subprocess.check_output(["sh", "-ec", script], cwd=ROOT, text=True, env=environment())
    [shown] = blocks("text", ROOT / "README.md")
    printed, expected = ([line.split()[0] for line in each.splitlines()[-4:]] for each in (output, shown))
    assert set(printed) == set(expected)


def test_the_three_lines_of_the_readme_fill_the_gaps(monkeypatch):
    [script], names = blocks("python", ROOT / "README.md"), {}
    monkeypatch.chdir(ROOT)
    exec(script, names)
    assert [names[each].isna().any(axis=None) for each in ("readings", "filled")] == [True, False]


def test_the_library_example():
    [script] = blocks("python", ROOT / "docs/library.md")
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == ["exact", "True"]


def test_the_example_of_measuring_prints_what_it_shows(capsys):
    [script] = blocks("python", page := ROOT / "docs/measuring.md")
    exec(script, {})
    assert capsys.readouterr().out in blocks("text", page)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        found = page.parent / target if target else page
        assert found.exists(), target
        assert not anchor or anchor in anchors(found), f"{target}#{anchor}"
