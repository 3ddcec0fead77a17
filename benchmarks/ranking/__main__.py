"""Top-N lists as library calls, with no option set beyond the goal."""

import resource
import sys
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
import polars as pl
import typer

from benchmarks.machine import describe_machine
from benchmarks.ranking import logs, questions
from benchmarks.ranking.logs import Split, ndcg
from benchmarks.ranking.peers import PEERS, best_of
from benchmarks.ranking.speed import compare_speed
from trecs_core import Result, recover_records

app = typer.Typer(add_completion=False, callback=lambda: print(describe_machine()))


def _ndcg_of(result: Result, split: Split, **query: Any) -> float:
    given, right = split.queries()
    lists = result.recommend_batch([{"given": each, **query} for each in given])
    return ndcg([[item.id for item in each.items] for each in lists], right)


def _compare(name: str, split: Split, seed: int, quick: bool) -> None:
    result = recover_records(split.events, seed=seed, **split.options)
    seconds = result.report.seconds["total"]
    print(f"{name}\n  ours: {_ndcg_of(result, split):.4f}, {result.model.rank} components, {seconds:.1f} s")
    for peer in PEERS:
        score, setting, seconds = best_of(peer, split, quick)
        print(f"  {peer}: {score:.4f} with {setting}; all settings took {seconds:.1f} s", flush=True)


@app.command()
def real(folder: Path, trials: int = 5, seed: int = 20, quick: bool = False) -> None:
    """NDCG at 10 on MovieLens and Online Retail, beside the peers."""
    for trial in range(seed, seed + trials):
        _compare(f"MovieLens, split {trial}", logs.movielens(folder, trial), trial, quick)
    _compare("Online Retail", logs.retail(folder), seed, quick)


@app.command(name="next")
def next_items(folder: Path, only: list[str] | None = None, trials: int = 3, seed: int = 20) -> None:
    """Each user's last event, among the items that they do not have, beside counts of transitions."""
    for name in only or questions.SEQUENCES:
        task = questions.next_item(questions.log_named(name, folder))
        results = [recover_records(task.events, seed=each) for each in range(seed, seed + trials)]
        _report(name, task, results)


@app.command()
def later(folder: Path, only: list[str] | None = None, trials: int = 3, seed: int = 20) -> None:
    """The served lists on later events, beside the simple tools and what the report had said."""
    for name in only or (*questions.SHOPS, *questions.SEQUENCES):
        tasks = list(questions.later_events(questions.log_named(name, folder), name))
        results = [recover_records(tasks[0].events, seed=each) for each in range(seed, seed + trials)]
        for task in tasks:
            _report(name, task, results)


def _report(name: str, task: questions.Task, results: list[Result]) -> None:
    ours, (rival, theirs) = [task.ours(each) for each in results], task.theirs()
    measure = "ndcg" if task.kind == "new" else f"{task.kind}_ndcg"
    said = median(next(r.ours for r in each.report.rivals if r.measure == measure) for each in results)
    print(
        f"{name}{' (set aside)' * (name in questions.SET_ASIDE)}, {task.kind}, {len(task.asked):,} queries: "
        f"{median(ours):.4f} ({min(ours):.4f} to {max(ours):.4f}); {rival} {theirs:.4f}, "
        f"{median(ours) / theirs - 1:+.0%}; reported {said:.4f}; "
        f"{median(each.report.seconds['total'] for each in results):.1f} s",
        flush=True,
    )


@app.command()
def speed(folder: Path, trials: int = 5, seed: int = 20, quick: bool = False) -> None:
    """One fit, and the whole tuned job, beside one fit of implicit's ALS. Times are medians of the trials."""
    compare_speed(f"MovieLens, split {seed}", logs.movielens(folder, seed), seed, trials, quick)
    if not quick:
        compare_speed("Online Retail", logs.retail(folder), seed, trials, quick)


@app.command()
def contexts(seed: int = 10, quick: bool = False) -> None:
    """The same on a planted log in which context matters. The peers ignore it."""
    _compare("planted", logs.planted(seed, *((3000, 100, 80) if quick else ())), seed, quick)


@app.command()
def cold(folder: Path, trials: int = 5, seed: int = 10) -> None:
    """A fifth of the films loses all its ratings, and is ranked among itself by genre, year and title."""
    ratings, films = logs.ratings_in(folder), pl.read_parquet(folder / "movielens-movies.parquet")
    year = pl.col("title").str.extract(r"\((\d{4})\)\s*$").cast(pl.Int64)
    genres = pl.col("genres").str.split("|")
    features = {"item": films.select(item="movieId", genre=genres, year=year, title="title")}
    for trial in range(seed, seed + trials):
        new = films["movieId"].sample(fraction=0.2, seed=trial).to_list()
        hidden, events = (ratings.filter(pl.col("item").is_in(new) == is_new) for is_new in (True, False))
        split = Split(events, hidden.filter(pl.col("rating") >= 4).drop("rating"))
        ranked, untitled = (
            _ndcg_of(
                recover_records(events, value="rating", goal="ranking", features=each), split, candidates=new
            )
            for each in (features, {"item": features["item"].drop("title")})
        )
        errors = [
            _rmse(recover_records(events, value="rating", features=each), hidden) for each in (features, None)
        ]
        print(
            f"split {trial}: NDCG {ranked:.4f}, and {untitled:.4f} without titles; `values` has an RMSE of "
            f"{errors[0]:.3f} with the features and {errors[1]:.3f} without"
        )


def _rmse(result: Result, hidden: pl.DataFrame) -> float:
    errors = result.predict(records=hidden.to_dicts()).values - hidden["rating"].to_numpy()
    return float(np.sqrt(np.mean(errors**2)))


@app.command()
def scale(events: int = 5_000_000, users: int = 200_000, items: int = 20_000, seed: int = 1) -> None:
    """A large planted log with times and two contexts, and then 2% more events, from the first fit."""
    log, result = logs.planted_shop(events + events // 50, users, items, seed), None
    for name, count in (("tuned", events), ("with start_from", len(log["user"]))):
        result = recover_records({key: column[:count] for key, column in log.items()}, start_from=result)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        stages = ", ".join(f"{stage} {spent:.0f} s" for stage, spent in result.report.seconds.items())
        print(f"{count:,} events, {name}: {result.model.rank} components; {peak / 1e9:.2f} GB at most so far")
        print(f"  {stages}\n  {result.report.ranking}", flush=True)


if __name__ == "__main__":
    app()
