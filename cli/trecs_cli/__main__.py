"""`python -m trecs_cli` is `trecs`."""

from trecs_cli.main import app

app(prog_name="trecs")
