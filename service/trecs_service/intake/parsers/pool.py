"""Handing uploads and large bodies to readers, each a process of its own.

In a thread, a parser would hold the interpreter's lock against every other request. And a damaged file
can crash the C code under HDF5 or SciPy, which must not take the service with it.
"""

import signal
import subprocess
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from io import BytesIO
from typing import IO, Any, TypeVar

from anyio import CapacityLimiter, to_thread
from anyio.lowlevel import RunVar
from fastapi import HTTPException

from trecs_core import Fault, InputError, Result
from trecs_core.results.training import Training
from trecs_jobs.config.settings import Settings
from trecs_jobs.stored import results
from trecs_service.http.problems import MalformedError
from trecs_service.intake.form import Upload
from trecs_service.intake.parsers.messages import receive, send
from trecs_service.intake.preparing import Prepared
from trecs_service.intake.preview_schema import Preview
from trecs_service.outputs.filled import Filled

Answer = TypeVar("Answer")

_MAX_READERS = 4
# A reader stays for the next file, which saves a second of imports, unless it has grown by this much.
_KEEP_UP_TO_BYTES = 200 * 2**20

_limiter = RunVar[CapacityLimiter]("readers")
_idle: list["_Reader"] = []


async def in_turn(task: Callable[[], Answer]) -> Answer:
    """Run a task that uses a reader. It waits its turn here, not for the threads that other routes share."""
    if (limiter := _limiter.get(None)) is None:
        _limiter.set(limiter := CapacityLimiter(_MAX_READERS))
    return await to_thread.run_sync(task, limiter=limiter)


def read_body(settings: Settings, route: str, body: IO[bytes], with_digest: bool) -> Prepared:
    answer, data = _ask(settings, {"task": "body", "route": route, "with_digest": with_digest}, body)
    return Prepared(data=data, **answer["prepared"])


def read_file(settings: Settings, upload: Upload, files: Sequence[IO[bytes]]) -> Prepared:
    answer, data = _ask(settings, {"task": "file", "upload": upload.model_dump(exclude_unset=True)}, *files)
    return Prepared(data=data, **answer["prepared"])


def preview_file(settings: Settings, upload: Upload, file: IO[bytes]) -> Preview:
    answer, _ = _ask(settings, {"task": "preview", "upload": upload.model_dump(exclude_unset=True)}, file)
    return Preview(**answer["preview"])


def fill_file(settings: Settings, upload: Upload, file: IO[bytes], result: Result) -> Filled:
    """The reader gets no more of the model than it needs for values."""
    training = Training(counts=result.training.counts, bounds=result.training.bounds)
    model = results.pack(replace(result, outliers=None, suggestions=None, training=training))
    message = {
        "task": "fill",
        "upload": upload.model_dump(exclude_unset=True),
        "report": asdict(result.report),
    }
    answer, data = _ask(settings, message, file, BytesIO(model))
    return Filled(data=data, **answer["filled"])


def _ask(settings: Settings, message: dict[str, Any], *files: IO[bytes]) -> tuple[dict[str, Any], bytes]:
    reader = _ready_reader(settings)
    try:
        answer, [data] = reader.ask(message, files)
    except BaseException:
        reader.close()
        raise
    if _idle or answer["grown_by"] > _KEEP_UP_TO_BYTES:
        reader.close()
    else:
        _idle.append(reader)
    if "faults" in answer:
        raise (MalformedError if answer["malformed"] else InputError)(
            Fault(**each) for each in answer["faults"]
        )
    if "too_large" in answer:
        raise HTTPException(413, answer["too_large"])
    return answer, data


def _ready_reader(settings: Settings) -> "_Reader":
    with suppress(IndexError):
        while (reader := _idle.pop()).process.poll() is not None:
            reader.close()
        return reader
    return _Reader(settings)


class _Reader:
    """It ends when its input closes, so it does not outlive the service."""

    def __init__(self, settings: Settings) -> None:
        environment = settings.environment(redis_url=None, api_keys=None) | {"OPENBLAS_NUM_THREADS": "1"}
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "trecs_service.intake.parsers.process"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=environment,
            start_new_session=True,
        )

    def ask(self, message: dict[str, Any], files: Sequence[IO[bytes]]) -> tuple[dict[str, Any], list[bytes]]:
        assert self.process.stdin is not None
        assert self.process.stdout is not None
        try:
            send(self.process.stdin, message, *files)
            return receive(self.process.stdout)
        except (BrokenPipeError, EOFError):
            raise _cause_of(self.process.wait(), "/file" if "upload" in message else "") from None

    def close(self) -> None:
        with suppress(BrokenPipeError), self.process:
            self.process.kill()


def _cause_of(status: int, pointer: str) -> Exception:
    if status >= 0:
        return RuntimeError(f"a reader ended with status {status}")
    if status == -signal.SIGALRM:
        return InputError.at(pointer, "reading it took too long. It may be damaged")
    name = signal.Signals(-status).name
    return InputError.at(pointer, f"reading it ended in {name}. It is damaged, or takes too much memory")
