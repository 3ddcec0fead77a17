"""`POST /v1/jobs/file`."""

import gzip
import json
import os
import re
import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

from tests.files.support import labelled, solved, upload, written
from tests.support.api import Api, problem_of
from tests.support.planting import error_of, plant, quick_request
from tests.support.processes import ROOT, eventually, is_gone
from trecs_core import InputError
from trecs_jobs.config.settings import Settings
from trecs_service.intake.form import Upload
from trecs_service.intake.uploads import prepare_file

TENSOR = plant((6, 7, 8), 2)
RATINGS = "user,item,rating\nu1,i1,4\nu2,i1,5\n"


def test_an_array_with_gaps_is_completed(api):
    gaps = np.random.default_rng(0).random(TENSOR.shape) < 0.3
    content = gzip.compress(written(np.save, np.where(gaps, -1, TENSOR)))
    result = solved(api, content, missing="-1", rank="2", refine="True", name="42", solver="")
    assert error_of(result["weights"], result["factors"], TENSOR) < 1e-9
    facts = {"format": "npy", "compression": "gzip", "shape": [6, 7, 8], "gaps": gaps.sum()}
    assert facts.items() <= result["report"]["source"].items()


def test_a_messy_table_gives_the_result_of_its_records(api):
    records = labelled(TENSOR, ["007", "7", "NA", "Zoë", "a;b", "=1"], range(7), "abcdefgh")
    expected = api.result(
        api.post("/v1/jobs/records", json={"records": records, "value": "rating", "rank": 2}).json()["id"]
    )
    table = pd.DataFrame(records).assign(note="x").rename(columns=lambda name: f" {name.upper()}")
    text = "Survey\r\n\r\n" + table.to_csv(sep=";", decimal=",", index=False, lineterminator="\r\n")
    result = solved(api, text.encode("utf-16"), value="rating", modes="user, item,time", rank="2")
    assert [result[part] for part in ("weights", "factors", "modes")] == [
        expected[part] for part in ("weights", "factors", "modes")
    ]


def test_a_request_in_a_file_is_submitted_with_the_options_of_the_form(api):
    body = json.dumps(quick_request(name="in the file", rank=1)).encode("utf-8-sig")
    job = api.ended(upload(api, body, rank="2").json()["id"])
    assert (job["name"], job["report"]["rank"], job["report"]["verdict"]) == ("in the file", 2, "exact")


def test_curl_as_the_docs_show_it(api):
    script = re.search(r"```sh\n(.*?)```", (ROOT / "docs/files.md").read_text(encoding="utf-8"), re.DOTALL)[1]
    script = script.replace("http://127.0.0.1:8000", str(api.base_url).rstrip("/"))
    output = subprocess.check_output(["sh", "-ec", script], cwd=ROOT, env={"PATH": os.environ["PATH"]})
    assert b"\r\nuser,6,'007," in output


@pytest.mark.parametrize(
    ("content", "fields", "pointer", "words"),
    [
        (RATINGS, {"valeu": "rating"}, "/valeu", "did you mean 'value'?"),
        (RATINGS, {"rank": "two"}, "/rank", "whole number"),
        (RATINGS, {"rank": ["1", "2"]}, "/rank", "given twice"),
        (RATINGS, {"timeout_s": "nan"}, "/timeout_s", "finite"),
        (RATINGS, {"robust": "maybe"}, "/robust", "true or false"),
        (RATINGS, {"shape": "3,a"}, "/shape/1", "whole number"),
        (RATINGS, {"index_base": "2"}, "/index_base", "at most 1"),
        (RATINGS, {"publish_as": "job_1"}, "/publish_as", "job_"),
        (RATINGS + "\n,i2,3\n", {}, "/file", "in line 5, 'user' must not be empty"),
        ("1 1 1 5\n2 2 2 6\n", {"shape": "(2, 1, 2)"}, "/shape", "line 2"),
        ('{"shape": [2, 2, 2], "measurements": [{"kind": "slize"}]}', {}, "/measurements/0/kind", "'slice'"),
    ],
    ids=lambda each: each[:12] if isinstance(each, str) else "",
)
def test_a_refusal_points_at_the_field(api, content, fields, pointer, words):
    [fault] = problem_of(upload(api, content, **fields), 422)["errors"]
    assert fault["pointer"] == pointer
    assert words in fault["detail"]


def test_a_body_that_is_not_a_form_with_one_file(api):
    assert "curl -F" in problem_of(api.post("/v1/jobs/file", content=RATINGS), 415)["detail"]
    forgot_the_at = api.post("/v1/jobs/file", files={"file": (None, "ratings.csv")})
    assert "note the @" in problem_of(forgot_the_at, 422)["detail"]
    problem_of(api.post("/v1/jobs/file", files=[("file", ("a", RATINGS)), ("more", ("b", RATINGS))]), 400)
    headers = {"Content-Type": "multipart/form-data; boundary=x"}
    problem_of(api.post("/v1/jobs/file", content=RATINGS, headers=headers), 400)


@pytest.mark.parametrize(
    "content",
    [
        written(np.save, np.tile(TENSOR, (5, 5, 1))),  # longer than a field may be
        written(np.savez, TENSOR),
        json.dumps(quick_request()),
        json.dumps(np.arange(8).reshape(2, 2, 2).tolist()),  # one short line, as a path is
        (ROOT / "examples/ratings.csv").read_text(),
    ],
    ids=["npy", "zip", "request", "nested", "table"],
)
def test_a_file_needs_no_name(api, content):
    nameless, named = (
        api.post("/v1/jobs/file", files={"file": (name, content)}, data={"rank": 2}).raise_for_status().json()
        for name in (None, "data")
    )
    assert (nameless["file"], named["file"]) == (None, "data")
    assert api.result(nameless["id"])["factors"] == api.result(named["id"])["factors"]


def test_a_reader_that_hangs_or_crashes_harms_no_other_request(start):
    server = start("serve", port=0, workers=0, max_body_bytes=200_000)

    def readers():
        return [
            each for each in server.descendants() if "trecs_service.intake.parsers.process" in each.cmdline()
        ]

    with Api(server.address()) as api, ThreadPoolExecutor() as threads:
        [reader] = readers()
        reader.suspend()
        held = threads.submit(upload, api, RATINGS)
        with pytest.raises(TimeoutError):
            held.result(1)
        assert api.get("/v1/jobs").json()["jobs"] == []
        assert upload(api, RATINGS).status_code == 202
        assert not held.done()
        reader.send_signal(signal.SIGSEGV)
        reader.resume()
        assert "SIGSEGV" in problem_of(held.result(), 422)["detail"]
        assert "Unpacked" in problem_of(upload(api, gzip.compress(b" " * 200_001)), 413)["detail"]
        problem_of(upload(api, b" " * 200_001), 413)
        [idle] = readers()
    server.stop(signal.SIGKILL)
    eventually(lambda: is_gone(idle), 20)


def test_every_public_file_loads_as_it_is(public_data):
    folders = (public_data / name for name in ("amino", "formats", "ratings", "traffic"))
    files = [each for folder in folders for each in folder.rglob("*.*") if each.stem != "LICENSE"]
    refusals = {}
    for file in files:
        try:
            prepare_file(Settings.model_construct(), Upload(file=file.name), file.read_bytes())
        except InputError as error:
            refusals[file.name] = str(error)
    assert len(files) > len(refusals)
    assert refusals.keys() == {"ktensor.tns", "invalid_dims.tns"}
    assert "not measurements" in refusals["ktensor.tns"]
    assert "line 3 should hold 2 lengths" in refusals["invalid_dims.tns"]
