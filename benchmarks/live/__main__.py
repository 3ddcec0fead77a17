"""Datasets and the models that follow them. The clients share the service's cores."""

import typer

from benchmarks.live.replay import replay
from benchmarks.live.speed import appends, serving
from benchmarks.machine import describe_machine

app = typer.Typer(add_completion=False, callback=lambda: print(describe_machine()))
for command in (appends, serving, replay):
    app.command()(command)

if __name__ == "__main__":
    app()
