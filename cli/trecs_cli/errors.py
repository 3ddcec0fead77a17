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

FAILED, UNTRUSTWORTHY, INTERRUPTED = 1, 3, 130  # and 2, which typer gives for a wrong command line

# The service's messages name form fields, which here are flags.
_DECLARED = declared(Options, Handling, FileOptions, FillOptions)
_FIELDS = "|".join([*(each.name for each in _DECLARED), "features", "history", "exclude_seen"])
_ONLY_AS_POINTERS = "kind|count|target|seen"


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
    pointer = re.sub(r"^(/queries/\d+)?/where/", "--where ", pointer)
    subject = file if pointer == "/file" else pointer
    return printable(f"{subject}: " * bool(subject) + with_flags(detail))


def _fail(lines: Sequence[str], as_json: bool, **more: object) -> NoReturn:
    if as_json:
        print_json({"error": {"detail": "\n".join(lines), **more}})
    for line in lines:
        typer.echo(f"trecs: {line}", err=True)
    raise typer.Exit(FAILED)
