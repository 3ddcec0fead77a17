import typer

from benchmarks.laboratory import eems, planted
from benchmarks.machine import describe_machine

app = typer.Typer(add_completion=False, callback=lambda: print(describe_machine()))
for command in (eems.eems, planted.ranks, planted.std, planted.bands):
    app.command()(command)

app()
