"""A reader's process: it answers each file or body on its standard input with a job or a refusal."""

import gc
import os
import resource
import signal
import sys
from contextlib import suppress
from dataclasses import asdict
from io import BytesIO
from typing import Any

from trecs_core import InputError
from trecs_jobs.config.settings import Settings
from trecs_service.formats.parquet import odd_types_refused
from trecs_service.formats.reading import TooLargeError
from trecs_service.http.problems import MalformedError
from trecs_service.intake.form import Upload
from trecs_service.intake.parsers.messages import receive, send
from trecs_service.intake.preparing import prepare_body
from trecs_service.intake.previews import preview_of
from trecs_service.intake.uploads import prepare_file

_MAX_SECONDS = 600
# Parsed JSON takes about twenty times its size. The rest is for the libraries and their threads.
_MEMORY_PER_BYTE, _BASE_MEMORY = 24, 4 * 2**30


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
    at_start = _peak_bytes()
    with suppress(EOFError, BrokenPipeError):
        while True:
            answer, attached = _answer_next(settings)
            send(answers, answer | {"grown_by": _peak_bytes() - at_start}, BytesIO(attached))
            gc.collect()


def _peak_bytes() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def _answer_next(settings: Settings) -> tuple[dict[str, Any], bytes]:
    message, (data, *more) = receive(sys.stdin.buffer)
    signal.alarm(_MAX_SECONDS)
    try:
        if message["task"] == "body":
            prepared = asdict(prepare_body(settings, message["route"], data, message["with_digest"]))
        elif message["task"] == "file":
            prepared = asdict(prepare_file(settings, Upload.model_validate(message["upload"]), data, *more))
        else:
            with odd_types_refused():
                preview = preview_of(settings, Upload.model_validate(message["upload"]), data)
            return {"preview": preview.model_dump()}, b""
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
    return {"prepared": prepared}, prepared.pop("data")


if __name__ == "__main__":
    main()
