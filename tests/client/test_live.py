"""Datasets, edits, rules and scoring in the client."""

import copy
import json
import pickle
from datetime import UTC, date, datetime
from io import StringIO

import numpy as np
import pandas as pd
import polars as pl
import pytest

from tests.support.choices import KINDS, kind_of
from tests.support.live import answer, events, fresh, later, recommend, rows_of, shop
from tests.support.planting import plant
from trecs_client import InvalidInputError, Item, NotFoundError

ROWS = [{"user": user, "item": "007", "time": f"2024-05-0{day}"} for day, user in enumerate("abc", 1)]
FRAME = pd.DataFrame(ROWS)
PRODUCTS = [{"item": f"i{k}", "kind": f"k{k % KINDS}", "price": k, "title": f"No. {k}"} for k in range(80)]


@pytest.fixture(scope="module")
def live(client):
    client.append(name := fresh(), events())
    client.recover(dataset=name, features=pd.DataFrame(PRODUCTS), publish_as=name)
    return name


@pytest.mark.parametrize(
    "rows",
    [ROWS, iter(ROWS), {"records": ROWS}, FRAME, FRAME.to_dict("list"), pl.DataFrame(ROWS), "file"],
    ids=["records", "iterator", "request", "pandas", "columns", "polars", "file"],
)
def test_any_table_is_appended_and_comes_back(api, client, tmp_path, rows):
    FRAME.to_csv(path := tmp_path / "rows.csv", index=False, sep=";")
    rows, fields = (path, {"delimiter": ";"}) if isinstance(rows, str) else (rows, {})
    dataset = client.append(name := fresh(), rows, **fields)
    assert (dataset.columns, dataset.timestamp, dataset.rows) == (list(FRAME), "time", 3)
    assert dataset == client.dataset(name)
    assert dataset in client.datasets()
    client.save_dataset(name, path)
    assert client.append(name, path).rows == 6
    assert rows_of(api, name) == [each | {"item": "'007"} for each in ROWS] * 2
    client.delete_dataset(name)
    with pytest.raises(NotFoundError):
        client.dataset(name)


@pytest.mark.parametrize("rows", [ROWS, FRAME], ids=["json", "file"])
def test_the_first_rows_may_say_that_they_have_no_times(client, rows):
    assert client.append(fresh(), rows, timestamp=None).timestamp is None


def test_a_key_makes_a_second_call_the_same(client):
    name = fresh()
    assert [client.append(name, ROWS[0], idempotency_key=key).rows for key in ("a", "a", None)] == [1, 1, 2]


@pytest.mark.parametrize("before", [date(2024, 5, 3), datetime(2024, 5, 2, 1, tzinfo=UTC), "2024-05-03"])
def test_rows_are_erased_by_label_and_by_time(api, client, before):
    client.append(name := fresh(), ROWS)
    assert client.erase(name, {"user": {"b", "c"}}, before=before).erased == 1
    assert [each["user"] for each in rows_of(api, name)] == ["a", "c"]
    left = client.erase(name, before=before)
    assert (left.erased, left.rows) == (1, 1)


def test_a_model_of_a_dataset_follows_it_and_is_refitted(client, live):
    client.append(live, later("newcomer", "i1", "i5", "i9"))
    assert {kind_of(id) for id, _ in client.recommend(live, {"user": "newcomer"}, n=3)} == {1}
    job = client.submit(dataset=live, start_from=live, publish_as=(name := fresh()), modes=["user", "item"])
    assert job.dataset == live
    assert "newcomer" in client.wait(job).modes[0].labels
    assert client.modes(name)[1].features["kind"] == ["k0", "k1", "k2", "k3"]


def test_rules_and_reasons_are_the_services(api, client, live):
    rules = {"where": {"price": {"min": 9, "max": 60}, "kind": {"not": ["k0"]}}, "at_most": {"kind": 1}}
    query = rules | {"fields": ["price"], "explain": True}
    expected = [list(each.values()) for each in recommend(api, live, "u1", **query)["items"]]
    [batched] = client.recommend_batch(live, [query | {"given": {"user": "u1"}}])
    for found in (client.recommend(live, {"user": "u1"}, **query), batched):
        assert [[*each, each.features, each.because] for each in found] == expected
    similar = client.similar(live, {"item": "i1"}, fields=["kind"], **rules)
    assert sorted(each.features["kind"] for each in similar) == ["k1", "k2", "k3"]
    plain = client.recommend(live).items[0]
    assert (plain.features, plain.because) == (None, None)


def test_an_item_is_still_a_pair():
    item = Item("a", 1.0, {"price": 2}, ["b"])
    assert item == ("a", 1.0) == Item(id="a", score=1.0) == Item._make(["a", 1.0])
    assert (hash(item), json.dumps(item)) == (hash(("a", 1.0)), '["a", 1.0]')
    assert item._asdict() == {"id": "a", "score": 1.0}
    assert list(pd.DataFrame([item])) == ["id", "score"]
    assert repr(Item("a", 1.0)) == "Item(id='a', score=1.0)"
    for other in (pickle.loads(pickle.dumps(item)), copy.deepcopy(item), item._replace(score=2.0)):
        assert (other.id, other.features, other.because) == ("a", {"price": 2}, ["b"])
    with pytest.raises(AttributeError):
        item.score = 2.0


def test_modes_have_titles(client, live):
    users, items = client.modes(live)
    assert (users.titles, users.features) == (None, {})
    assert dict(zip(items.labels, items.titles, strict=True)) == {
        each["item"]: each["title"] for each in PRODUCTS
    }


@pytest.fixture(scope="module")
def edited(api):
    return shop(api)


EDIT = [{"item": "a|b", "tags": "x|y", "price": None}]


@pytest.mark.parametrize(
    "features",
    [
        EDIT,
        {"item": EDIT},
        {"item": pl.DataFrame(EDIT)},
        pd.DataFrame(EDIT).astype({"price": float}),
        {name: [cell] for name, cell in EDIT[0].items()},
        StringIO("\ufeffITEM;tags;price\r\na|b; x | y;\r\n\r\n"),
        b"item\ttags\tprice\na|b\tx|y\t\n",
        json.dumps(EDIT).encode(),
        json.dumps(EDIT[0]).encode(),
    ],
    ids=["records", "by mode", "polars", "pandas", "columns", "csv", "tsv", "json", "json lines"],
)
def test_an_edit_sets_clears_and_leaves_alone(client, edited, features):
    client.edit_features(edited, [{"item": "a|b", "tags": "z", "price": 3, "kind": "k1"}])
    done = client.edit_features(edited, features)
    assert (done.labels, done.added, done.hidden) == (1, 0, 0)
    [item] = client.recommend(edited, candidates=["a|b"], fields=["tags", "price", "kind"])
    assert item.features == {"tags": ["x", "y"], "price": None, "kind": "k1"}


def test_each_table_of_an_edit_finds_its_mode(api, client, tmp_path):
    pl.DataFrame({"user": ["u1"], "hidden": [True]}).write_parquet(path := tmp_path / "users.parquet")
    client.edit_features(name := shop(api), path)
    assert (
        client.edit_features(name, [[{"user": "u2", "age": 9}], [{"item": "i1", "hidden": True}]]).hidden == 2
    )
    assert [each.hidden for each in client.modes(name)] == [["u1"], ["i1"]]
    assert "i1" not in dict(client.recommend(name, n=999))
    assert "u1" not in dict(client.similar(name, {"user": "u5"}, n=999))


def test_evaluate_takes_records_a_frame_and_an_array(api, client, live):
    rows = later("u1", "i1", "i5", "i9", "i13", "i2")
    expected = answer(api.post(f"/v1/models/{live}/evaluate", json={"records": rows}))
    for found in (client.evaluate(live, rows), client.evaluate(live, pd.DataFrame(rows))):
        assert vars(found) | {"rivals": list(map(vars, found.rivals))} == expected
    found = client.evaluate(client.recover(tensor := plant((4, 5, 6), 1)), tensor + 1)
    assert (found.held_out, found.rivals[0].ours) == (120, pytest.approx(1))


def test_downloads_take_a_name(client, live, tmp_path):
    named = client.model(live)
    assert client.result(live).job == client.result(named).job == named.job
    client.save(live, tmp_path / "result.npz")
    with np.load(tmp_path / "result.npz") as saved:
        assert saved["weights"] == pytest.approx(client.result(named.job).weights)
    assert np.array_equal(client.tensor(live, "0,:"), client.tensor(named.job, "0,:"))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda client, name: client.submit(), "either the data"),
        (lambda client, name: client.submit(ROWS, dataset=name), "either the data"),
        (lambda client, name: client.append(name, []), "at least 1"),
        (lambda client, name: client.append(name, [ROWS[0], 3]), "Expected a dict"),
        (lambda client, name: client.erase(name), "needs `where`"),
        (lambda client, name: client.save_dataset(name, "rows.npz"), r"End it in \.csv"),
        (lambda client, name: client.edit_features(name, [{"sku": "a"}]), "need a column 'item' or 'user'"),
        (lambda client, name: client.edit_features(name, {"item": "a", "hidden": True}), "list of records"),
    ],
)
def test_a_slip_is_named(client, live, call, words):
    with pytest.raises(InvalidInputError, match=words):
        call(client, live)
