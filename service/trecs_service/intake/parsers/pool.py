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
from trecs_core.results.result import served_of
from trecs_jobs.config.settings import Settings
from trecs_jobs.schemas.plan import Experiment
from trecs_jobs.stored import results
from trecs_jobs.stored.dataset import Batch, Layout
from trecs_service.http.faults import MalformedError
from trecs_service.intake.form import FillUpload, TableUpload, Upload
from trecs_service.intake.parsers.messages import Attached, Message
from trecs_service.intake.parsers.readers import Reader, idle_reader, keep, keep_one_ready
from trecs_service.intake.preparing import Prepared
from trecs_service.intake.preview_schema import Preview
from trecs_service.intake.references import References
from trecs_service.outputs.filled import Filled
from trecs_service.outputs.following import Current

Answer = TypeVar("Answer")
_Replies = dict[str, Callable[..., Message]]  # to what a reader may ask in the middle of a task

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
    settings: Settings, route: str, body: IO[bytes], with_digest: bool, named: References
) -> Prepared:
    message = {"task": "body", "route": route, "with_digest": with_digest}
    answer, [data] = _ask(settings, message, body, replies=_replies_of(named))
    return Prepared(data=data, **answer["prepared"])


def read_file(settings: Settings, upload: Upload, files: Sequence[IO[bytes]], named: References) -> Prepared:
    message = {"task": "file", "upload": upload.model_dump(exclude_unset=True)}
    answer, [data] = _ask(settings, message, *files, replies=_replies_of(named))
    return Prepared(data=data, **answer["prepared"])


def preview_file(settings: Settings, upload: Upload, file: IO[bytes], named: References) -> Preview:
    message = {"task": "preview", "upload": upload.model_dump(exclude_unset=True)}
    return Preview(**_ask(settings, message, file, replies=_replies_of(named))[0]["preview"])


def read_rows(
    settings: Settings, upload: TableUpload | None, file: IO[bytes], layout: Layout | None
) -> Batch:
    """Those of a body or, with its form, of a file."""
    message = {"task": "rows", "layout": layout and layout.model_dump()} | _form_of(upload)
    answer, blocks = _ask(settings, message, file)
    return Batch(
        Layout(**answer["layout"]), list(zip(answer["counts"], blocks, strict=True)), answer["digest"]
    )


def fill_file(settings: Settings, upload: FillUpload, file: IO[bytes], result: Result) -> Filled:
    """The reader gets no more of the model than it needs."""
    training = replace(result.training, given=None, features=(), fold_in=None, habits=None)
    model = results.pack(replace(result, outliers=None, suggestions=None, training=training))
    message = {
        "task": "fill",
        "upload": upload.model_dump(exclude_unset=True),
        "report": asdict(result.report),
    }
    answer, [data] = _ask(settings, message, file, model)
    return Filled(data=data, **answer["filled"])


def write_plan(settings: Settings, experiment: Experiment, file_format: str) -> bytes:
    return _ask(settings, {"task": "plan", "experiment": experiment.model_dump(), "format": file_format})[1][
        0
    ]


def export(settings: Settings, packed: results.Packed, file_format: str) -> bytes:
    message = {"task": "export", "format": file_format, "report": asdict(packed.report)}
    return _ask(settings, message, packed.data)[1][0]


def ask_model(
    settings: Settings, model: Current, question: str, body: Attached, upload: TableUpload | None = None
) -> tuple[bytes, dict[str, int]]:
    """The answer and its counts. A reader keeps the model that it was last asked, for further questions."""
    later, key, files = served_of(model.result).later, f"{model.job_id} {model.version}", [body]
    message = {"task": "question", "question": question, "job": model.job_id, "model": key} | _form_of(upload)
    if (reader := idle_reader(key)) is None:
        files.append(packed := results.pack(model.result))
        reader = idle_reader() or Reader(settings)
        reader.model_bytes = _MEMORY_PER_PACKED_BYTE * len(packed)
        message |= {"report": asdict(model.result.report), "has_later_rows": later is not None}
    replies: _Replies = {} if later is None else {"later": lambda user: ({"rows": later(user)}, [])}
    answer, [text] = _ask_of(reader, message, *files, replies=replies)
    return text, answer["counts"]


def _form_of(upload: TableUpload | None) -> dict[str, Any]:
    return {} if upload is None else {"upload": upload.model_dump(exclude_unset=True)}


def _replies_of(named: References) -> _Replies:
    def start(ref: str, digest: str) -> Message:
        return {"columns": (columns := named.look_up(ref, digest)) and asdict(columns)}, []

    def dataset(name: str, digest: str) -> Message:
        snapshot, stored, defaults = named.dataset(name, digest)
        message = asdict(snapshot) | {"ends": [each.end for each in stored], "defaults": defaults}
        return message, [each.data for each in stored]

    return {"start": start, "dataset": dataset}


def _ask(
    settings: Settings, message: dict[str, Any], *files: Attached, replies: _Replies | None = None
) -> Message:
    return _ask_of(idle_reader() or Reader(settings), message, *files, replies=replies or {})


def _ask_of(reader: Reader, message: dict[str, Any], *files: Attached, replies: _Replies) -> Message:
    try:
        answer, data = reader.ask(message, files)
        while "asks" in answer:  # a reader has no Redis, and only it has seen the body
            answer, data = reader.ask(*_reply(replies, *answer["asks"]))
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
        reader.model = answer["holds"]
        keep(reader)
    if "faults" in answer:
        raise (MalformedError if answer["malformed"] else InputError)(
            Fault(**each) for each in answer["faults"]
        )
    if "too_large" in answer:
        raise HTTPException(413, answer["too_large"])
    return answer, data


def _reply(replies: _Replies, what: str, *arguments: str) -> Message:
    try:
        return replies[what](*arguments)
    except InputError as error:
        return {"faults": list(map(asdict, error.faults))}, []


def _cause_of(status: int, message: dict[str, Any]) -> Exception:
    pointer = "/file" if "upload" in message else ""
    if status >= 0 or not (pointer or message["task"] in ("body", "rows")):
        return RuntimeError(f"a reader ended with status {status}")
    if status == -signal.SIGALRM:
        return InputError.at(pointer, "reading it took too long. It may be damaged")
    name = signal.Signals(-status).name
    return InputError.at(pointer, f"reading it ended in {name}. It is damaged, or takes too much memory")
