"""A reader's process: it answers each task on its standard input with a job, a file or a refusal."""

import gc
import os
import resource
import signal
import sys
from contextlib import suppress
from dataclasses import asdict, dataclass
from typing import IO, Any

import psutil
from pydantic import TypeAdapter

from trecs_core import Fault, InputError, Report, Result
from trecs_core.results.report import Columns
from trecs_core.results.result import served_of
from trecs_jobs.config.settings import Settings
from trecs_jobs.schemas.plan import Experiment
from trecs_jobs.stored import results
from trecs_jobs.stored.dataset import Layout
from trecs_jobs.stored.rows import Stored, named_columns
from trecs_service.filling.files import filled_file
from trecs_service.formats.reading import Reading, TooLargeError
from trecs_service.formats.tables.parquet import odd_types_refused
from trecs_service.http.faults import MalformedError
from trecs_service.intake.batches import batch_of_body
from trecs_service.intake.form import FillUpload, JobUpload, ProjectUpload, TableUpload
from trecs_service.intake.parsers.messages import Message, receive, send
from trecs_service.intake.plans import written_plan
from trecs_service.intake.preparing import Prepared, prepare_body
from trecs_service.intake.previews import preview_of
from trecs_service.intake.questions import QUESTIONS, Asked
from trecs_service.intake.references import Read
from trecs_service.intake.table_files import FILE_QUESTIONS, batch_of_file
from trecs_service.intake.uploads import prepare_file, prepare_from_dataset
from trecs_service.outputs.exports import exported
from trecs_service.outputs.filled import Filled

_MAX_SECONDS = 600
# Parsed JSON takes about twenty times its size. The rest is for the libraries and their threads.
_MEMORY_PER_BYTE, _BASE_MEMORY = 24, 4 * 2**30

_last_asked: dict[str, Result] = {}


def main() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a library prints goes to the log
    settings = Settings()
    memory = _BASE_MEMORY + _MEMORY_PER_BYTE * settings.max_body_bytes
    for kind, limit in ((resource.RLIMIT_DATA, memory), (resource.RLIMIT_CORE, 0)):
        with suppress(ValueError, OverflowError, OSError):
            resource.setrlimit(kind, (limit, limit))
    # The collector would walk through all rows again and again while they are being made.
    gc.disable()
    gc.freeze()
    at_start = _resident_bytes()
    with suppress(EOFError, BrokenPipeError):
        while True:
            answer, attached = _answer_next(settings, _Service(answers))
            state = {"grown_by": _resident_bytes() - at_start, "holds": next(iter(_last_asked), None)}
            send(answers, answer | state, *attached)
            gc.collect()
    os._exit(0)  # at once: whoever reads the service's log waits for this process too


def _resident_bytes() -> int:
    return psutil.Process().memory_info().rss


@dataclass(frozen=True)
class _Service:
    """What a reader can ask it in the middle of a task."""

    pipe: IO[bytes]

    def start(self, ref: str, digest: str) -> Columns | None:
        columns = self._ask("start", ref, digest)[0]["columns"]
        return TypeAdapter(Columns).validate_python(columns) if columns else None

    def dataset(self, name: str, digest: str) -> Read:
        reply, blocks = self._ask("dataset", name, digest)
        return named_columns(reply["columns"], map(Stored, reply["ends"], blocks), reply["end"]), reply[
            "defaults"
        ]

    def later(self, user: str) -> list[dict[str, Any]]:
        return self._ask("later", user)[0]["rows"]

    def _ask(self, *question: str) -> Message:
        send(self.pipe, {"asks": question})
        reply, files = receive(sys.stdin.buffer)
        if "faults" in reply:
            raise InputError(Fault(**each) for each in reply["faults"])
        return reply, files


def _answer_next(settings: Settings, service: _Service) -> Message:
    message, files = receive(sys.stdin.buffer)
    signal.alarm(_MAX_SECONDS)
    try:
        return _done(settings, service, message, *files)
    except InputError as error:
        return {
            "faults": list(map(asdict, error.faults)),
            "malformed": isinstance(error, MalformedError),
        }, []
    except TooLargeError as error:
        return {"too_large": str(error)}, []
    except MemoryError:
        return {"too_large": "Reading it takes more memory than there is."}, []
    finally:
        signal.alarm(0)


def _done(settings: Settings, service: _Service, message: dict[str, Any], *files: bytes) -> Message:
    match message["task"]:
        case "body":
            given = message["route"], files[0], message["with_digest"]
            return _parted("prepared", prepare_body(settings, *given, service.start, service.dataset))
        case "rows":
            return _rows(settings, message, files[0])
        case "plan":
            return {}, [written_plan(settings, Experiment(**message["experiment"]), message["format"])]
        case "export":
            return {}, [exported(_result(message, files[0]), message["format"])]
        case "question":
            return _answered(settings, service, message, *files)
        case "fill":
            form, limit = FillUpload.model_validate(message["upload"]), settings.max_tensor_bytes
            reading, result = form.reading(settings.max_body_bytes), _result(message, files[1])
            return _parted("filled", filled_file(files[0], reading, result, limit, form.intervals))
    upload = JobUpload.model_validate(message["upload"])
    if upload.dataset is not None:
        return _parted(
            "prepared", prepare_from_dataset(settings, upload, files[1:], service.start, service.dataset)
        )
    if message["task"] == "file":
        return _parted("prepared", prepare_file(settings, upload, *files, look_up=service.start))
    with odd_types_refused():
        return {"preview": preview_of(settings, upload, files[0], service.start).model_dump()}, []


def _rows(settings: Settings, message: dict[str, Any], data: bytes) -> Message:
    layout, reading = message["layout"] and Layout(**message["layout"]), _table_reading(settings, message)
    batch = (
        batch_of_file(settings, data, reading, layout) if reading else batch_of_body(settings, data, layout)
    )
    counts, blocks = zip(*batch.blocks, strict=True)
    return {"layout": batch.layout.model_dump(), "digest": batch.digest, "counts": counts}, list(blocks)


def _answered(
    settings: Settings, service: _Service, message: dict[str, Any], body: bytes, *model: bytes
) -> Message:
    if model:
        _last_asked.clear()
        result = _last_asked[message["model"]] = _result(message, model[0])
        served_of(result).later = service.later if message["has_later_rows"] else None
    asked = Asked(settings, message["job"], _last_asked[message["model"]], body, is_in_reader=True)
    question, form = message["question"], message.get("upload")
    text = FILE_QUESTIONS[question](asked, ProjectUpload(**form)) if form else QUESTIONS[question](asked)
    return {"counts": asked.counts}, [text.encode()]


def _table_reading(settings: Settings, message: dict[str, Any]) -> Reading | None:
    upload = message.get("upload")
    return None if upload is None else TableUpload(**upload).table_reading(settings.max_body_bytes)


def _result(message: dict[str, Any], packed: bytes) -> Result:
    return results.unpack(packed, TypeAdapter(Report).validate_python(message["report"]))


def _parted(name: str, made: Prepared | Filled) -> Message:
    """Its plain fields, and its bytes."""
    fields = asdict(made)
    return {name: fields}, [fields.pop("data")]


if __name__ == "__main__":
    main()
