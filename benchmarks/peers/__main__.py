import typer

from benchmarks.peers.compare import main

typer.run(main)
