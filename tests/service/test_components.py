"""New samples, diagnostics, known errors and counts, with the real service and worker."""

from uuid import uuid4

import numpy as np
import polars as pl
import pytest

from tests.files.support import upload
from tests.service.test_binary import in_binary
from tests.support.api import WAIT, problem_of
from tests.support.planting import dense, plant
from trecs_core import Dense
from trecs_jobs.schemas.records import RecordsSubmission
from trecs_jobs.schemas.submission import Submission
from trecs_service.intake.arrays.long_lists import read_submission
from trecs_service.intake.digests import digest_of

RANDOM = np.random.default_rng(1)
TRUTH = plant((9, 8, 7), 2)
# Half the values are a hundred times as noisy as the rest.
STD = np.abs(TRUTH).mean() * np.where(RANDOM.random(TRUTH.shape) < 0.5, 0.5, 0.005)
NOISY = RANDOM.normal(TRUTH, STD)
ROWS = pl.DataFrame(
    [(f"s{i}", f"e{j}", f"x{k}", value, STD[i, j, k]) for (i, j, k), value in np.ndenumerate(NOISY)],
    ["sample", "em", "ex", "level", "sd"],
    orient="row",
)
FITTED, NEW = ROWS.filter(pl.col("sample") != "s8"), ROWS.filter(pl.col("sample") == "s8")
RATES = np.einsum("ir,jr,kr->ijk", *(RANDOM.gamma(1.0, 1.2, (length, 2)) for length in (6, 5, 8)))
COUNTS = RANDOM.poisson(RATES)
EVENTS = pl.DataFrame(
    [(f"c{i}", f"d{j}", k) for (i, j, k), count in np.ndenumerate(COUNTS) for _ in range(count)],
    ["carrier", "dest", "week"],
    orient="row",
)


@pytest.fixture(scope="module")
def weighted(client):
    return client.recover(FITTED.write_csv().encode(), value="level", std="sd", rank=2, goal="components")


def error_of(found, truth):
    return np.linalg.norm(found - truth) / np.linalg.norm(truth)


def slice_from(result, scores):
    return np.einsum("r,r,jr,kr->jk", result.weights, scores, *result.factors[1:])


def project(api, job, **body):
    return api.post(f"/v1/models/{job}/project", json=body)


def test_a_new_sample_as_records_as_a_frame_and_as_a_file(api, client, weighted):
    answer = project(api, weighted.job, records=NEW.to_dicts()).raise_for_status().json()
    assert list(answer) == ["mode", "labels", "scores", "std", "residual", "leverage", "job"]
    assert (answer["mode"], answer["labels"], answer["job"]) == ("sample", ["s8"], weighted.job)
    assert error_of(slice_from(weighted, answer["scores"][0]), TRUTH[8]) < 0.02
    for data in (NEW.to_dicts(), NEW, NEW.write_csv().encode()):
        np.testing.assert_allclose(client.project(weighted, data, mode=0).scores, answer["scores"])
    renamed = NEW.rename({"sd": "error"})
    np.testing.assert_allclose(client.project(weighted, renamed, std="error").scores, answer["scores"])
    assert (client.project(weighted, NEW.drop("sd")).std > 5 * np.array(answer["std"])).all()


def test_refusals_point_into_the_records(api, weighted):
    rows = NEW.to_dicts()
    for body, pointer in (
        ({"records": [*rows, rows[0] | {"em": "e99"}]}, "/records/56/em"),
        ({"records": rows[:1]}, "/records"),
        ({"records": [rows[0] | {"sd": 0}]}, "/records/0/sd"),
        ({"records": rows, "mode": "smaple"}, "/mode"),
        ({"records": rows, "std": "se"}, "/std"),
    ):
        assert [
            each["pointer"] for each in problem_of(project(api, weighted.job, **body), 422)["errors"]
        ] == [pointer]


@pytest.mark.parametrize("columns", [ROWS.columns, ROWS.columns[:-1]], ids=["with errors", "without"])
def test_other_questions_take_files_with_or_without_the_errors(client, weighted, columns):
    known = FITTED.select(columns)
    assert client.evaluate(weighted, known.write_csv().encode()).held_out == len(known)
    assert error_of(client.predict(weighted, records=known).values, TRUTH[:8].ravel()) < 0.02
    gapped = NEW.select(columns).with_columns(level=pl.when(pl.col("em") != "e0").then("level"))
    filled = pl.read_csv(client.fill(weighted, gapped.write_csv().encode()).content)
    assert filled.tail(-7).equals(gapped.tail(-7))
    assert error_of(filled["level"][:7].to_numpy(), TRUTH[8, 0]) < (0.03 if "sd" in columns else 0.5)


def test_diagnostics(api, client, weighted):
    modes = api.get(f"/v1/jobs/{weighted.job}/diagnostics").raise_for_status().json()["modes"]
    assert [list(each) for each in modes] == [["name", "labels", "residual", "leverage", "std"]] * 3
    for found, mode, factor in zip(
        client.diagnostics(weighted).modes, weighted.modes, weighted.factors, strict=True
    ):
        assert (found.name, found.labels, found.std.shape) == (mode.name, mode.labels, factor.shape)
        np.testing.assert_allclose(found.leverage, np.diag(factor @ np.linalg.pinv(factor)))
        assert 0.6 < found.residual.mean() < 1.3  # in the stated standard deviations


def test_a_fit_of_values_has_no_diagnostics(api, client):
    job = client.recover(np.where(STD.min() < STD, np.nan, NOISY), goal="values").job
    assert "`goal` set to components" in problem_of(api.get(f"/v1/jobs/{job}/diagnostics"), 409)["detail"]


def test_known_errors_in_each_form(api, client):
    request = {
        "shape": TRUTH.shape,
        "measurements": [dense(NOISY)[0] | {"std": STD.ravel().tolist()}],
        "rank": 2,
    }
    client.append(
        name := uuid4().hex,
        ROWS.write_csv(separator=";", decimal_comma=True).encode(),
        value="level",
        std="sd",
    )
    jobs = [
        api.submit(request),
        api.post("/v1/jobs", content=in_binary(request)).json()["id"],
        client.submit([Dense(values=NOISY, std=STD)], shape=TRUTH.shape, rank=2),
        client.submit(NOISY, std=STD, rank=2),
        client.submit({"records": ROWS.to_dicts()}, value="level", std="sd", rank=2, goal="components"),
        client.submit(dataset=name, rank=2, goal="components"),
    ]
    assert max(error_of(client.wait(job).model.to_tensor(), TRUTH) for job in jobs) < 0.01
    assert error_of(client.recover(NOISY, rank=2).model.to_tensor(), TRUTH) > 0.03
    result = client.result(jobs[0])
    assert (
        error_of(slice_from(result, client.project(result, NOISY[3], std=STD[3]).scores[0]), TRUTH[3]) < 0.02
    )


def test_a_long_list_of_errors_is_read_as_an_array():
    numbers = np.arange(1, 200_001) / 7
    body = Submission(
        shape=[400, 500], measurements=[{"kind": "dense", "values": [0.0], "std": numbers.tolist()}]
    )
    found = read_submission(body.model_dump_json(exclude_unset=True).encode(), 64).measurements[0].std
    assert isinstance(found, np.ndarray)
    assert np.array_equal(found, numbers)


def test_a_request_without_errors_has_the_digest_that_earlier_releases_gave():
    measured = Submission(shape=[1, 2], measurements=[{"kind": "dense", "values": [1.0, 2.0]}])
    rows = RecordsSubmission(records=[{"a": 1, "b": 2}])
    assert [digest_of(*each)[:12] for each in (("jobs", measured), ("records", rows))] == [
        "08f4407b6135",
        "b5576ac42707",
    ]


def test_events_are_counted_from_a_file_and_from_a_dataset(client):
    known, new = (EVENTS.filter(each(pl.col("week"), 7)) for each in (pl.Expr.ne, pl.Expr.eq))
    client.append(name := uuid4().hex, known.write_csv().encode())
    for source in ({"data": known.write_csv().encode()}, {"dataset": name}):
        result = client.recover(**source, goal="components", rank=2)
        assert result.model.to_tensor().sum() == pytest.approx(len(known), rel=1e-3)
        assert error_of(result.model.to_tensor(), RATES[..., :7]) < 0.25
        for data in (new.write_csv().encode(), new.to_dicts()):
            found = client.project(result, data)
            assert (found.mode, found.labels) == ("week", ["7"])
            sums = result.weights * result.factors[0].sum(axis=0) * result.factors[1].sum(axis=0)
            assert found.scores[0] @ sums == pytest.approx(len(new))


def test_a_dataset_keeps_its_counts_and_not_its_ranking(client):
    totals = EVENTS.group_by(EVENTS.columns).len("n")
    log = totals.rename({"carrier": "user", "dest": "item", "n": "quantity"})
    for table in (totals, log.with_columns(time=pl.date(2024, 1, pl.col("week") + 1)).drop("week")):
        client.append(name := uuid4().hex, table.write_csv().encode())
        result = client.recover(dataset=name, loss="poisson", absent="zero", rank=1)
        assert (result.report.goal, result.report.columns.value) in (
            ("components", "n"),
            ("components", "quantity"),
        )
        assert result.model.to_tensor().sum() == pytest.approx(len(EVENTS), rel=1e-3)


def test_counts_in_frostt(api):
    lines = "".join(f"{i + 1} {j + 1} {k + 1} {n}\n" for (i, j, k), n in np.ndenumerate(COUNTS) if n)
    job = upload(api, lines, WAIT, loss="poisson", absent="zero", rank=2).json()
    result = api.result(job["id"])
    tensor = np.einsum("r,ir,jr,kr->ijk", result["weights"], *result["factors"])
    assert error_of(tensor, RATES) < 0.25
    assert "A cell that the file leaves out is zero." in job["report"]["source"]["notes"]


def test_an_array_is_scored_by_position_against_a_model_with_labels(client, weighted):
    by_label = client.project(weighted, NEW.drop("sd"))
    np.testing.assert_allclose(client.project(weighted, NOISY[8:]).scores, by_label.scores)
