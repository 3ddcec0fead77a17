"""What a worker is to do for a job, as an archive."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any, Self

from trecs_core import Advice, Mode
from trecs_core.request import Request
from trecs_core.table import Labelling, Table
from trecs_jobs.stored import archive


@dataclass(frozen=True, eq=False)
class Order:
    """A checked request, and what its report is to say about how the input was read."""

    request: Request
    labelling: Labelling | None = None
    source: dict[str, Any] | None = None
    warnings: Sequence[Advice] = ()

    @classmethod
    def of(
        cls, given: Request | Table, source: dict[str, Any] | None = None, warnings: Sequence[Advice] = ()
    ) -> Self:
        if isinstance(given, Table):
            return cls(given.request, given.labelling, source, warnings)
        return cls(given, None, source, warnings)

    def pack(self) -> bytes:
        """The arguments of `recover`, with further keys only where there is more to say."""
        more: dict[str, Any] = {
            "labelling": self.labelling and _labelling_fields(self.labelling),
            # As text, since a user's column could be named like the archive's own marker.
            "source": None if self.source is None else json.dumps(self.source, allow_nan=False),
            "warnings": list(map(asdict, self.warnings)),
        }
        return archive.pack(self.request.as_arguments() | {key: part for key, part in more.items() if part})

    @classmethod
    def unpack(cls, data: bytes) -> Self:
        arguments = archive.unpack(data)
        labelling, source = arguments.pop("labelling", None), json.loads(arguments.pop("source", "null"))
        warnings = [Advice(**each) for each in arguments.pop("warnings", ())]
        return cls(Request.checked(**arguments), labelling and _labelling(**labelling), source, warnings)


def _labelling_fields(labelling: Labelling) -> dict[str, Any]:
    return vars(labelling) | {key: list(map(vars, getattr(labelling, key))) for key in ("modes", "warnings")}


def _labelling(modes: list[Any], value: str, ignored: list[str], warnings: list[Any]) -> Labelling:
    return Labelling(
        [Mode(**each) for each in modes], value, tuple(ignored), [Advice(**each) for each in warnings]
    )
