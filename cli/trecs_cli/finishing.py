"""Waiting for a job, and then showing and saving what it gave."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

import typer

from trecs_cli.errors import UNTRUSTWORTHY, StartError
from trecs_cli.filling import Filling
from trecs_cli.output import print_json
from trecs_cli.summary import print_line, print_summary
from trecs_client import Client, Result
from trecs_client.encoding import given
from trecs_client.saving import check_sheet_or_json, check_writable, format_of


def check_outputs(
    outputs: Sequence[Path], sources: Sequence[Path] = (), suggestions: Path | None = None
) -> None:
    """Before the job runs, so that a slip in a name does not cost its result."""
    for path in outputs:
        format_of(path)
        check_target(path, *sources)
    if suggestions is not None:
        if any(suggestions.resolve() == each.resolve() for each in outputs):
            raise typer.BadParameter("--suggestions and --output name the same file.")
        check_sheet_or_json(suggestions)
        check_target(suggestions, *sources)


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
    outputs: Sequence[Path],
    as_json: bool,
    filling: Filling | None = None,
    suggestions: Path | None = None,
) -> None:
    result = client.wait(job_id, progress=True)
    if not as_json:
        print_summary(result)
    # The completed tensor and the filled file come last, since they can be refused for their size.
    paths = [*outputs, suggestions] if suggestions else outputs
    for path in sorted(paths, key=lambda each: format_of(each) == "npy"):
        (client.save_suggestions if path == suggestions else client.save)(job_id, path)
        if not as_json:
            print_line("saved", str(path))
    filled = {"filled": filling.save(client, job_id, as_json)} if filling else {}
    if as_json:
        print_json(client.job(job_id).json | _as_json(result) | filled)
    if result.report.verdict == "underdetermined":
        raise typer.Exit(UNTRUSTWORTHY)


def _as_json(result: Result) -> dict[str, object]:
    answer: dict[str, object] = {
        "shape": [len(factor) for factor in result.factors],
        "rank": len(result.weights),
        "weights": result.weights.tolist(),
        "factors": [factor.tolist() for factor in result.factors],
        "modes": result.modes and [asdict(mode) for mode in result.modes],
        "outliers": result.outliers and [asdict(each) for each in result.outliers],
    }
    if (found := result.suggestions) is not None:
        answer["suggestions"] = given({"indices": found.indices.tolist(), "records": found.records})
    return answer
