"""From a plan's sheet to suggestions, and back."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

PLAN = ["plan", "6,7,8", "--rank", 2]


def true_values(sheet):
    return np.load("tensor.npy")[tuple(sheet.iloc[:, :3].to_numpy().T)]


def test_a_sheet_is_submitted_and_its_suggestions_are_appended(trecs):
    flags = ["--kind", "entries", "--count", 120, "--measure", "tensor.npy"]
    said = trecs(*PLAN, *flags, "-o", "plan.csv").stdout
    assert "entries, suits real and noisy data" in said
    summary = trecs("submit", "plan.csv", "--rank", 2, "--suggest", 7, "--suggestions", "next.csv").stdout
    job, more = summary.split("job       ")[1].split()[0], pd.read_csv("next.csv")
    best = Path("next.csv").read_text().splitlines()[1].rstrip(",")
    assert f"7 cells next, best first, counted from 0:\n          {best}\n" in summary
    answer = json.loads(trecs("result", job, "--suggestions", "again.csv", "--json").stdout)
    assert answer["suggestions"] == {"indices": more.iloc[:, :3].to_numpy().tolist()}
    assert Path("again.csv").read_bytes() == Path("next.csv").read_bytes()

    predicted = json.loads(trecs("predict", job, "next.csv", "--json").stdout)["values"]
    np.testing.assert_allclose(predicted, true_values(more), atol=1e-7)
    trecs("plan", "6,7,9", "--rank", 2, "-o", "other.csv")
    assert "the model is 6 × 7 × 8" in trecs("predict", job, "other.csv", status=1).stderr

    both = Path("plan.csv").read_text() + more.assign(value=true_values(more)).to_csv(index=False)
    report = json.loads(trecs("submit", "-", "--rank", 2, "--json", input=both).stdout)["report"]
    assert (report["verdict"], report["measurements"], report["warnings"]) == ("exact", 127, [])


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        ([*PLAN, "--kind", "projection", "-o", "plan.csv"], 1, ".json"),
        ([*PLAN, "--kind", "fibres", "--count", 10, "-o", "plan.csv"], 1, "--count: "),
        (["submit", "tensor.npy", "--suggestions", "plan.csv"], 2, "needs --suggest"),
        (
            ["submit", "tensor.npy", "--suggest", 3, "--suggestions", "plan.xlsx"],
            1,
            ".csv or .json",
        ),
    ],
)
def test_a_slip_is_named_and_writes_nothing(trecs, arguments, status, words):
    assert words in trecs(*arguments, status=status).stderr
    assert not list(Path().glob("plan.*"))
