"""How fast rows are taken in, what they take in Redis, and what they cost the queries."""

import json
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from io import BytesIO
from multiprocessing import get_context
from time import perf_counter, sleep
from typing import Any
from urllib.parse import urlsplit
from uuid import uuid4

import httpx
import numpy as np
import polars as pl

from benchmarks.ranking.logs import planted_shop
from benchmarks.recommend import ask, latencies_of, summary_of
from trecs_cli.temporary import temporary_address

_DATASET = "/v1/datasets/shop"
_RATE, _SENDERS = 500, 4  # events a second, and their connections


def _append(connection: HTTPConnection, body: bytes, name: str = "shop") -> Any:
    return json.loads(
        ask(connection, f"/v1/datasets/{name}/records", body, headers={"Idempotency-Key": uuid4().hex})
    )


def _bodies(log: pl.DataFrame, size: int) -> list[bytes]:
    return [b'{"records":%b}' % each.write_json().encode() for each in log.iter_slices(size)]


@contextmanager
def _service() -> Iterator[tuple[httpx.Client, HTTPConnection, str]]:
    with (
        temporary_address() as url,
        httpx.Client(base_url=url, timeout=600, trust_env=False) as http,
        closing(HTTPConnection(host := urlsplit(url).netloc)) as connection,
    ):
        yield http, connection, host


def _timed(connection: HTTPConnection, bodies: list[bytes], name: str) -> list[float]:
    seconds = []
    for body in bodies:
        started = perf_counter()
        _append(connection, body, name)
        seconds.append(perf_counter() - started)
    return seconds


def appends(events: int = 1_000_000, single: int = 20_000, seed: int = 1) -> None:
    """Events with a user, an item and a time, one by one and in batches, each with an idempotency key."""
    log = pl.DataFrame(planted_shop(events, events // 30, events // 50, seed)).select(
        user=pl.format("customer-{}", "user"),
        item=pl.format("sku-{}", "item"),
        time=pl.from_epoch("time").dt.strftime("%FT%TZ"),
    )
    with _service() as (http, connection, _):

        def size(name: str) -> str:
            found = http.get(f"/v1/datasets/{name}").json()
            return f"{found['bytes'] / found['rows']:.1f} bytes a row"

        print(
            f"one event: {summary_of(_timed(connection, _bodies(log.head(single), 1), 'single'))}", end="; "
        )
        sleep(single / 1000)  # for the sweep to join their blocks
        print(size("single"))
        for rows in (1000, 100_000):
            seconds = sum(_timed(connection, _bodies(log, rows), name := f"by-{rows}"))
            print(f"batches of {rows:,}: {events / seconds:,.0f} rows a second; {size(name)}")
        log.write_csv(file := BytesIO())
        started = perf_counter()
        http.post(f"{_DATASET}/file", files={"file": ("log.csv", file)}).raise_for_status()
        print(f"one CSV file: {events / (perf_counter() - started):,.0f} rows a second; {size('shop')}")
        for name, path, body in (
            ("a job is queued", "/v1/jobs/records", {"dataset": "shop"}),
            ("a user is erased", f"{_DATASET}/erase", {"where": {"user": log["user"][0]}}),
        ):
            print(f"{name} in {http.post(path, json=body).raise_for_status().elapsed.total_seconds():.2f} s")


def _stream(host: str, bodies: list[bytes], pause: float) -> tuple[list[float], float]:
    """Each body at its time, over a few connections. Gives how long each took, and all."""

    def send(first: int) -> list[float]:
        seconds = []
        with closing(HTTPConnection(host)) as connection:
            for number in range(first, len(bodies), _SENDERS):
                sleep(max(started + number * pause - perf_counter(), 0))
                seconds += _timed(connection, [bodies[number]], "shop")
        return seconds

    started = perf_counter()
    with ThreadPoolExecutor(_SENDERS) as senders:
        return [each for own in senders.map(send, range(_SENDERS)) for each in own], perf_counter() - started


def serving(
    events: int = 1_000_000, users: int = 30_000, items: int = 100_000, seconds: float = 10, seed: int = 1
) -> None:
    """`recommend` while 500 events a second arrive, with rules, and after edits."""
    log = pl.DataFrame(planted_shop(events, users, items, seed))
    labels, random = log["item"].unique().sort().cast(pl.String).to_list(), np.random.default_rng(seed)
    products = [{"item": each, "shelf": int(each) % 40, "price": int(each) % 997 / 10} for each in labels]
    with _service() as (http, connection, host), ProcessPoolExecutor(1, get_context("spawn")) as sender:
        _timed(connection, _bodies(log, 100_000), "shop")
        body = {"dataset": "shop", "publish_as": "shop", "features": {"item": products}}
        job = http.post("/v1/jobs/records", json=body).raise_for_status().json()
        while job["status"] in ("queued", "running"):
            job = http.get(f"/v1/jobs/{job['id']}", headers={"Prefer": "wait=55"}).json()
        print(f"{len(labels):,} items, {job['report']['rank']} components")
        sender.submit(_stream, host, [], 0).result()
        latencies_of(host, users, labels, "history", 0.5, seed)  # loads the model
        print(f"no events: {summary_of(latencies_of(host, users, labels, '', seconds, seed))}")
        for size in (10, 1):
            new = log.sample(int(_RATE * seconds), seed=size).with_columns(time=pl.col("time").max())
            sent = sender.submit(_stream, host, _bodies(new, size), size / _RATE)
            latencies = latencies_of(host, users, labels, "", seconds, seed + size)
            own, total = sent.result()
            print(f"{len(new) / total:.0f} events a second, {size} at a time: {summary_of(latencies)}")
            print(f"  those appends: {summary_of(own)}")

        def timed(path: str, body: dict[str, Any], method: str = "POST") -> float:
            started = perf_counter()
            ask(connection, f"/v1/models/shop/{path}", json.dumps(body).encode(), method)
            return perf_counter() - started

        rules = {"where": {"price": {"min": 20, "max": 50}}, "at_most": {"shelf": 1}, "fields": ["price"]}
        for name, more in (("with rules", rules), ("with reasons", {"explain": True})):
            asked = random.integers(users, size=int(100 * seconds)).tolist()
            print(f"{name}: {summary_of([timed('recommend', {'given': {'user': u}} | more) for u in asked])}")
        for name, row in (
            ("hiding", {"hidden": True}),
            ("a price", {"price": 1}),
            ("a new item", {"shelf": 1}),
        ):
            own_labels = [f"new{k}" for k in range(5)] if "shelf" in row else labels[:5]
            edits = ({"item": [{"item": each} | row]} for each in own_labels)
            spent = [timed("features", each, "PATCH") + timed("recommend", {}) for each in edits]
            print(f"{name}, and the next query: {1000 * np.median(spent):.0f} ms")
