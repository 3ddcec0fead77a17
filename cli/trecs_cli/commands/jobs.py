"""`trecs jobs`, `trecs result` and `trecs cancel`."""

from itertools import islice
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from trecs_cli.commands import AsJson, ForecastFile, Outputs, Server, SuggestionsFile, connected
from trecs_cli.output import local_time, print_json, print_table, say

if TYPE_CHECKING:
    from trecs_client import Job

JobId = Annotated[str, typer.Argument(metavar="JOB", help="A job's id, as `trecs jobs` shows it.")]


def jobs(
    status: Annotated[
        Literal["queued", "running", "succeeded", "failed", "canceled"] | None,
        typer.Option(help="Only the jobs with this status."),
    ] = None,
    limit: Annotated[int, typer.Option(min=1, max=2**31, help="The most jobs to show.")] = 20,
    server: Server = None,
    as_json: AsJson = False,
) -> None:
    """List the jobs, newest first."""
    with connected(server, as_json) as client:
        found = list(islice(client.jobs(status), limit))
    if as_json:
        print_json({"jobs": [job.json for job in found]})
    elif found:
        print_table(["job", "status", "outcome", "created", "name"], [_row(job) for job in found])
    else:
        say("There are no jobs." if status is None else f"There are no {status} jobs.")


def _row(job: "Job") -> list[object]:
    from trecs_client.progress import stage_of

    report, progress = job.json["report"], job.json["progress"]
    if report is not None:
        outcome = f"{report['verdict']}, rank {report['rank']}"
    elif job.error is not None:
        outcome = job.error["code"]
    else:
        outcome = f"{stage_of(job)}, {progress['fraction']:.0%}" * (job.status == "running")
    name = job.name or job.dataset or job.json.get("file") or ((report or {}).get("source") or {}).get("file")
    return [job.id, job.status, outcome, local_time(job.created_at), name]


def result(
    job: Annotated[str, typer.Argument(metavar="JOB", help="A job's id, or a model's name.")],
    output: Outputs = None,
    suggestions: SuggestionsFile = None,
    forecast_file: ForecastFile = None,
    server: Server = None,
    as_json: AsJson = False,
) -> None:
    """Wait for a job, and show or save its result. Exits as `trecs submit` does."""
    from trecs_cli.finishing import Targets, finish
    from trecs_client.jobs import is_name

    with connected(server, as_json) as client:
        (targets := Targets(output or [], suggestions, forecast_file)).check()
        if is_name(job):
            finish(client, client.model(job).job, targets, as_json, is_live=True)
        else:
            finish(client, job, targets, as_json)


def cancel(job: JobId, server: Server = None, as_json: AsJson = False) -> None:
    """Stop a queued or running job."""
    with connected(server, as_json) as client:
        canceled = client.cancel(job)
    if as_json:
        print_json(canceled.json)
    else:
        typer.echo(f"{canceled.id} is {canceled.status}.")
