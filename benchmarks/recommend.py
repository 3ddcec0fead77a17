"""`recommend` over 20,000 items, by model name, through the whole service. The clients share its cores."""

import json
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from http.client import HTTPConnection
from time import perf_counter
from typing import Any
from urllib.parse import urlsplit

import numpy as np
import typer

from benchmarks.machine import describe_machine
from benchmarks.shop import CONTEXTS, synthetic_log
from trecs_cli.temporary import temporary_address


def _ask(connection: HTTPConnection, path: str, body: Any = None) -> Any:
    """The standard library's client, which leaves the most processor time to the service."""
    data = None if body is None else json.dumps(body).encode()
    connection.request("POST" if data else "GET", path, data, {"Prefer": "wait=60"})
    response = connection.getresponse()
    answer = json.loads(response.read())
    if response.status >= 400:
        raise RuntimeError(answer["detail"])
    return answer


def _publish(host: str, log: dict[str, Any]) -> dict[str, Any]:
    rows = zip(*(column.tolist() for column in log.values()), strict=True)
    body = {
        "records": [dict(zip(log, row, strict=True)) for row in rows],
        "value": "rating",
        "publish_as": "shop",
    }
    with closing(HTTPConnection(host)) as connection:
        job = _ask(connection, "/v1/jobs/records", body)
        while job["finished_at"] is None:
            job = _ask(connection, f"/v1/jobs/{job['id']}")
    return job["report"]


def _latencies(host: str, users: int, items: int, history: int, seconds: float, seed: int) -> list[float]:
    """One client, which asks for another user as soon as it has its answer."""
    random, latencies, deadline = np.random.default_rng(seed), [], perf_counter() + seconds
    with closing(HTTPConnection(host)) as connection:
        while perf_counter() < deadline:
            given = {"user": int(random.integers(users)), "time": int(random.integers(CONTEXTS["time"]))}
            past = [{"item": item, "rating": 1 + item % 5} for item in random.choice(items, history).tolist()]
            started = perf_counter()
            answer = _ask(connection, "/v1/models/shop/recommend", {"given": given, "history": past, "n": 10})
            latencies.append(perf_counter() - started)
            assert (len(answer["items"]), answer["unknown"]) == (10, [])
    return latencies


def main(
    ratings: int = 200_000,
    users: int = 5000,
    items: int = 20_000,
    clients: int = 8,
    seconds: float = 10,
    seed: int = 1,
) -> None:
    print(describe_machine())
    with temporary_address() as url, ThreadPoolExecutor(clients) as pool:
        host = urlsplit(url).netloc
        report = _publish(host, synthetic_log(ratings, users, items, seed)[0])
        print(f"{items:,} items, {report['rank']} components, fitted in {report['seconds']['total']:.0f} s")
        _latencies(host, users, items, 0, 0.5, seed)  # loads the model
        for count, history in ((1, 0), (1, 20), (clients, 0)):
            runs = [
                pool.submit(_latencies, host, users, items, history, seconds, seed + k) for k in range(count)
            ]
            milliseconds = 1000 * np.concatenate([run.result() for run in runs])
            median, tail = np.percentile(milliseconds, [50, 99])
            print(
                f"{count} at a time, history of {history}: median {median:.1f} ms, p99 {tail:.1f} ms, "
                f"{len(milliseconds) / seconds:,.0f} requests a second"
            )


if __name__ == "__main__":
    typer.run(main)
