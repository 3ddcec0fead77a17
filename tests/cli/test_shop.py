"""Baskets, kinds of event and `start_from`: over HTTP, in the client and in the command."""

import json
from pathlib import Path
from uuid import uuid4

import numpy as np
import pytest

from tests.support.api import problem_of
from tests.support.shop import EVENTS, csv, records
from trecs_client import InvalidInputError
from trecs_core import Events

NAMES = ("user", "item", "trip", "kind", "quantity", "price", "time")
LOG, FIELDS = csv(" ".join(NAMES)).encode(), {"value": "quantity", "basket": "trip", "events": EVENTS}


@pytest.fixture(scope="module")
def live(client):
    return client.recover({"records": records(*NAMES)}, **FIELDS)


def test_json_and_a_form_give_the_same_columns(live, trecs):
    columns = live.report.columns
    assert (columns.basket, columns.events, columns.features) == ("trip", Events(**EVENTS), ["price"])
    Path("log.csv").write_bytes(LOG)
    flags = "--value", "quantity", "--basket", "trip", "--events", json.dumps(EVENTS)
    lines = trecs("submit", "log.csv", *flags).stdout.splitlines()
    assert "columns   baskets from 'trip'" in lines
    assert "          events from 'kind': 'view' 1, 'buy' 5, 'back' -5; seen: 'buy'" in lines
    assert "          features from 'price'" in lines


def test_bad_fields_are_named(api, client, live, trecs):
    Path("log.csv").write_bytes(LOG)
    assert "--events: must be a JSON object" in trecs("submit", "log.csv", "--events", "{a", status=1).stderr
    assert "--basket: means nothing" in trecs("submit", "tensor.npy", "--basket", "a", status=1).stderr
    assert "--seen: " in trecs("recommend", live.job, "--seen", "only", "--exclude-seen", status=1).stderr
    with pytest.raises(InvalidInputError, match=r"/events/weights.*'back'"):
        client.submit({"records": records(*NAMES)}, events={"column": "kind", "weights": {"view": 1}})
    preview = api.post("/v1/previews", files={"file": LOG}, data={"basket": "order"})
    assert problem_of(preview, 422)["errors"][0]["pointer"] == "/basket"


@pytest.mark.parametrize("form", ["file", "json", "large json", "request file"])
def test_a_refit_inherits_and_is_replayed_when_its_start_has_gone(api, client, live, form):
    name, rows = f"shop-{uuid4().hex}", records(*NAMES)
    rows[0] = rows[0] | {"remark": "x" * 2**19 * (form == "large json")}
    body = {"records": rows, "start_from": name}
    data = {"file": LOG, "request file": json.dumps(body).encode()}.get(form, body)
    options = {"idempotency_key": name, "start_from": name if form == "file" else None}
    client.publish(name, live)
    job = client.submit(data, **options)
    assert client.wait(job).report.columns == live.report.columns
    client.unpublish(name)
    assert client.submit(data, **options).id == job.id
    with pytest.raises(InvalidInputError, match="/start_from"):
        client.submit(data, **options | {"idempotency_key": None})


def test_a_preview_and_entries_inherit_too(api, client, live):
    preview = api.post("/v1/previews", files={"file": LOG}, data={"start_from": live.job}).json()
    assert [preview[name] for name in FIELDS] == list(FIELDS.values())
    assert (preview["is_ranked"], preview["is_log"]) == (True, False)
    entries = [{"kind": "entries", "indices": np.argwhere(np.tri(6)), "values": np.ones(21)}]
    first = client.recover(entries, shape=(6, 6), goal="ranking")
    assert client.recover(entries, shape=(6, 6), start_from=first).report.goal == "ranking"


def test_a_basket_is_left_out_and_what_was_bought_is_not(client, live, trecs):
    rows = [row for row in records(*NAMES) if row["user"] == 100 and row["kind"] == "buy"]
    bought, user = {str(row["item"]) for row in rows}, {"user": 100}
    first, *_ = sorted(bought)

    def listed(**query):
        return {each.id for each in client.recommend(live, user, n=20, **query)}

    only = listed(seen="only")
    assert only
    assert not only & listed()
    assert only - {first} <= listed(basket=[first])
    assert first not in listed(basket=[first])
    assert not only & listed(basket=[first], exclude_seen=True)
    [batched] = client.recommend_batch(live, [{"given": user, "basket": [first], "seen": "only", "n": 20}])
    assert {each.id for each in batched} == only - {first}
    shown = trecs("recommend", live.job, "user=100", "--basket", first, "-n", 20, "--json").stdout
    assert {each["id"] for each in json.loads(shown)["items"]} == listed(basket=[first])
