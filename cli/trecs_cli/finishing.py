"""Waiting for a job, and then showing and saving what it gave."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from itertools import combinations
from pathlib import Path

import typer

from trecs_cli.errors import NOT_PUBLISHED, UNTRUSTWORTHY, StartError
from trecs_cli.filling import Filling
from trecs_cli.output import print_json, say
from trecs_cli.summary import print_line, print_summary
from trecs_client import Client, Result
from trecs_client.encoding import given
from trecs_client.saving import check_sheet_or_json, check_writable, format_of


@dataclass(frozen=True)
class Targets:
    """Where a result, its suggestions and its forecast are to be saved."""

    outputs: Sequence[Path]
    suggestions: Path | None
    forecast: Path | None

    def check(self, sources: Sequence[Path] = (), filled: Path | None = None) -> None:
        """Before the job runs, so that a slip in a name does not cost its result."""
        flags = {"--suggestions": self.suggestions, "--forecast-file": self.forecast, "--filled": filled}
        named = [*flags.items(), *(("--output", each) for each in self.outputs)]
        for (flag, path), (other, others) in combinations(named, 2):
            if flag != other and path and others and path.resolve() == others.resolve():
                raise typer.BadParameter(f"{flag} and {other} name the same file.")
        for path in self.outputs:
            format_of(path)
        for path in filter(None, (self.suggestions, self.forecast)):
            check_sheet_or_json(path)
        for path in filter(None, (*self.outputs, *flags.values())):
            check_target(path, *sources)

    def save(self, client: Client, job_id: str) -> Iterator[Path]:
        """Gives each path once it is written. The completed tensor is last, since it can be too large."""
        savers = {self.suggestions: client.save_suggestions, self.forecast: client.save_forecast}
        for path in sorted(filter(None, (*self.outputs, *savers)), key=lambda each: format_of(each) == "npy"):
            savers.get(path, client.save)(job_id, path)
            yield path


def check_target(path: Path, *inputs: Path | None) -> None:
    check_writable(path)
    sources = [each for each in inputs if each is not None]
    if path.exists() and any(each.exists() and path.samefile(each) for each in sources):
        raise StartError(f"{path} is the input. Save the output under another name.")
    for folder in filter(Path.is_dir, sources):
        if path.resolve().is_relative_to(folder.resolve()):
            raise StartError(
                f"{path} is in {folder}, all of which is the input. Save it outside that folder."
            )


def finish(
    client: Client,
    job_id: str,
    targets: Targets,
    as_json: bool,
    filling: Filling | None = None,
    is_live: bool = False,
) -> None:
    """`is_live` says that a model's name stands for the job now, whatever became of its `publish_as`."""
    result, job = client.wait(job_id, progress=True), client.job(job_id)
    # Scripts that submit a file rely on the status 0 for any result that can be trusted.
    name = (job.options or {}).get("publish_as") if job.dataset and not is_live else None
    objections = [each.detail for each in result.report.warnings if name and each.code == "not_published"]
    if not as_json:
        print_summary(result, job.dataset)
        if name and not objections:
            print_line("published", f"as {name}")
    for path in targets.save(client, job_id):
        if not as_json:
            print_line("saved", str(path))
    filled = {"filled": filling.save(client, job_id, as_json)} if filling else {}
    if as_json:
        print_json(job.json | _as_json(result) | filled)
    for each in objections:
        say(f"trecs: {each}")
    if result.report.verdict == "underdetermined":
        raise typer.Exit(UNTRUSTWORTHY)
    if objections:
        raise typer.Exit(NOT_PUBLISHED)


def _as_json(result: Result) -> dict[str, object]:
    from trecs_jobs.schemas.result import outlier_json  # pydantic is slow to import

    answer: dict[str, object] = {
        "shape": [len(factor) for factor in result.factors],
        "rank": len(result.weights),
        "weights": result.weights.tolist(),
        "factors": [factor.tolist() for factor in result.factors],
        "modes": result.modes and [asdict(mode) for mode in result.modes],
        "outliers": result.outliers and list(map(outlier_json, result.outliers)),
    }
    if (found := result.suggestions) is not None:
        answer["suggestions"] = given({"indices": found.indices.tolist(), "records": found.records})
    return answer
