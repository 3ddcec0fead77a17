"""A user's program on the client that openapi-python-client makes. Run it in examples/, with the URL."""

import json
import sys
from io import BytesIO
from pathlib import Path
from typing import TypeVar
from zipfile import ZipFile

from tensor_recovery_client import Client, models
from tensor_recovery_client.api.datasets import append_file, append_records, delete_dataset, download_rows
from tensor_recovery_client.api.jobs import (
    download,
    get_forecast_json,
    get_job,
    get_result,
    get_result_json,
    submit_file,
    submit_job,
    submit_records,
)
from tensor_recovery_client.api.models import (
    delete_model,
    edit_features,
    evaluate,
    fill,
    put_model,
    recommend,
)
from tensor_recovery_client.api.plans import make_plan_csv, make_plan_json
from tensor_recovery_client.types import File

Answer = TypeVar("Answer")
NAME = "generated-python"
client = Client(sys.argv[1], raise_on_unexpected_status=True)


def ok(answer: Answer | models.Problem | None) -> Answer:
    assert answer is not None
    assert not isinstance(answer, models.Problem), answer
    return answer


def ended(submitted: models.Job | models.Problem | None) -> models.Job:
    job = ok(submitted)
    while job.finished_at is None:
        job = ok(get_job.sync(job.id, client=client, prefer="wait=30"))
    assert job.status == models.JobStatus.SUCCEEDED, job.error
    return job


def nameless(path: str) -> File:
    return File(BytesIO(Path(path).read_bytes()))


def downloaded(job: models.Job, file: models.DownloadFile) -> bytes:
    return ok(download.sync(job.id, file, client=client)).payload.read()


def recover_and_download() -> None:
    request = json.loads(Path("slices.json").read_text())
    job = ended(submit_job.sync(client=client, body=models.Submission.from_dict(request | {"suggest": 3})))
    result = ok(get_result_json.sync(job.id, client=client))
    weights: list[float] = result.weights
    assert (len(weights), result.report.verdict) == (2, "exact")
    assert get_result.sync(job.id, client=client) == result
    assert ok(get_job.sync(job.id, client=client)).report == result.report

    assert "weights.npy" in ZipFile(BytesIO(downloaded(job, models.DownloadFile.RESULT_NPZ))).namelist()
    assert downloaded(job, models.DownloadFile.RESULT_MAT).startswith(b"MATLAB")
    assert downloaded(job, models.DownloadFile.RESULT_KTENSOR).startswith(b"ktensor")
    assert f"weights,,,{weights[0]}" in downloaded(job, models.DownloadFile.RESULT_CSV).decode()
    assert len(downloaded(job, models.DownloadFile.SUGGESTIONS_CSV).splitlines()) == 1 + 3

    with ZipFile(binary := BytesIO(), "w") as archive:
        archive.writestr("request.json", json.dumps(request))
    binary.seek(0)
    job = ended(submit_job.sync(client=client, body=File(binary)))
    assert ok(get_result_json.sync(job.id, client=client)).weights == weights


def fill_and_forecast() -> None:
    upload = models.SubmitFileBody(file=nameless("sensors.csv"), missing="99.9", forecast=2)
    job = ended(submit_file.sync(client=client, body=upload))
    cells = ok(get_forecast_json.sync(job.id, client=client)).cells
    assert [each.low < each.value < each.high for each in cells] == [True] * 2 * 5
    assert len(downloaded(job, models.DownloadFile.FORECAST_CSV).splitlines()) == 1 + len(cells)

    filled = ok(fill.sync(job.id, client=client, body=models.FillBody(file=nameless("sensors.csv"))))
    given, text = Path("sensors.csv").read_text(), filled.payload.read().decode()
    assert (",," in given, ",," in text, text.count("\n")) == (True, False, given.count("\n"))


def publish_and_recommend(workbook: str) -> None:
    job = ended(submit_file.sync(client=client, body=models.SubmitFileBody(file=nameless(workbook))))
    assert ok(put_model.sync(NAME, client=client, body=models.Naming(job=job.id))).job == job.id
    query = models.RecommendQuery(given=models.Row.from_dict({"user": "001"}), n=3, exclude_seen=False)
    best = [each.id for each in ok(recommend.sync(NAME, client=client, body=query)).items]
    assert [each.split("-")[0] for each in best] == ["comedy"] * 3

    hiding = models.FeatureEdits.from_dict({"film": [{"film": best[0], "hidden": True}]})
    assert ok(edit_features.sync(NAME, client=client, body=hiding)).hidden == 1
    assert ok(recommend.sync(NAME, client=client, body=query)).items[0].id == best[1]
    rows = models.EvaluateFilesBody(file=nameless("ratings.csv"))
    assert ok(evaluate.sync(NAME, client=client, body=rows)).held_out == 192
    assert delete_model.sync_detailed(NAME, client=client).status_code == 204


def count_a_dataset() -> None:
    ok(append_file.sync(NAME, client=client, body=models.AppendFileBody(file=nameless("trips.csv"))))
    trip = models.Row.from_dict({"dock": "Harbour", "hour": 7, "day": "Tue"})
    assert ok(append_records.sync(NAME, client=client, body=models.Appending([trip]))).rows == 1801
    assert ok(download_rows.sync(NAME, client=client)).payload.read().endswith(b"Harbour,7,Tue\r\n")

    # Rows are counted only if the client leaves out the `loss` that it was not given.
    body = models.RecordsSubmission(dataset=NAME, goal=models.RecordsSubmissionGoal.COMPONENTS, rank=2)
    options = ended(submit_records.sync(client=client, body=body)).options
    assert options
    assert options.loss == "poisson"
    assert delete_dataset.sync_detailed(NAME, client=client).status_code == 204


def plan() -> None:
    experiment = models.Experiment(shape=[6, 6, 6], rank=2, kind=models.ExperimentKind.ENTRIES, count=99)
    assert ok(make_plan_json.sync(client=client, body=experiment)).measurements == 99
    assert len(ok(make_plan_csv.sync(client=client, body=experiment)).payload.readlines()) == 1 + 99


def read_a_problem() -> None:
    upload = models.SubmitFileBody(file=nameless("ratings.csv"), rank=0)
    problem = submit_file.sync(client=client, body=upload)
    assert isinstance(problem, models.Problem)
    assert (problem.status, [each.pointer for each in problem.errors or []]) == (422, ["/rank"])


with client:
    recover_and_download()
    fill_and_forecast()
    publish_and_recommend(sys.argv[2])
    count_a_dataset()
    plan()
    read_a_problem()
