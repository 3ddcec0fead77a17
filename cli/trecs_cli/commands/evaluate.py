"""`trecs evaluate`."""

from dataclasses import replace
from typing import Any

from trecs_cli.commands import AsJson, Server, connected
from trecs_cli.commands.flags import Table, with_flags_for
from trecs_cli.commands.querying import Model
from trecs_cli.local_files import named, to_send
from trecs_cli.output import as_document, counted, print_json
from trecs_jobs.schemas.options import FileOptions


@with_flags_for(FileOptions)
def evaluate(
    model: Model, file: Table, server: Server = None, as_json: AsJson = False, **fields: Any
) -> None:
    """Score a model on rows that its fit has not seen, beside the simple methods."""
    from trecs_cli.summary import print_line
    from trecs_core.display.rivals import rival_lines

    with connected(server, as_json, named([file])) as client:
        found = client.evaluate(model, to_send([file]), **fields)
        if as_json:
            return print_json(as_document(found))
        report = client.job(found.job).report
    assert report is not None
    print_line("job", found.job)
    print_line("scored", counted(found.held_out, "new pair" if report.goal == "ranking" else "value"))
    for line in (
        rival_lines(replace(report, rivals=found.rivals, unseen_pairs_rmse=None)) if found.rivals else ()
    ):
        print_line(*line)
    return None
