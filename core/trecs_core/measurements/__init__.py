"""The kinds of measurement, as users give them."""

from collections.abc import Mapping
from dataclasses import MISSING, fields
from typing import Any

from trecs_core.base.arrays import Shape
from trecs_core.base.checks import sequence
from trecs_core.base.errors import MAX_FAULTS, Fault, InputError, pointer_to, unknown_name
from trecs_core.measurements.base import Measurement, Scattered, Separable, Summed, by_contraction
from trecs_core.measurements.dense import Dense
from trecs_core.measurements.entries import Entries
from trecs_core.measurements.linear import Linear
from trecs_core.measurements.projection import Projection
from trecs_core.measurements.rank_one import RankOne
from trecs_core.measurements.sketch import Sketch
from trecs_core.measurements.slice import Slice

KINDS: dict[str, type[Measurement]] = {
    kind.kind: kind for kind in (Slice, Projection, RankOne, Sketch, Entries, Dense, Linear)
}


def check_measurements(given: Any, shape: Shape) -> list[Measurement]:
    """Checked measurements from objects or dicts, or an InputError with the first fault of each."""
    checked, faults = [], list[Fault]()
    for position, each in enumerate(sequence(given, "/measurements")):
        try:
            checked.append(_as_measurement(each).checked(shape).with_checked_std())
        except InputError as error:
            faults += [Fault(f"/measurements/{position}{f.pointer}", f.detail) for f in error.faults]
            if len(faults) >= MAX_FAULTS:
                break
    if faults:
        raise InputError(faults)
    if not checked:
        raise InputError.at("/measurements", "needs at least one measurement")
    if len(set(have_std := [each.std is not None for each in checked])) > 1:
        detail = "is needed, since another measurement has one. Give it for all, or for none"
        raise InputError.at(f"/measurements/{have_std.index(False)}/std", detail)
    return checked


def _as_measurement(given: Any) -> Measurement:
    if isinstance(given, Measurement):
        return given
    if not isinstance(given, Mapping):
        raise InputError.at("", "must be a measurement, or a dict with its kind and fields")
    arguments = dict(given)
    name = arguments.pop("kind", None)
    if not isinstance(name, str) or name not in KINDS:
        raise InputError.at("/kind", unknown_name("kind", name, KINDS))
    known = {field.name: field for field in fields(KINDS[name])}
    faults = [Fault(pointer_to(k), unknown_name("field", k, known)) for k in arguments if k not in known]
    required = [key for key, field in known.items() if field.default is MISSING]
    faults += [Fault(f"/{key}", "is required") for key in required if key not in arguments]
    if faults:
        raise InputError(faults)
    return KINDS[name](**arguments)
