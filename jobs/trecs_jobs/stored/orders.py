"""What a worker is to do for a job, as an archive."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, Self

from trecs_core import Advice, InputError, Mode
from trecs_core.request.checking import checked_request
from trecs_core.request.options import Options
from trecs_core.request.request import Labelling, Request
from trecs_jobs.stored import archive


@dataclass(frozen=True, eq=False)
class Order:
    """A checked request, and what its report is to say about how the input was read."""

    request: Request
    source: dict[str, Any] | None = None
    warnings: Sequence[Advice] = ()

    def pack(self) -> bytes:
        """The arguments of `recover`, with further keys only where there is more to say."""
        request, options = self.request, asdict(self.request.options)
        if options["goal"] == "auto":  # so that a worker from before there were goals can still run the job
            del options["goal"]
        tensor = {"shape": request.shape, "measurements": [each.as_dict() for each in request.measurements]}
        more: dict[str, Any] = {
            "labelling": request.labelling and _labelling_fields(request.labelling),
            # As text, since a user's column could be named like the archive's own marker.
            "source": None if self.source is None else json.dumps(self.source, allow_nan=False),
            "warnings": list(map(asdict, self.warnings)),
        }
        return archive.pack(tensor | options | {key: part for key, part in more.items() if part})

    @classmethod
    def unpack(cls, data: bytes) -> Self:
        arguments = archive.unpack(data)
        labelling, source = arguments.pop("labelling", None), json.loads(arguments.pop("source", "null"))
        warnings = [Advice(**each) for each in arguments.pop("warnings", ())]
        for name in arguments.keys() - {"shape", "measurements", *asdict(Options())}:
            raise InputError.at(f"/{name}", "is an option of a later release")
        return cls(
            replace(checked_request(**arguments), labelling=labelling and _labelling(**labelling)),
            source,
            warnings,
        )


def _labelling_fields(labelling: Labelling) -> dict[str, Any]:
    return vars(labelling) | {key: list(map(vars, getattr(labelling, key))) for key in ("modes", "warnings")}


def _labelling(modes: list[Any], value: str, ignored: list[str], warnings: list[Any]) -> Labelling:
    return Labelling(
        [Mode(**each) for each in modes], value, tuple(ignored), [Advice(**each) for each in warnings]
    )
