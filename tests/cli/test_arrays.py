"""Filled files, and what the summary says of an array."""

import csv
import json
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.files.support import labelled
from tests.support.planting import plant, quick_request
from tests.support.processes import ROOT, TRECS, environment
from tests.support.reports import RANKS, job_reporting

TENSOR = plant((6, 7, 8), 2)
GAPS = np.random.default_rng(0).random(TENSOR.shape) < 0.2
WITH_GAPS = np.where(GAPS, np.nan, TENSOR)


def test_a_temporary_service_fills_a_file_from_standard_input(tmp_path):
    np.save(tmp_path / "gaps.npy", np.where(GAPS, 0, TENSOR))
    flags = ["--missing", "0", "--rank", "2", "--smooth", "none", "--filled", "whole.npy", "--json"]
    data = (tmp_path / "gaps.npy").read_bytes()
    output = subprocess.check_output(
        [*TRECS, "submit", "-", *flags], input=data, cwd=tmp_path, env=environment()
    )
    answer = json.loads(output)
    assert (answer["filled"]["gaps"], answer["options"]["smooth"]) == (GAPS.sum(), [])
    np.testing.assert_allclose(np.load(tmp_path / "whole.npy"), TENSOR, atol=1e-7)


def test_a_table_is_filled_and_predicted_with_its_numbers_as_numbers(trecs):
    rows = labelled(WITH_GAPS, ["007", "=6", *"cdef"], ["1.1", "1.10", *"cdefg"], np.arange(8) - 2.5)
    pd.DataFrame(rows).to_csv("long.csv", index=False)
    summary = trecs("submit", "long.csv", "--goal", "components", "--rank", 2, "--filled", "first.csv").stdout
    assert f"filled    {GAPS.sum()} gaps, in first.csv" in summary
    np.testing.assert_allclose(pd.read_csv("first.csv")["rating"], TENSOR.ravel(), atol=1e-7)
    job = summary.split("job       ")[1].split()[0]
    done = json.loads(trecs("fill", job, "long.csv", "-o", "second.csv", "--json").stdout)
    assert done == {
        "file": "second.csv",
        "format": "csv",
        "gaps": GAPS.sum(),
        "averaged": 0,
        "left": 0,
        "job": job,
    }
    assert Path("second.csv").read_bytes() == Path("first.csv").read_bytes()
    assert "is the input" in trecs("fill", job, "long.csv", "-o", "long.csv", status=1).stderr
    refused = trecs("fill", job, "tensor.npy", "-o", "whole.npy", status=1).stderr
    assert refused.startswith("trecs: tensor.npy: it does not match the model")

    trecs("predict", job, "long.csv", "-o", "predicted.csv")
    saved = list(csv.DictReader(Path("predicted.csv").read_text(encoding="utf-8-sig").splitlines()))
    np.testing.assert_array_equal([float(row["rating"] or "nan") for row in saved], WITH_GAPS.ravel())
    assert {row["user"] for row in saved} > {"'007", "'=6"}
    assert {row["item"] for row in saved} > {"1.1", "'1.10"}
    assert saved[0]["time"] == "-2.5"


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["tensor.npy", "--filled", "out.csv"], 1, "an array comes back as .npy"),
        ([ROOT / "examples/ratings.csv", "--filled", "out.xlsx"], 1, "a table comes back as .csv"),
        ([ROOT / "examples/purchases.csv", "--filled", "out.csv"], 1, "a ranking estimates none"),
        (["request.json", "--filled", "out.npy"], 1, "needs an array or a table"),
        (["tensor.npy", "--filled", "tensor.npy"], 1, "is the input"),
        (["tensor.npy", "--filled", "out.npy", "--no-wait"], 2, "needs the wait"),
        (["tensor.npy", "--filled", "out.npy", "-o", "out.npy"], 2, "name the same file"),
        (["tensor.npy", "--smooth", "3"], 1, "--smooth: there is no mode 3"),
    ],
)
def test_a_slip_is_caught_before_the_job_runs(trecs, arguments, status, words):
    Path("request.json").write_text(json.dumps(quick_request()))
    done = trecs("submit", *arguments, status=status)
    assert (words in done.stderr, done.stdout) == (True, "")


def test_the_summary_leads_with_the_expected_error_and_marks_the_chosen_rank(trecs, start_service, redis):
    api = start_service()

    def summary(**fields):
        return trecs(
            "result", job_reporting(api, redis, **fields), "--server", api.base_url
        ).stdout.splitlines()

    lines = summary(expected_error=0.03123, measurements=60, smooth=[1, 2], ranks=RANKS)
    assert lines[0] == "expect    about 3.1% error on the cells that were not given"
    assert lines[-1].startswith("verdict   approximate: expect about 3.1% error")
    assert "smooth    along mode 1, mode 2" in lines
    assert lines[-6:-1] == [
        "ranks     rank  held-out error  core consistency  stability",
        "          1     59.4%           100               1.00",
        "          2     3.12%           100               0.97       <- chosen",
        "          3     3.35%           -2.5e+07          0.41",
        "          4     3.6%            -                 0.12",
    ]
    assert summary(expected_error=2.27)[0] == "expect    about 230% error over all cells"
    titles = {line[:10].strip() for line in summary(expected_error=None, smooth=[], ranks=[])}
    assert titles.isdisjoint({"expect", "smooth", "ranks"})
