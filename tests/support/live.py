"""Datasets and their models, as a program would use them."""

import csv
import secrets
from io import StringIO

from tests.support.api import WAIT
from tests.support.choices import clicks

START = 1_700_000_000


def fresh():
    """A name that no other test has."""
    return f"n{secrets.token_hex(6)}"


def events():
    return [each | {"time": START + 60 * row} for row, each in enumerate(clicks())]


def later(user, *items):
    return [{"user": user, "item": item, "time": 2 * START + row} for row, item in enumerate(items)]


def answer(response):
    assert response.status_code == 200, response.text
    return response.json()


def append(api, name, records, key=None, **more):
    headers = {} if key is None else {"Idempotency-Key": key}
    return api.post(f"/v1/datasets/{name}/records", json={"records": records, **more}, headers=headers)


def erase(api, name, **body):
    return api.post(f"/v1/datasets/{name}/erase", json=body)


def rows_of(api, name):
    response = api.get(f"/v1/datasets/{name}", params={"format": "csv"}).raise_for_status()
    return list(csv.DictReader(StringIO(response.content.decode("utf-8-sig"), newline="")))


def fitted(api, **body):
    job = answer(api.post("/v1/jobs/records", json=body, headers=WAIT))
    assert job["status"] == "succeeded", job
    return job


def shop(api, rows=None, **options):
    """The name of a dataset, and of the model that was fitted to it."""
    answer(append(api, name := fresh(), rows or events()))
    fitted(api, dataset=name, publish_as=name, **options)
    return name


def recommend(api, name, user=None, **query):
    given = {} if user is None else {"given": {"user": user}}
    return answer(api.post(f"/v1/models/{name}/recommend", json=given | query))


def edit(api, name, **tables):
    return api.patch(f"/v1/models/{name}/features", json=tables)
