"""The commands that use a service."""

import csv
import json
import os
import pty
import re
import subprocess
import sys
from contextlib import suppress
from uuid import uuid4

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from tests.files.support import labelled
from tests.support.planting import error_of, plant, slow_request
from tests.support.processes import ROOT, TRECS, environment
from trecs_cli.main import app

TENSOR = plant((6, 7, 8), 2)


def test_submit_summarises_and_saves(trecs):
    output = trecs("submit", "tensor.npy", "--rank", 2, "-o", "factors.npz", "-o", "whole.npy").stdout
    assert "verdict   exact" in output
    assert "6 × 7 × 8, from 336 values" in output
    with np.load("factors.npz") as file:
        assert error_of(file["weights"], [file[f"factor_{k}"] for k in range(3)], TENSOR) < 1e-9
    np.testing.assert_allclose(np.load("whole.npy"), TENSOR, atol=1e-8)


def test_the_goal_is_a_flag_that_the_summary_and_its_warning_name(trecs):
    np.save("noisy.npy", np.random.default_rng(0).normal(TENSOR + 5, 0.5))
    output = trecs("submit", "noisy.npy", "--rank", 1, "--goal", "values").stdout
    assert "goal      values" in output
    assert "bayesian, rank" in output
    assert "set --goal to components" in output
    assert "trecs: --goal:" in trecs("submit", "noisy.npy", "--goal", "spectra", status=1).stderr


def test_the_status_tells_an_untrustworthy_verdict_from_a_failure(trecs, tmp_path):
    too_few = trecs(
        "submit", "-", "--json", "--method", "least_squares", input="1 1 1 5\n3 3 3 6\n", status=3
    )
    assert json.loads(too_few.stdout)["report"]["verdict"] == "underdetermined"
    refused = trecs("submit", "-", "--json", "--index-base", 1, input="0 1 1 5\n", status=1)
    assert "trecs: --index-base: line 1 has the index 0" in refused.stderr
    assert json.loads(refused.stdout)["error"]["status"] == 422
    (tmp_path / "slow.json").write_text(json.dumps(slow_request()))
    failed = trecs("submit", "slow.json", "--timeout-s", 0.001, "--json", status=1)
    assert json.loads(failed.stdout)["error"]["code"] == "timeout"


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("submit absent.csv", "there is no file absent.csv"),
        ("submit tensor.npy -o result.xls", "Cannot tell a format"),
        ("submit tensor.npy -o absent/result.npz", "Cannot write"),
        ("submit tensor.npy -o tensor.npy", "is the input"),
        ("submit tensor.npy --rank many", "--rank: must be a whole number"),
        ("cancel job_0", "There is no job"),
        ("predict absent user=1", "absent"),
        ("recommend absent u1", "MODE=LABEL"),
        ("plan 5,5,5 --rank 9", "--rank: a plan needs a rank of at most 5"),
        ("jobs --server ftp://x", "must be like http"),
    ],
)
def test_a_slip_gets_one_clear_line(trecs, arguments, words):
    [line] = trecs(*arguments.split(), status=1).stderr.splitlines()
    assert words in line


def test_a_job_is_listed_and_canceled(trecs, tmp_path):
    (tmp_path / "slow.json").write_text(json.dumps(slow_request()))
    job_id = trecs("submit", "slow.json", "--no-wait", "--name", "red\x1b[31m").stdout.strip()
    assert trecs("cancel", job_id).stdout == f"{job_id} is canceled.\n"
    [line] = [each for each in trecs("jobs", "--status", "canceled").stdout.splitlines() if job_id in each]
    assert line.endswith(r"red\x1b[31m")
    assert len(json.loads(trecs("jobs", "--json", "--limit", 1).stdout)["jobs"]) == 1
    assert "was canceled" in trecs("result", job_id, status=1).stderr


def test_predict_and_recommend(trecs, tmp_path):
    users, name = ["001", "002", "003", "004", "005", "=6"], f"m{uuid4().hex}"
    pd.DataFrame(labelled(TENSOR, users, "abcdefg", range(8))).to_csv("ratings.csv", index=False)
    trecs("submit", "ratings.csv", "--rank", 2, "--publish-as", name)
    assert f"{TENSOR[1, 2, 3]:.6g}" in trecs("predict", name, "user=002", "item=c", "time=3").stdout
    found = json.loads(trecs("predict", name, "1,2,3", "0,0,0", "--json").stdout)
    assert found["values"] == pytest.approx([TENSOR[1, 2, 3], TENSOR[0, 0, 0]])

    (tmp_path / "asked.csv").write_text("Wanted\nUser;item;time\n=6;a;7\nnew;a;7\n", encoding="utf-16")
    trecs("predict", name, "asked.csv", "-o", "answers.csv")
    known, new = csv.DictReader((tmp_path / "answers.csv").read_text(encoding="utf-8-sig").splitlines())
    assert (known["User"], float(known["prediction"])) == ("'=6", pytest.approx(TENSOR[5, 0, 7]))
    assert new["unknown"] == "user"

    lines = trecs("recommend", name, "user=002", "time=3", "-n", 2, "--include-seen").stdout.splitlines()
    assert [line.split()[0] for line in lines[1:]] == ["abcdefg"[k] for k in np.argsort(-TENSOR[1, :, 3])[:2]]
    (tmp_path / "history.csv").write_text("item;rating\na;1,5\nb;2\n")
    found = json.loads(
        trecs("recommend", name, "--history", "history.csv", "--exclude", "c", "--json").stdout
    )
    assert {item["id"] for item in found["items"]} == set("defg")


def test_a_plan_is_filled_and_submitted(trecs):
    np.save("whole.npy", tensor := plant((12, 13, 14), 2))
    blank = json.loads(trecs("plan", "12x13x14", "--rank", 2, "--json").stdout)
    assert sum(each["count"] for each in blank["job"]["measurements"]) == blank["measurements"]
    trecs("plan", "12,13,14", "--rank", 2, "--kind", "projection", "--measure", "whole.npy", "-o", "job.json")
    result = json.loads(trecs("submit", "job.json", "--json").stdout)
    assert error_of(result["weights"], result["factors"], tensor) < 1e-8


def test_with_no_address_a_temporary_service_runs_and_a_terminal_gets_a_bar(tmp_path):
    np.save(tmp_path / "tensor.npy", TENSOR)
    (scratch := tmp_path / "scratch").mkdir()
    screen, terminal = pty.openpty()
    with subprocess.Popen(
        [*TRECS, "submit", tmp_path / "tensor.npy", "--rank", "2", "--json"],
        env=environment() | {"TMPDIR": str(scratch), "TERM": "xterm"},
        stdout=subprocess.PIPE,
        stderr=terminal,
    ) as process:
        os.close(terminal)
        shown = b""
        with suppress(OSError), os.fdopen(screen, "rb", 0) as file:
            while more := file.read(4096):
                shown += more
        result = json.load(process.stdout)
    assert process.returncode == 0
    assert error_of(result["weights"], result["factors"], TENSOR) < 1e-9
    assert b"100%" in shown
    assert b"INFO" not in shown
    assert list(scratch.iterdir()) == []


def test_help_loads_nothing_heavy():
    script = "import sys, trecs_cli.main; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert {"numpy", "httpx", "pydantic", "redis"}.isdisjoint(loaded)
    assert CliRunner().invoke(app, ["--version"]).stdout.startswith("tensor-recovery ")


def test_a_log_is_ranked_asked_and_rolled_back(trecs, tmp_path):
    name, log, products = (
        f"shop-{uuid4().hex}",
        ROOT / "examples/purchases.csv",
        ROOT / "examples/products.csv",
    )
    summary = trecs("submit", log, "--features", products, "--publish-as", name).stdout
    assert re.search(r"(?s)times from 'time'.*goal +ranking", summary)
    assert re.search(r"NDCG +0\.\d+ held out; the most popular items give 0\.\d+", summary)

    def listed(*arguments):
        return [line.split()[-2] for line in trecs(*arguments).stdout.splitlines()[1:]]

    baking = {"flour", "yeast", "sugar", "butter", "eggs", "vanilla", "cocoa", "icing", "marzipan"}
    assert set(listed("recommend", name, "--where", "aisle=baking", "-n", 20)) == baking
    assert set(listed("similar", name, "product=flour", "-n", 4)) < baking
    (tmp_path / "history.csv").write_text("product\nflour\nyeast\nfluor\n")
    assert set(listed("recommend", name, "--history", "history.csv", "-n", 2, "--offset", 1)) < baking
    assert (
        "--history has 'fluor'" in trecs("predict", name, "product=eggs", "--history", "history.csv").stderr
    )
    (tmp_path / "users.csv").write_text("customer\nc04\nc01\n")
    singles = [item for user in ("c04", "c01") for item in listed("recommend", name, f"customer={user}")]
    assert listed("recommend", name, "--batch", "users.csv") == singles
    assert (
        "trecs: --where isle: unknown feature"
        in trecs("recommend", name, "--where", "isle=x", status=1).stderr
    )

    assert "no previous job" in trecs("publish", name, "--rollback", status=1).stderr
    first = json.loads(trecs("models", name, "--json").stdout)["job"]
    second = json.loads(trecs("submit", log, "--start-from", name, "--json").stdout)["id"]
    assert (
        f"already exists. It stands for {first}"
        in trecs("publish", name, second, "--if-new", status=1).stderr
    )
    assert f"stands for {first}" in trecs("publish", name, second, "--if-job", second, status=1).stderr
    trecs("publish", name, "--rollback", "--if-new", status=2)
    assert (
        trecs("publish", name, second, "--if-job", first).stdout
        == f"{name} stands for {second}. Before, it stood for {first}.\n"
    )
    assert json.loads(trecs("publish", name, "--rollback", "--json").stdout)["job"] == first
    assert re.search(f"live +{first}.*\nprevious +{second}", trecs("models", name).stdout)
    assert name in trecs("models").stdout
