"""A reader's process: it answers each task on its standard input with a job, a file or a refusal."""

import gc
import os
import resource
import signal
import sys
from contextlib import suppress
from dataclasses import asdict
from functools import partial
from typing import IO, Any

import psutil
from pydantic import TypeAdapter

from trecs_core import Fault, InputError, Report, Result
from trecs_core.results.report import Columns
from trecs_jobs.config.settings import Settings
from trecs_jobs.schemas.plan import Experiment
from trecs_jobs.stored import results
from trecs_service.filling.files import filled_file
from trecs_service.formats.parquet import odd_types_refused
from trecs_service.formats.reading import TooLargeError
from trecs_service.http.faults import MalformedError
from trecs_service.intake.form import FillUpload, Upload
from trecs_service.intake.parsers.messages import receive, send
from trecs_service.intake.plans import written_plan
from trecs_service.intake.preparing import Prepared, prepare_body
from trecs_service.intake.previews import preview_of
from trecs_service.intake.questions import QUESTIONS, Asked
from trecs_service.intake.starts import LookUp
from trecs_service.intake.uploads import prepare_file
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
            answer, attached = _answer_next(settings, partial(_look_up, answers))
            state = {"grown_by": _resident_bytes() - at_start, "holds": next(iter(_last_asked), None)}
            send(answers, answer | state, attached)
            gc.collect()
    os._exit(0)  # at once: whoever reads the service's log waits for this process too


def _resident_bytes() -> int:
    return psutil.Process().memory_info().rss


def _look_up(answers: IO[bytes], ref: str, digest: str) -> Columns | None:
    """Ask the service, in the middle of a task."""
    send(answers, {"look_up": [ref, digest]}, b"")
    reply, _ = receive(sys.stdin.buffer)
    if "faults" in reply:
        raise InputError(Fault(**each) for each in reply["faults"])
    return TypeAdapter(Columns).validate_python(reply["columns"]) if reply["columns"] else None


def _answer_next(settings: Settings, look_up: LookUp) -> tuple[dict[str, Any], bytes]:
    message, files = receive(sys.stdin.buffer)
    signal.alarm(_MAX_SECONDS)
    try:
        return _done(settings, look_up, message, *files)
    except InputError as error:
        return {
            "faults": list(map(asdict, error.faults)),
            "malformed": isinstance(error, MalformedError),
        }, b""
    except TooLargeError as error:
        return {"too_large": str(error)}, b""
    except MemoryError:
        return {"too_large": "Reading it takes more memory than there is."}, b""
    finally:
        signal.alarm(0)


def _done(
    settings: Settings, look_up: LookUp, message: dict[str, Any], *files: bytes
) -> tuple[dict[str, Any], bytes]:
    match message["task"]:
        case "body":
            prepared = prepare_body(settings, message["route"], files[0], message["with_digest"], look_up)
            return _parted("prepared", prepared)
        case "plan":
            return {}, written_plan(settings, Experiment(**message["experiment"]), message["format"])
        case "export":
            return {}, exported(_result(message, files[0]), message["format"])
        case "question":
            if len(files) > 1:
                _last_asked.clear()
                _last_asked[message["job"]] = _result(message, files[1])
            asked = Asked(settings, message["job"], _last_asked[message["job"]], files[0], is_in_reader=True)
            return {}, QUESTIONS[message["question"]](asked).encode()
        case "fill":
            form, limit = FillUpload.model_validate(message["upload"]), settings.max_tensor_bytes
            reading, result = form.reading(settings.max_body_bytes), _result(message, files[1])
            return _parted("filled", filled_file(files[0], reading, result, limit, form.intervals))
    upload = Upload.model_validate(message["upload"])
    if message["task"] == "file":
        return _parted("prepared", prepare_file(settings, upload, *files, look_up=look_up))
    with odd_types_refused():
        return {"preview": preview_of(settings, upload, files[0], look_up).model_dump()}, b""


def _result(message: dict[str, Any], packed: bytes) -> Result:
    return results.unpack(packed, TypeAdapter(Report).validate_python(message["report"]))


def _parted(name: str, made: Prepared | Filled) -> tuple[dict[str, Any], bytes]:
    """Its plain fields, and its bytes."""
    fields = asdict(made)
    return {name: fields}, fields.pop("data")


if __name__ == "__main__":
    main()
