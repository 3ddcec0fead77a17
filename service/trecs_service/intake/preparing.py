"""From a body's bytes to a job that has passed every check."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from trecs_core import Advice
from trecs_core.admission.checking import check_takes_start
from trecs_core.request.options import IMPLIED, asks_for_ranking
from trecs_core.request.options import Options as Fitting
from trecs_core.request.request import Request
from trecs_core.results.report import Columns
from trecs_jobs.config.settings import Settings
from trecs_jobs.schemas.options import Handling
from trecs_jobs.schemas.records import RecordsSubmission
from trecs_jobs.schemas.submission import Options, Submission
from trecs_jobs.stored.orders import Order
from trecs_service.formats.unpacking import is_zip
from trecs_service.http.bodies import parse_body
from trecs_service.intake.arrays.binary import read_binary
from trecs_service.intake.arrays.long_lists import read_submission
from trecs_service.intake.digests import digest_of
from trecs_service.intake.limits import check_limits
from trecs_service.intake.references import LookUp, Read, ReadDataset, in_a_reader_only


@dataclass(frozen=True)
class Prepared:
    """A job as bytes and plain values, which can pass between processes. `digest` is for its key."""

    data: bytes
    options: dict[str, Any]
    digest: str = ""


def prepare_body(
    settings: Settings,
    route: str,
    body: bytes,
    with_digest: bool,
    look_up: LookUp,
    read_dataset: ReadDataset = in_a_reader_only,
) -> Prepared:
    submission: Submission | RecordsSubmission
    is_binary = route == "jobs" and is_zip(body)
    if is_binary:
        submission = read_binary(body, settings)
    elif route == "jobs":
        submission = read_submission(body, settings.max_nesting)
    else:
        submission = parse_body(body, RecordsSubmission, settings.max_nesting)
    digest = digest_of(route, submission, is_binary=is_binary) if with_digest else ""
    start = start_of(submission, look_up, digest)
    if isinstance(submission, RecordsSubmission) and submission.dataset and submission.records is None:
        read = read_dataset(submission.dataset, digest)
        return replace(prepare_dataset(settings, submission, start, read), digest=digest)
    return replace(prepare(settings, submission.checked(start), submission), digest=digest)


def prepare_dataset(
    settings: Settings,
    asked: RecordsSubmission,
    start: Columns | None,
    read: Read,
    tables: list[Any] | None = None,
) -> Prepared:
    """The rows are checked as any others are, and then stay where they are."""
    from trecs_service.intake.dataset_jobs import recipe_for  # it loads polars, which only a reader needs

    columns, defaults = read
    recipe = recipe_for(asked, tables, start, columns, defaults)
    return Prepared(recipe.pack(), _checked_options(settings, recipe.request(columns), asked))


def start_of(options: Options, look_up: LookUp, digest: str = "") -> Columns | None:
    """The columns to inherit. A job with another goal takes none, and `prepare` refuses it."""
    columns = None if options.start_from is None else look_up(options.start_from, digest)
    return columns if asks_for_ranking(options.for_core()) else None


def prepare(
    settings: Settings,
    request: Request,
    options: Options,
    source: dict[str, Any] | None = None,
    warnings: Sequence[Advice] = (),
) -> Prepared:
    """The last checks and the packing. `source` and `warnings` go into the report."""
    shown = _checked_options(settings, request, options)
    return Prepared(Order(request, source, warnings).pack(), shown)


def _checked_options(settings: Settings, request: Request, options: Options) -> dict[str, Any]:
    """Those that the job shows."""
    check_limits(request, settings)
    shown = options.part(Fitting) | options.part(Handling)
    shown |= {name: getattr(request.options, name) for name in IMPLIED}
    if shown["start_from"] is not None:
        check_takes_start(request)
    shown["timeout_s"] = shown["timeout_s"] or settings.job_timeout_s
    if request.labelling is None and shown["smooth"] != "auto":  # a form gives the modes' numbers as text
        shown["smooth"] = [int(mode) for mode in shown["smooth"]]
    return shown
