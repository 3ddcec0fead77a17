"""How long a large upload takes to be read, and how quickly other requests are answered meanwhile."""

import json
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter, sleep
from typing import Any

import httpx
import numpy as np
import polars as pl
import typer

from benchmarks.machine import describe_machine
from trecs_cli.temporary import temporary_address
from trecs_client import Client

_SECONDS_BETWEEN_POLLS = 0.05


def main(rows: int = 2_700_000, seed: int = 0) -> None:
    random = np.random.default_rng(seed)
    lengths = {"user": 200_000, "item": 20_000, "time": 4}
    columns = {name: random.integers(1, length + 1, rows) for name, length in lengths.items()}
    table = pl.DataFrame(columns).with_columns(rating=random.integers(2, 11, rows) / 2)
    writers: dict[str, Callable[[Path], object]] = {
        "csv": table.write_csv,
        "parquet": table.write_parquet,
        "jsonl": table.write_ndjson,
        "tns": lambda path: table.write_csv(path, include_header=False, separator=" "),
        "body": lambda path: path.write_text(_request_body(table, lengths)),
        "npy": lambda path: np.save(path, random.random((rows // 10_000, 100, 100))),
    }
    print(describe_machine())
    with TemporaryDirectory() as folder, temporary_address() as url, Client(url) as client:
        watched = client.recover(np.ones((3, 3, 3)))
        for suffix, write in writers.items():
            write(path := Path(folder, f"data.{suffix}"))
            seconds, slowest = _submit_while_polling(client, path, ["/healthz", f"/v1/jobs/{watched.job}"])
            print(
                f"{suffix:<8} {rows:,} rows, {path.stat().st_size / 1e6:.0f} MB: queued in {seconds:.1f} s;",
                f"slowest /healthz {1e3 * slowest[0]:.0f} ms, slowest poll {1e3 * slowest[1]:.0f} ms",
            )


def _request_body(table: pl.DataFrame, lengths: dict[str, int]) -> str:
    """For `POST /v1/jobs`, with values of full length."""
    indices, values = table.select(list(lengths)).to_numpy() - 1, table["rating"].to_numpy() * np.pi
    entries = {"kind": "entries", "indices": indices.tolist(), "values": values.tolist()}
    return json.dumps({"shape": list(lengths.values()), "rank": 5, "measurements": [entries]})


def _submit_while_polling(client: Client, path: Path, routes: list[str]) -> tuple[float, list[float]]:
    """The seconds until the job is queued, and each route's slowest answer meanwhile."""

    def submit() -> Any:
        if path.suffix != ".body":
            return client.submit(path, rank=5)
        with path.open("rb") as body:
            return http.post("/v1/jobs", content=body, timeout=600).raise_for_status().json()["id"]

    def slowest_answer(route: str) -> float:
        slowest = 0.0
        while not upload.done():
            slowest = max(slowest, http.get(route).elapsed.total_seconds())
            sleep(_SECONDS_BETWEEN_POLLS)
        return slowest

    with ThreadPoolExecutor() as threads, httpx.Client(base_url=client.url, trust_env=False) as http:
        started, upload = perf_counter(), threads.submit(submit)
        slowest = list(threads.map(slowest_answer, routes))
    seconds = perf_counter() - started
    client.delete(upload.result())
    return seconds, slowest


if __name__ == "__main__":
    typer.run(main)
