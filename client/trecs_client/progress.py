"""Showing a job's progress."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from trecs_client.answers import Job

Watcher = Callable[[Job], object]


@contextmanager
def watcher_for(progress: Watcher | bool, first_stage: str = "queued") -> Iterator[Watcher | None]:
    """True stands for a bar on standard error, which is drawn only in a terminal or a notebook."""
    if progress is not True:
        yield progress or None
        return
    from rich.console import Console
    from rich.progress import (
        BarColumn,
        Progress,
        SpinnerColumn,
        TaskProgressColumn,
        TextColumn,
        TimeElapsedColumn,
    )

    console = Console(stderr=True)
    stage, residual = (
        TextColumn(text, markup=False) for text in ("{task.description:<12}", "{task.fields[residual]}")
    )
    columns = SpinnerColumn(), stage, BarColumn(), TaskProgressColumn(), TimeElapsedColumn(), residual
    is_shown = console.is_terminal or console.is_jupyter
    with Progress(
        *columns, console=console, transient=True, disable=not is_shown, redirect_stdout=False
    ) as bar:
        task = bar.add_task(first_stage, total=1.0, residual="")

        def show(job: Job) -> None:
            now = job.json["progress"]
            text = "" if now["residual"] is None else f"residual {now['residual']:.1e}"
            bar.update(task, description=stage_of(job), completed=now["fraction"], residual=text)

        yield show


def stage_of(job: Job) -> str:
    """In words, with the rank that a search is trying."""
    now = job.json["progress"]
    stage, rank = str(now["stage"]).replace("_", " "), now.get("rank")
    return stage if rank is None else f"{stage}, rank {rank}"
