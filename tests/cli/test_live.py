"""Datasets, refits, edits, rules and scoring in the command."""

import csv
import json
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from typer.testing import CliRunner

from tests.support.choices import KINDS
from tests.support.live import answer, append, edit, events, fresh, later, recommend, rows_of, shop
from trecs_cli.main import app

LOG = "user,item,time\na,x,2024-05-01\nb,y,2024-05-02\nc,x,2024-05-03\nd,y,2024-05-04\n"


@pytest.fixture(scope="module")
def live(api):
    rows = [
        {"item": f"i{k}", "kind": f"k{k % KINDS}", "price": k - 0.5, "title": f"=No. {k}\x1b[2J"}
        for k in range(80)
    ]
    return shop(api, features={"item": rows})


def job_of(api, name):
    return answer(api.get(f"/v1/models/{name}"))["job"]


def test_a_dataset_from_its_first_rows_to_its_end(api, trecs):
    name = fresh()
    for _ in range(2):
        done = trecs("append", name, "-", "--idempotency-key", "k", input=LOG)
        assert done.stdout == f"{name} has 4 rows of user, item, time (times).\n"
    assert name in trecs("datasets").stdout
    assert json.loads(trecs("datasets", name, "-o", "rows.csv", "--json").stdout)["rows"] == 4
    assert Path("rows.csv").read_text(encoding="utf-8-sig") == LOG
    assert "Erased 2 rows" in trecs("erase", name, "--where", "user=b", "--where", "user=c").stdout
    assert json.loads(trecs("erase", name, "--before", "2024-05-02", "--json").stdout)["erased"] == 1
    assert [each["user"] for each in rows_of(api, name)] == ["d"]
    trecs("delete-dataset", name)
    assert "no dataset" in trecs("datasets", name, status=1).stderr


def test_a_refit_is_silent_on_standard_error_and_replaces_the_model(api, trecs):
    before = job_of(api, name := shop(api))
    done = trecs("submit", "--dataset", name, "--start-from", name, "--publish-as", name)
    assert (done.stderr, done.stdout.splitlines()[-1]) == ("", f"published as {name}")
    assert json.loads(trecs("result", name, "--json").stdout)["id"] == job_of(api, name) != before


def test_a_refit_that_leaves_the_model_exits_with_4(api, trecs):
    before, random = job_of(api, name := shop(api)), np.random.default_rng(0)
    noise = [each | {"item": f"i{random.integers(80)}"} for each in events()]
    answer(append(api, dataset := fresh(), noise))
    done = trecs("submit", "--dataset", dataset, "--publish-as", name, "--json", status=4)
    assert ("was left as it is" in done.stderr, job_of(api, name)) == (True, before)
    pl.DataFrame(noise).write_csv("noise.csv")
    assert "was left as it is" in trecs("submit", "noise.csv", "--publish-as", name, status=0).stdout
    trecs("publish", name, json.loads(done.stdout)["id"])
    assert trecs("result", name, status=0).stderr == ""


def test_a_dataset_needs_a_service_that_lasts():
    done = CliRunner().invoke(app, ["submit", "--dataset", "events"], env={"TRECS_URL": None})
    assert (done.exit_code, "--dataset needs --server" in done.stderr) == (2, True)


def test_features_are_edited_and_labels_hidden(api, trecs):
    def listed():
        return {
            each["id"]: each["features"] for each in recommend(api, name, n=999, fields=["tags"])["items"]
        }

    answer(edit(api, name := shop(api), item=[{"item": "i1", "tags": "old"}]))
    pl.DataFrame({"item": ["a|b", "i1"], "tags": ["x|y", None]}).write_parquet("edits.parquet")
    assert "2 labels, 1 of them new" in trecs("edit-features", name, "edits.parquet").stdout
    assert (listed()["a|b"], listed()["i1"]) == ({"tags": ["x", "y"]}, {"tags": []})
    assert "no 'item' called 'soon'" in trecs("hide", name, "i1", "i2", "soon").stderr
    assert "no 'item' called 'typo'" in trecs("unhide", name, "i2", "typo", status=1).stderr
    trecs("unhide", name, "i1")
    assert listed().keys() & {"i1", "i2", "soon", "typo"} == {"i1"}
    hidden = trecs("hide", name, "u1", "--users", "--json").stdout
    assert json.loads(hidden) == {"labels": 1, "added": 0, "hidden": 3, "job": job_of(api, name)}
    refused = trecs("edit-features", name, "-", input="item,hidden\ni1,maybe\n", status=1)
    assert "in line 2, 'hidden' must be true or false" in refused.stderr


def test_the_flags_are_the_rules_of_a_query(api, trecs, live):
    flags = ["--where", "price>=9", "--where", "price <= 60", "--where", "kind!=k0", "--where", "kind!=k2"]
    flags += ["--at-most", "kind=2", "--fields", "kind,price", "--json"]
    where = {"price": {"min": 9, "max": 60}, "kind": {"not": ["k0", "k2"]}}
    query = {"where": where, "at_most": {"kind": 2}, "fields": ["kind", "price"]}
    expected = recommend(api, live, "u1", explain=True, **query)
    assert len(expected["items"]) == 4
    assert json.loads(trecs("recommend", live, "user=u1", "--explain", *flags).stdout) == expected
    batch = trecs("recommend", live, "--batch", "-", "--explain", *flags, input="user\nu1\n").stdout
    assert json.loads(batch)["results"][0]["items"] == expected["items"]
    similar = answer(api.post(f"/v1/models/{live}/similar", json=query | {"to": {"item": "i1"}}))
    assert json.loads(trecs("similar", live, "item=i1", *flags).stdout)["items"] == similar["items"]


def test_fields_and_reasons_stay_text(api, trecs, live):
    query = {"candidates": ["i0"], "seen": "include", "explain": True}
    [item] = recommend(api, live, "u4", **query)["items"]
    flags = ["--candidate", "i0", "--include-seen", "--explain", "--fields", "title", "--fields", "price"]
    header, line = trecs("recommend", live, "user=u4", *flags).stdout.splitlines()
    assert header.split() == ["id", "score", "title", "price", "because"]
    assert line.endswith(", ".join(f"=No. {each[1:]}\\x1b[2J" for each in item["because"]))
    assert "\x1b" not in line
    trecs("recommend", live, "--batch", "-", *flags, "-o", "lists.csv", input="user\nu4\n")
    [row] = csv.DictReader(Path("lists.csv").read_text(encoding="utf-8-sig").splitlines())
    assert float(row.pop("score")) == pytest.approx(item["score"])
    assert list(row.values()) == ["u4", "1", "i0", "'=No. 0\x1b[2J", "-0.5", "|".join(item["because"])]


def test_evaluate_shows_the_score_on_the_file(api, trecs, live):
    pl.DataFrame(rows := later("u1", *(f"i{k}" for k in range(1, 80, 4)))).write_csv("test.csv")
    expected = answer(api.post(f"/v1/models/{live}/evaluate", json={"records": rows}))
    assert json.loads(trecs("evaluate", live, "test.csv", "--json").stdout) == expected
    assert f"{expected['rivals'][0]['ours']:.4g} held out" in trecs("evaluate", live, "test.csv").stdout


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("submit", 2, "either FILE or --dataset"),
        ("submit tensor.npy --dataset NAME", 2, "either FILE or --dataset"),
        ("submit --dataset NAME --filled out.csv", 2, "--filled needs a file"),
        ("submit --dataset unheard-of", 1, "--dataset: There is no dataset"),
        ("datasets -o rows.csv", 2, "needs the name"),
        ("erase NAME", 2, "Give --where or --before"),
        ("erase NAME --where user=", 2, "COLUMN=LABEL"),
        ("erase NAME --before soon", 1, "--before: must be"),
        ("recommend NAME --where price<3", 1, "in quotes with >="),
        ("recommend NAME --where price>=1 --where price=3", 1, "goes with none"),
        ("recommend NAME --where price>=1 --where price>=3", 1, "that bound already"),
        ("recommend NAME --at-most kind", 1, "FEATURE=N"),
        ("recommend NAME --at-most kinds=1", 1, "--at-most kinds: unknown feature"),
        ("similar NAME item=i1 --fields colour", 1, "--fields: unknown feature"),
    ],
)
def test_a_slip_is_named(trecs, live, line, status, words):
    assert words in trecs(*line.replace("NAME", live).split(), status=status).stderr
