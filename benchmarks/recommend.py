"""`recommend` and its batch, by model name, through the whole service. The clients share its cores."""

import json
from collections.abc import Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from http.client import HTTPConnection
from time import perf_counter, sleep
from typing import Any
from urllib.parse import urlsplit

import numpy as np
import polars as pl
import typer

from benchmarks.machine import describe_machine
from benchmarks.ranking.logs import CONTEXTS, planted_shop
from trecs_cli.temporary import temporary_address
from trecs_client import Client

_PATH, _GIVEN_ITEMS = "/v1/models/shop/recommend", 20


def ask(
    connection: HTTPConnection, path: str, body: bytes, method: str = "POST", headers: Mapping[str, str] = {}
) -> bytes:
    """The standard library's client, which leaves the most processor time to the service."""
    connection.request(method, path, body, headers)
    response = connection.getresponse()
    answer = response.read()
    if response.status >= 400:
        raise RuntimeError(json.loads(answer)["detail"])
    return answer


def random_query(
    random: np.random.Generator, users: int, items: list[str], field: str = ""
) -> dict[str, Any]:
    """`field` is "history" or "basket", for 20 items there."""
    given = {"user": int(random.integers(users)), "daypart": int(random.integers(CONTEXTS["daypart"]))}
    some = [items[each] for each in random.integers(len(items), size=_GIVEN_ITEMS)]
    more = {"": {}, "basket": {"basket": some}, "history": {"history": [{"item": each} for each in some]}}
    return {"given": given} | more[field]


def latencies_of(
    host: str, users: int, items: list[str], field: str, seconds: float, seed: int
) -> list[float]:
    """One client, which asks for another user as soon as it has its answer."""
    random, latencies, deadline = np.random.default_rng(seed), [], perf_counter() + seconds
    with closing(HTTPConnection(host)) as connection:
        while perf_counter() < deadline:
            body, started = json.dumps(random_query(random, users, items, field)).encode(), perf_counter()
            answer = json.loads(ask(connection, _PATH, body))
            latencies.append(perf_counter() - started)
            assert (len(answer["items"]), answer["unknown"]) == (10, [])
    return latencies


def _batch(host: str, body: bytes) -> tuple[float, bytes]:
    with closing(HTTPConnection(host)) as connection:
        started, answer = perf_counter(), ask(connection, f"{_PATH}/batch", body)
        return perf_counter() - started, answer


def _meanwhile(host: str, batch: Future[Any]) -> list[float]:
    """Single queries, 10 ms apart, for as long as the batch takes."""
    latencies: list[float] = []
    with closing(HTTPConnection(host)) as connection:
        while not (latencies and batch.done()):
            started = perf_counter()
            ask(connection, _PATH, b"{}")
            latencies.append(perf_counter() - started)
            sleep(0.01)
    return latencies


def summary_of(latencies: Any) -> str:
    median, tail, slowest = 1000 * np.percentile(latencies, [50, 99, 100])
    return f"median {median:.1f} ms, p99 {tail:.1f} ms, slowest {slowest:.0f} ms"


def main(
    events: int = 1_000_000,
    users: int = 30_000,
    items: int = 20_000,
    clients: int = 8,
    queries: int = 10_000,
    seconds: float = 10,
    seed: int = 1,
) -> None:
    print(describe_machine())
    with temporary_address() as url, Client(url) as client, ThreadPoolExecutor(clients) as pool:
        log = pl.DataFrame(planted_shop(events, users, items, seed))
        job = client.submit(log, goal="ranking", publish_as="shop")
        while not (job := client.job(job)).has_ended:
            sleep(0.2)
        if (report := job.report) is None:
            raise SystemExit(str(job.error))
        host, labels = urlsplit(url).netloc, log["item"].unique().sort().cast(pl.String).to_list()
        print(f"{len(labels):,} items, {report.rank} components, fitted in {report.seconds['total']:.0f} s")
        latencies_of(host, users, labels, "history", 0.5, seed)  # loads the model
        for count, field in ((1, ""), (1, "history"), (1, "basket"), (clients, "")):
            runs = [
                pool.submit(latencies_of, host, users, labels, field, seconds, seed + k) for k in range(count)
            ]
            latencies = np.concatenate([run.result() for run in runs])
            rate = f"{len(latencies) / seconds:,.0f} requests a second"
            print(f"{count} at a time, {field or 'a user alone'}: {summary_of(latencies)}; {rate}")
        random = np.random.default_rng(seed)
        body = json.dumps({"queries": [random_query(random, users, labels) for _ in range(queries)]}).encode()
        times, answers = zip(*(_batch(host, body) for _ in range(3)), strict=True)
        assert [len(each["items"]) for each in json.loads(answers[0])["results"]] == [10] * queries
        print(f"a batch of {queries:,}: {queries / np.median(times):,.0f} users a second")
        print(f"  single queries meanwhile: {summary_of(_meanwhile(host, pool.submit(_batch, host, body)))}")


if __name__ == "__main__":
    typer.run(main)
