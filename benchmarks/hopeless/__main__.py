"""How soon a small file is called underdetermined, and how soon a file over a limit is refused."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from tempfile import NamedTemporaryFile
from time import perf_counter
from typing import Any

import httpx
import psutil
import typer

from benchmarks.hopeless.large_files import LARGE_FILES
from benchmarks.hopeless.small_files import KINDS, small_file
from benchmarks.machine import describe_machine
from trecs_cli.temporary import temporary_address
from trecs_client import Client, InvalidInputError

_SLOWEST_SHOWN = 10

app = typer.Typer(add_completion=False, callback=lambda: print(describe_machine()))


@dataclass(order=True)
class _Time:
    """`busy` is that of the processors, for the service, its readers, Redis and the worker."""

    busy: float = 0.0
    seconds: float = 0.0

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s ({self.busy:.2f} s busy)"


def _busy_seconds() -> float:
    total = 0.0
    for each in psutil.Process().children(recursive=True):
        with suppress(psutil.NoSuchProcess):
            total += sum(each.cpu_times()[:4])
    return total


@contextmanager
def _timed() -> Iterator[_Time]:
    time = _Time(_busy_seconds(), perf_counter())
    yield time
    time.seconds, time.busy = perf_counter() - time.seconds, _busy_seconds() - time.busy


@contextmanager
def _warm_service() -> Iterator[httpx.Client]:
    with temporary_address() as url, httpx.Client(base_url=url, timeout=600, trust_env=False) as http:
        _ended(http, b"1 1 1.5\n1 2 2.5\n2 1 3.5\n", {})
        yield http


def _ended(http: httpx.Client, data: bytes, fields: dict[str, Any]) -> str:
    """The verdict, the code of a failure, or "refused"."""
    form = {name: str(each) for name, each in fields.items()}
    sent = http.post(
        "/v1/jobs/file", files={"file": ("data", data)}, data=form, headers={"Prefer": "wait=55"}
    )
    if sent.is_client_error:
        return "refused"
    job = sent.raise_for_status().json()
    while job["status"] in ("queued", "running"):
        job = http.get(f"/v1/jobs/{job['id']}", headers={"Prefer": "wait=55"}).json()
    http.delete(f"/v1/jobs/{job['id']}")
    return str(job["report"]["verdict"] if job["report"] else job["error"]["code"])


@app.command()
def small(seed: int = 1000, trials: int = 100, timeout: float = 20) -> None:
    """TRIALS files of each kind, from the upload to the verdict. A job is stopped after TIMEOUT seconds."""
    times: dict[str, list[tuple[_Time, str]]] = {}
    with _warm_service() as http:
        for number in range(seed, seed + trials):
            for kind in KINDS:
                file = small_file(kind, number)
                with _timed() as time:
                    end = _ended(http, file.data, file.fields | {"timeout_s": timeout})
                times.setdefault(end, []).append((time, f"{kind} {number}, {file.fields}"))
    for end, found in sorted(times.items()):
        found.sort(reverse=True)
        seconds, busy = [time.seconds for time, _ in found], [time.busy for time, _ in found]
        print(
            f"{end}: {len(found)} files, median {median(seconds):.2f} s, slowest {found[0][0]};",
            f"over a second: {sum(each > 1 for each in seconds)} ({sum(each > 1 for each in busy)} busy)",
        )
        for time, name in found[:_SLOWEST_SHOWN] * (end not in ("approximate", "exact", "refused")):
            print(f"    {time}: {name}")


@app.command()
def limits(scale: float = 1.0) -> None:
    """The time until the Python client has each file's refusal."""
    with _warm_service() as http, Client(str(http.base_url)) as client, NamedTemporaryFile() as file:
        for name, (made, fields, is_appended) in LARGE_FILES.items():
            size = (path := Path(file.name)).write_bytes(made(scale))
            with _timed() as time:
                try:
                    end = "accepted"
                    client.append("wide", path) if is_appended else client.delete(
                        client.submit(path, **fields)
                    )
                except InvalidInputError as error:
                    end = str(error.status)
            print(f"{name}, {size / 1e6:.1f} MB: {end} in {time}", flush=True)


if __name__ == "__main__":
    app()
