"""Handing uploads, large bodies and large answers to readers, each a process of its own.

In a thread, such work would hold the interpreter's lock against every other request. And a damaged file
can crash the C code under HDF5 or SciPy, which must not take the service with it.
"""

import signal
from collections.abc import Callable, Sequence
from dataclasses import asdict, replace
from typing import IO, Any, TypeVar

from anyio import CapacityLimiter, to_thread
from anyio.lowlevel import RunVar
from fastapi import HTTPException

from trecs_core import Fault, InputError, Result
from trecs_jobs.config.settings import Settings
from trecs_jobs.operations.store import Store
from trecs_jobs.schemas.plan import Experiment
from trecs_jobs.stored import results
from trecs_service.http.faults import MalformedError
from trecs_service.intake.form import FillUpload, Upload
from trecs_service.intake.parsers.messages import Attached
from trecs_service.intake.parsers.readers import Reader, idle_reader, keep, keep_one_ready
from trecs_service.intake.preparing import Prepared
from trecs_service.intake.preview_schema import Preview
from trecs_service.intake.starts import LookUp, no_start
from trecs_service.outputs.filled import Filled

Answer = TypeVar("Answer")

# A parser holds the interpreter's lock, for up to some tens of milliseconds on a body of this size.
LIGHT_BODY_BYTES = 2**19

_MAX_READERS = 4
# A reader stays for the next task, which saves a second of imports, unless it has grown by this much beyond
# the model that it holds.
_KEEP_UP_TO_BYTES = 200 * 2**20
_MEMORY_PER_PACKED_BYTE = 4  # the bytes, their arrays, and what serving derives from those

_limiter = RunVar[CapacityLimiter]("readers")


async def in_turn(task: Callable[[], Answer]) -> Answer:
    """Run a task that uses a reader. It waits its turn here, not for the threads that other routes share."""
    if (limiter := _limiter.get(None)) is None:
        _limiter.set(limiter := CapacityLimiter(_MAX_READERS))
    return await to_thread.run_sync(task, limiter=limiter)


def read_body(
    settings: Settings, route: str, body: IO[bytes], with_digest: bool, look_up: LookUp
) -> Prepared:
    message = {"task": "body", "route": route, "with_digest": with_digest}
    answer, data = _ask(settings, message, body, look_up=look_up)
    return Prepared(data=data, **answer["prepared"])


def read_file(settings: Settings, upload: Upload, files: Sequence[IO[bytes]], look_up: LookUp) -> Prepared:
    message = {"task": "file", "upload": upload.model_dump(exclude_unset=True)}
    answer, data = _ask(settings, message, *files, look_up=look_up)
    return Prepared(data=data, **answer["prepared"])


def preview_file(settings: Settings, upload: Upload, file: IO[bytes], look_up: LookUp) -> Preview:
    message = {"task": "preview", "upload": upload.model_dump(exclude_unset=True)}
    answer, _ = _ask(settings, message, file, look_up=look_up)
    return Preview(**answer["preview"])


def fill_file(settings: Settings, upload: FillUpload, file: IO[bytes], result: Result) -> Filled:
    """The reader gets no more of the model than it needs."""
    training = replace(result.training, given=None, features=(), fold_in=None, habits=None)
    if not upload.intervals:
        training = replace(training, variance=None, pairs=None)
    model = results.pack(replace(result, outliers=None, suggestions=None, training=training))
    message = {
        "task": "fill",
        "upload": upload.model_dump(exclude_unset=True),
        "report": asdict(result.report),
    }
    answer, data = _ask(settings, message, file, model)
    return Filled(data=data, **answer["filled"])


def write_plan(settings: Settings, experiment: Experiment, file_format: str) -> bytes:
    return _ask(settings, {"task": "plan", "experiment": experiment.model_dump(), "format": file_format})[1]


def export(settings: Settings, packed: results.Packed, file_format: str) -> bytes:
    message = {"task": "export", "format": file_format, "report": asdict(packed.report)}
    return _ask(settings, message, packed.data)[1]


def ask_model(settings: Settings, store: Store, question: str, body: bytearray, job_id: str) -> bytes:
    """A reader keeps the model that it was last asked, so further questions need not send it again."""
    message: dict[str, Any] = {"task": "question", "question": question, "job": job_id}
    if (reader := idle_reader(job_id)) is not None:
        return _ask_of(reader, message, body)[1]
    packed = store.packed_result(job_id)
    reader = idle_reader() or Reader(settings)
    reader.model_bytes = _MEMORY_PER_PACKED_BYTE * len(packed.data)
    return _ask_of(reader, message | {"report": asdict(packed.report)}, body, packed.data)[1]


def _ask(
    settings: Settings, message: dict[str, Any], *files: Attached, look_up: LookUp = no_start
) -> tuple[dict[str, Any], bytes]:
    return _ask_of(idle_reader() or Reader(settings), message, *files, look_up=look_up)


def _ask_of(
    reader: Reader, message: dict[str, Any], *files: Attached, look_up: LookUp = no_start
) -> tuple[dict[str, Any], bytes]:
    try:
        answer, [data] = reader.ask(message, files)
        while "look_up" in answer:  # a reader has no Redis, and only it has seen the body
            answer, [data] = reader.ask(_looked_up(look_up, *answer["look_up"]), ())
    except (BrokenPipeError, EOFError):
        status = reader.process.wait()
        reader.close()
        raise _cause_of(status, message) from None
    except BaseException:
        reader.close()
        raise
    if answer["grown_by"] > _KEEP_UP_TO_BYTES + reader.model_bytes:
        reader.close()
        keep_one_ready(reader.settings)
    else:
        reader.job_id = answer["holds"]
        keep(reader)
    if "faults" in answer:
        raise (MalformedError if answer["malformed"] else InputError)(
            Fault(**each) for each in answer["faults"]
        )
    if "too_large" in answer:
        raise HTTPException(413, answer["too_large"])
    return answer, data


def _looked_up(look_up: LookUp, ref: str, digest: str) -> dict[str, Any]:
    try:
        columns = look_up(ref, digest)
    except InputError as error:
        return {"faults": list(map(asdict, error.faults))}
    return {"columns": columns and asdict(columns)}


def _cause_of(status: int, message: dict[str, Any]) -> Exception:
    pointer = "/file" if "upload" in message else ""
    if status >= 0 or not (pointer or message["task"] == "body"):
        return RuntimeError(f"a reader ended with status {status}")
    if status == -signal.SIGALRM:
        return InputError.at(pointer, "reading it took too long. It may be damaged")
    name = signal.Signals(-status).name
    return InputError.at(pointer, f"reading it ended in {name}. It is damaged, or takes too much memory")
