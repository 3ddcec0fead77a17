"""The core points into a request body, which the user never wrote. This points into the file instead."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from trecs_core import Fault, InputError
from trecs_service.formats.reading import quoted

Place = Callable[[int], str]

_OF_A_ROW = re.compile(r"/records/(\d+)/(.*)")
_OF_A_VALUE = re.compile(r"/measurements/0/(values|std)/(\d+)")
_OF_A_CELL = re.compile(r"/(data|std)((?:/\d+)+)")


def about_the_file(fault: Fault, place: Place | None) -> Fault:
    """`place` finds a record, or one of a measurement's values, in the file."""
    if place and (found := _OF_A_ROW.fullmatch(fault.pointer)):
        return Fault("/file", f"in {place(int(found[1]))}, {column_in(found[2])} {fault.detail}")
    if place and (found := _OF_A_VALUE.fullmatch(fault.pointer)):
        return Fault("/file", f"in {place(int(found[2]))}, {_number(found[1])} {fault.detail}")
    if found := _OF_A_CELL.fullmatch(fault.pointer):
        cell = cell_at(list(map(int, found[2].split("/")[1:])))
        return Fault("/file", f"in {cell}, {_number(found[1])} {fault.detail}")
    if fault.pointer == "/measurements/0/std":
        return Fault("/std", fault.detail)
    is_about_data = fault.pointer.startswith(("/records", "/measurements", "/data"))
    return Fault("/file", fault.detail) if is_about_data else fault


@contextmanager
def placed(place: Place | None = None) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(about_the_file(fault, place) for fault in error.faults) from None


def cell_at(indices: list[int]) -> str:
    return f"the cell at {indices}, counted from 0"


def column_in(step: str) -> str:
    """The name that a pointer's step stands for."""
    return quoted(step.replace("~1", "/").replace("~0", "~"))


def _number(field: str) -> str:
    return "the standard deviation" if field == "std" else "the value"
