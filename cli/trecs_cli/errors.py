"""What a command tells its user when it cannot go on, and the status that it exits with."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NoReturn

import typer

from trecs_cli.output import print_json, printable
from trecs_core.request.declaration import declared
from trecs_core.request.options import Options
from trecs_jobs.schemas.options import FileOptions, FillOptions, Handling

# And 2, which typer gives for a wrong command line.
FAILED, UNTRUSTWORTHY, NOT_PUBLISHED, INTERRUPTED = 1, 3, 4, 130

# The service's messages name form fields, which here are flags.
_DECLARED = declared(Options, Handling, FileOptions, FillOptions)
_FIELDS = "|".join([*(each.name for each in _DECLARED), "features", "history", "exclude_seen", "dataset"])
_ONLY_AS_POINTERS = "kind|count|mode|target|seen|before"


class StartError(Exception):
    """Its text is the whole message: the cause, and what to do about it."""


def with_flags(text: str) -> str:
    return re.sub(rf"`({_FIELDS})`", lambda found: flag_of(found[1]), text)


def flag_of(field: str) -> str:
    return f"--{field.replace('_', '-')}"


@contextmanager
def clear_errors(as_json: bool = False) -> Iterator[None]:
    try:
        yield
    except StartError as error:
        _fail([str(error)], as_json)


@contextmanager
def client_errors(as_json: bool, file: object = "the file") -> Iterator[None]:
    """As `clear_errors`, and for the client's too. `file` is what a fault in the file is said of."""
    from trecs_client import JobError, ServiceError, TrecsError

    with clear_errors(as_json):
        try:
            yield
        except ServiceError as error:
            lines = [_fault(each["pointer"], each["detail"], file) for each in error.errors]
            _fail(lines or [str(error)], as_json, status=error.status, errors=error.errors)
        except JobError as error:
            if as_json:
                print_json(error.job.json | {"error": error.job.error or {"detail": str(error)}})
            _fail([f"{error.job.id} failed: {error}" if error.job.error else str(error)], as_json=False)
        except TrecsError as error:
            _fail([str(error)], as_json)


def _fault(pointer: str, detail: str, file: object) -> str:
    if found := re.fullmatch(rf"/({_FIELDS}|{_ONLY_AS_POINTERS})(/\d+)?", pointer):
        pointer = flag_of(found[1])
    pointer = re.sub(r"^/events/", "--events ", pointer)
    if found := re.fullmatch(r"(?:/queries/\d+)?/(where|at_most)/(.*)", pointer):
        pointer = f"{flag_of(found[1])} {found[2]}"
    pointer = re.sub(r"^(/queries/\d+)?/(fields|explain)(/\d+)?$", r"--\2", pointer)
    pointer = pointer.replace("/header/Idempotency-Key", "--idempotency-key")
    if found := re.fullmatch(r"/features/[^/\d][^/]*/(\d+)(?:/(.*))?", pointer):  # of an edit
        pointer = f"{file}: in row {int(found[1]) + 1:,}" + (f", {found[2]!r}" if found[2] else "")
    subject = file if pointer == "/file" else pointer
    return printable(f"{subject}: " * bool(subject) + with_flags(detail))


def _fail(lines: Sequence[str], as_json: bool, **more: object) -> NoReturn:
    if as_json:
        print_json({"error": {"detail": "\n".join(lines), **more}})
    for line in lines:
        typer.echo(f"trecs: {line}", err=True)
    raise typer.Exit(FAILED)
