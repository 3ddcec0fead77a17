"""What a worker is to do for a job, as an archive."""

import json
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from inspect import signature
from typing import Any, Self

from pydantic import TypeAdapter

from trecs_core import Advice, Columns, Fault, InputError, Mode
from trecs_core.admission.checking import checked_request
from trecs_core.admission.records import records_request
from trecs_core.request.options import IMPLIED, Options
from trecs_core.request.request import Labelling, Request
from trecs_core.results.features import Feature
from trecs_core.results.saving import archive
from trecs_core.results.saving.logs import events_of, stored_events
from trecs_jobs.errors import DatasetChangedError, UnknownDatasetError

_LISTS = {"modes": Mode, "warnings": Advice, "features": Feature, "notes": Advice}
_OF_A_LOG = ("feature_columns", "basket", "baskets", "events", "are_seen", "notes")


@dataclass(frozen=True, eq=False)
class Order:
    """A checked request, and what its report is to say about how the input was read."""

    request: Request
    source: dict[str, Any] | None = None
    warnings: Sequence[Advice] = ()

    def pack(self) -> bytes:
        """The arguments of `recover`, with further keys only where there is more to say.

        An option at its default is left out, so that a worker from before it can still run the job.
        """
        request = self.request
        tensor = {"shape": request.shape, "measurements": [each.as_dict() for each in request.measurements]}
        more: dict[str, Any] = {
            **(_labelling_parts(request.labelling) if request.labelling else {}),
            # As text, since a user's column could be named like the archive's own marker.
            "source": None if self.source is None else json.dumps(self.source, allow_nan=False),
            "warnings": list(map(asdict, self.warnings)),
        }
        document = tensor | request.options.changed | {key: part for key, part in more.items() if part}
        if request.sides is not None:
            document["sides"] = request.sides
        # Without labels its only integers are indices, which every release widens as it checks them.
        return archive.pack(document, narrow=request.labelling is None)

    @classmethod
    def unpack(cls, data: bytes, rows: Callable[[], Mapping[str, Any]] = dict) -> Self:
        """`rows` gives the columns of the job's dataset."""
        arguments = archive.unpack(data)
        if "of_dataset" in arguments:
            recipe = _RECIPE.validate_json(arguments["of_dataset"])
            for name in recipe.arguments.keys() - {
                *asdict(Options()),
                *signature(records_request).parameters,
            }:
                raise InputError.at(f"/{name}", "is an option of a later release")
            try:
                return cls(recipe.request(rows()), warnings=recipe.warnings)
            except (InputError, UnknownDatasetError) as error:
                raise DatasetChangedError(error) from None
        labelling, source = _labelling(arguments), json.loads(arguments.pop("source", "null"))
        warnings = [Advice(**each) for each in arguments.pop("warnings", ())]
        for name in arguments.keys() - {"shape", "measurements", "sides", *asdict(Options())}:
            raise InputError.at(f"/{name}", "is an option of a later release")
        return cls(checked_request(**arguments, labelling=labelling), source, warnings)


@dataclass(frozen=True)
class Recipe:
    """The keywords of `records_request` for a dataset's rows. It is stored in place of the request."""

    arguments: dict[str, Any]
    start: Columns | None
    warnings: Sequence[Advice] = ()

    def request(self, columns: Mapping[str, Any]) -> Request:
        try:
            return records_request(columns, start=self.start, are_labels=True, **self.arguments)
        except InputError as error:
            raise InputError(map(_about_the_dataset, error.faults)) from None

    def pack(self) -> bytes:
        defaults = {name: each for name, each in asdict(Options()).items() if name not in IMPLIED}
        changed = {name: each for name, each in self.arguments.items() if defaults.get(name) != each}
        return archive.pack({"of_dataset": _RECIPE.dump_json(replace(self, arguments=changed)).decode()})


_RECIPE = TypeAdapter(Recipe)


def _about_the_dataset(fault: Fault) -> Fault:
    if found := re.fullmatch(r"/records/(\d+)/(.*)", fault.pointer):
        detail = f"in row {int(found[1]) + 1:,}, {found[2]!r} {fault.detail}. `erase` removes such rows"
        return Fault("/dataset", detail)
    return Fault("/dataset", fault.detail) if fault.pointer.startswith("/records") else fault


def _labelling_parts(labelling: Labelling) -> dict[str, Any]:
    """Times, features and the parts of a log have keys of their own, which an older worker refuses."""
    fields = vars(labelling) | {key: list(map(vars, getattr(labelling, key))) for key in _LISTS}
    timing = {key: fields.pop(key) for key in ("timestamp", "times")}
    fields["events"] = stored_events(labelling.events)
    if labelling.std is None:
        del fields["std"]
    if not labelling.is_array:
        del fields["is_array"]
    log = {key: fields.pop(key) for key in _OF_A_LOG}
    return {
        "labelling": fields,
        "features": fields.pop("features"),
        "timing": labelling.timestamp and timing,
        "log": labelling.feature_columns is not None and log,
    }


def _labelling(arguments: dict[str, Any]) -> Labelling | None:
    """What `_labelling_parts` made, taken out of the arguments."""
    if (fields := arguments.pop("labelling", None)) is None:
        return None
    fields |= {"features": arguments.pop("features", ()), "ignored": tuple(fields["ignored"])}
    fields |= {"notes": (), "events": None, "are_seen": None} | arguments.pop("log", {})
    fields["events"] = events_of(fields["events"])
    fields["are_seen"] = None if fields["are_seen"] is None else fields["are_seen"].astype(bool)
    lists = {key: [kind(**each) for each in fields[key]] for key, kind in _LISTS.items()}
    return Labelling(**fields | lists | arguments.pop("timing", {}))
