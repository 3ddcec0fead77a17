"""One reading of one file: what was asked, and the account of what was done."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any, Self

from trecs_core import Advice, InputError
from trecs_core.base.arrays import Shape
from trecs_core.base.errors import shorten
from trecs_core.results.report import Columns
from trecs_service.formats.fields import Fields

# Several uploaded files are read as a zip with this folder.
BUNDLE_FOLDER = "files/"
_LISTED = 12
_QUOTED_CAUSE = 200


class TooLargeError(Exception):
    """Its text is the whole message."""


@dataclass
class Reading:
    """`facts` and `notes` become the report's `source`. `limit` is the most bytes once unpacked.

    `is_ranking` says whether the goal was given as that, so that a table needs no values, and `needs_values`
    whether it was given as another. With `may_count`, that other goal counts rows that have no values, and
    with `expects_counts` the options are those of counts. `absent` is that option, if it was given.
    `start` has the columns of `start_from`.
    `model_shape` and `model_base` are those of a model that the file must match. They hold where the file
    states none. `model_forecast` is that model's time mode, and how many of its last steps the file may lack.
    `open_mode` is its mode in which the file may have new indices, and `model_std` names its standard
    deviations, which the file may lack. `model_source` says how its own file was read.
    `columns` are a table's names, once it has been found. `check_job` refuses a tensor that no job may have,
    given its shape and a count that its values reach.
    """

    name: str
    fields: Fields
    limit: int
    is_ranking: bool = False
    needs_values: bool = False
    start: Columns | None = None
    model_shape: Shape | None = None
    model_base: int | None = None
    model_forecast: tuple[int, int] = (0, 0)
    model_std: str | None = None
    model_source: dict[str, Any] = field(default_factory=dict)
    open_mode: int | None = None
    may_count: bool = False
    expects_counts: bool = False
    absent: str | None = None
    columns: Sequence[str] = ()
    check_job: Callable[[Shape, int], None] = lambda shape, count: None
    taken: int = 0  # of the `limit`, by the files before it in a zip
    largest: int = 0  # the most bytes that it was found to unpack to
    facts: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[Advice] = field(default_factory=list)
    _honoured: set[str] = field(default_factory=set)

    def honour(self, *names: str) -> Fields:
        """The fields, for a reader that acts on those named."""
        self._honoured.update(names)
        return self.fields

    def refuse_unhonoured(self) -> None:
        for name in self.fields.given():
            if name not in self._honoured:
                layout = f", in the layout {self.facts['layout']}" if "layout" in self.facts else ""
                read_as = f"{self.facts['format']}{layout}"
                raise refusal(f"means nothing for this file, which was read as {read_as}. Leave it out", name)

    def with_fields(self, fields: dict[str, Any]) -> Self:
        """The same reading, with the same account, as if these fields had been given."""
        return replace(self, fields=replace(self.fields, **fields))

    def for_part(self, name: str) -> Self:
        """The reading of one file or sheet among several, with an account of its own."""
        return replace(
            self, name=name, model_shape=None, largest=0, facts=dict(self.facts), notes=[], warnings=[]
        )

    def warn(self, code: str, detail: str) -> None:
        self.warnings.append(Advice(code, detail))

    def check_size(self, size: int) -> None:
        self.largest = max(self.largest, size)
        if self.taken + size > self.limit:
            raise TooLargeError(
                f"Unpacked, the file is over the limit of {self.limit:,} bytes (TRECS_MAX_BODY_BYTES)."
            )

    def check_shape(self, shape: Shape) -> None:
        if (whole := self.model_shape) is None or is_of_model(shape, whole, self.model_forecast):
            return
        (_, steps), mode = self.model_forecast, self.open_mode
        if mode is not None and _without(whole, mode) in (
            shape,
            _without(shape, mode) * (len(shape) == len(whole)),
        ):
            return
        forecast = f", with {counted(steps, 'step')} of forecast" * bool(steps)
        new = f". New samples may differ from that only in mode {mode}" * (mode is not None)
        raise mismatch(f"its tensor is {sized(shape)}, and the model's is {sized(whole)}{forecast}{new}")

    def source(self, with_columns: bool = False) -> dict[str, Any]:
        """Suggestions need the columns, to be laid out as the table is."""
        columns = {"columns": list(self.columns)} if with_columns and self.columns else {}
        return {"file": self.name, **self.facts, **columns, "notes": self.notes}


def is_of_model(shape: Shape, whole: Shape, forecast: tuple[int, int]) -> bool:
    """Whether it is the model's own shape, perhaps without some of the steps of its forecast."""
    time, steps = forecast
    return any(shape == (*whole[:time], whole[time] - k, *whole[time + 1 :]) for k in range(steps + 1))


def _without(shape: Shape, mode: int) -> Shape:
    return (*shape[:mode], *shape[mode + 1 :])


def refusal(detail: str, field: str = "file") -> InputError:
    """`field` is the one that settles the matter, or the file if only another file can."""
    return InputError.at(f"/{field}", detail)


def mismatch(detail: str) -> InputError:
    return refusal(f"it does not match the model: {detail}")


@contextmanager
def damage_refused(kind: str) -> Iterator[None]:
    """Around a library's parser: on a broken file, these raise errors of nearly every type."""
    try:
        yield
    except (InputError, TooLargeError, MemoryError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a panic in Rust is no Exception
        cause = str(error).strip().partition("\n")[0][:_QUOTED_CAUSE] or type(error).__name__
        raise refusal(f"it starts as {kind} does, but is damaged or cut short: {cause}") from None


def quoted(text: object) -> str:
    return repr(shorten(text))


def quoted_file(name: str) -> str:
    """As its sender knows it."""
    return quoted(name.removeprefix(BUNDLE_FOLDER))


def listed(items: Iterable[object], most: int = _LISTED) -> str:
    shown = [str(each) for each in islice(items, most + 1)]
    return ", ".join(shown[:most] + ["…"] * (len(shown) > most))


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def sized(shape: Sequence[int]) -> str:
    return " × ".join(map(str, shape)) or "a single number"
