"""`trecs project` and `trecs diagnostics`, and the summary of counts."""

import json
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from tests.support.reports import job_reporting
from tests.support.spectra import spectra
from trecs_client import Job
from trecs_client.progress import stage_of
from trecs_core import RankTrial, Rival

TENSOR = spectra((8, 12, 9), rank=2, noise=0.01)


@pytest.fixture
def model(trecs):
    """Six samples are fitted. Of the two new ones, the last holds something else."""
    other = np.outer(np.arange(12) == 3, np.ones(9))
    for k, name in enumerate([*(f"known/s{k}" for k in range(6)), "new/=1+1", "new/odd"]):
        rows = np.column_stack([300 + 10 * np.arange(12), TENSOR[k] + other * (k == 7)])
        Path(name).parent.mkdir(exist_ok=True)
        header = ",".join(["em/ex", *(str(250 + 5 * k) for k in range(9))])
        np.savetxt(f"{name}.csv", rows, "%.10g", ",", header=header, comments="")
    return json.loads(trecs("submit", "known", "--rank", 2, "--nonnegative", "--json").stdout)


def test_project(trecs, model):
    found = json.loads(trecs("project", model["id"], "new", "--json", "-o", "scores.csv").stdout)
    assert (found["mode"], found["labels"], found["job"]) == ("file", ["=1+1", "odd"], model["id"])
    rebuilt = np.einsum("r,r,jr,kr->jk", model["weights"], found["scores"][0], *model["factors"][1:])
    assert np.linalg.norm(rebuilt - TENSOR[6]) < 0.02 * np.linalg.norm(TENSOR[6])
    assert found["residual"][1] > 10 * found["residual"][0]
    sheet = pl.read_csv("scores.csv")
    assert sheet.columns == ["file", "residual", "leverage", "score_1", "score_2", "std_1", "std_2"]
    assert sheet.row(0) == (
        "'=1+1",
        found["residual"][0],
        found["leverage"][0],
        *found["scores"][0],
        *found["std"][0],
    )
    Path("new/log.csv").write_text("who,what\nann,measured\n")
    assert "These files hold no matrix: 'new/log.csv'" in trecs("project", model["id"], "new").stderr
    shown = trecs("project", model["id"], "new/odd.csv")
    assert shown.stdout.splitlines()[1].split()[:2] == ["odd", f"{found['residual'][1]:.3g}"]
    assert "The fit's own have a residual of up to" in shown.stderr
    assert (
        "--mode: unknown mode 'fiel'"
        in trecs("project", model["id"], "new", "--mode", "fiel", status=1).stderr
    )


def test_diagnostics(trecs, model):
    shown = trecs("diagnostics", model["id"])
    assert [line.split()[0] for line in shown.stdout.splitlines()] == ["file", *(f"s{k}" for k in range(6))]
    assert "--mode shows another mode: em, ex." in shown.stderr
    [found] = json.loads(trecs("diagnostics", model["id"], "--mode", "EM", "--json").stdout)["modes"]
    trecs("diagnostics", model["id"], "-o", "all.csv")
    sheet = pl.read_csv("all.csv")
    assert len(sheet) == sum(model["shape"])
    assert sheet.row(6) == ("em", "300", found["residual"][0], found["leverage"][0], *found["std"][0])
    assert (
        "The modes are 'file', 'em', 'ex'"
        in trecs("diagnostics", model["id"], "--mode", "3", status=1).stderr
    )


def test_counts_go_by_their_deviance(trecs, start_service, redis):
    job = job_reporting(
        api := start_service(),
        redis,
        expected_error=0.6,
        holdout_deviance=1.125,
        rivals=[Rival("mean", "deviance", 3.5, 1.125), Rival("independence", "deviance", 2.25, 1.125)],
        ranks=[RankTrial(1, 0.7, None, 1.0, 2.25), RankTrial(2, 0.6, None, 0.99, 1.125)],
    )
    shown = trecs("result", job, "--url", api.base_url).stdout
    assert "1.125 for each cell held out; independence of the modes gives 2.25, the mean 3.5" in shown
    assert "rank  held-out deviance" in shown
    assert "2     1.125" in shown
    assert "%" not in shown


def test_progress_names_the_rank_that_is_tried():
    stages = [stage_of(Job.of({"progress": {"stage": "search", **more}})) for more in ({"rank": 4}, {})]
    assert stages == ["search, rank 4", "search"]
