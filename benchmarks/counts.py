"""Components of counts: their likelihood and time beside pyttb's `cp_apr`, and ten million cells."""

import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

import numpy as np
import polars as pl
import typer

from benchmarks.machine import describe_machine
from benchmarks.memory import peak_bytes
from trecs_core import Entries, Model, Result, recover
from trecs_core.base.arrays import Floats, Indices, Shape

_RANK, _PEER_STARTS, _PEER_ITERATIONS = 10, 3, 100

app = typer.Typer(add_completion=False, callback=lambda: print(describe_machine()))


def log_likelihood(model: Model, cells: Indices, counts: Floats) -> float:
    """Without the counts' factorials, as pyttb has it."""
    total = model.weights @ np.prod([each.sum(axis=0) for each in model.factors], axis=0)
    with np.errstate(divide="ignore"):
        return float(counts @ np.log(model.values_at(cells)) - total)


def as_counts(events: pl.DataFrame) -> tuple[Shape, Indices, Floats]:
    indices = events.select(pl.all().rank("dense").cast(pl.Int64) - 1).to_numpy()
    cells, counts = np.unique(indices, axis=0, return_counts=True)
    return tuple((cells.max(axis=0) + 1).tolist()), cells, counts.astype(float)


def _fit(shape: Shape, cells: Indices, counts: Floats, seed: int = 0, rank: int = _RANK) -> Result:
    return recover(
        shape, [Entries(indices=cells, values=counts)], rank=rank, loss="poisson", absent="zero", seed=seed
    )


def _events(data: Path) -> Iterator[tuple[str, pl.DataFrame]]:
    """The defaults were chosen on the first alone."""
    yield "flights", pl.read_parquet(data / "counts/flights.parquet")
    time = pl.col("InvoiceDate").dt
    retail = pl.read_parquet(data / "logs/retail-purchases.parquet")
    yield "retail", retail.select("StockCode", month=time.truncate("1mo"), day=time.weekday())
    ratings = pl.read_parquet(data / "logs/movielens-ratings.parquet")
    yield "movielens", ratings.select("userId", "rating", year=pl.from_epoch("timestamp").dt.year())


@app.command()
def real(data: Path, seed: int = 500, trials: int = 5, quick: bool = False) -> None:
    """Rank 10. pyttb gets three starts of each algorithm, with at most 100 outer iterations."""
    import pyttb

    for name, events in _events(data):
        shape, cells, counts = as_counts(events.head(2000) if quick else events)
        fits = [_fit(shape, cells, counts, each) for each in range(seed, seed + (1 if quick else trials))]
        ours = [log_likelihood(each.model, cells, counts) for each in fits]
        seconds, [rival, _] = (
            np.median([each.report.seconds["total"] for each in fits]),
            fits[0].report.rivals,
        )
        print(
            f"{name}, {shape}, {len(counts):,} cells: {min(ours):,.0f} to {max(ours):,.0f} in {seconds:.2f} s"
        )
        print(f"  held-out deviance {rival.ours:.3g}, and of independence {rival.theirs:.3g}", flush=True)
        for algorithm in ("mu", "pdnr", "pqnr"):
            tensor, theirs, started = pyttb.sptensor(cells, counts[:, None], shape), [], perf_counter()
            for start in range(seed, seed + _PEER_STARTS):
                np.random.seed(start)
                try:
                    with warnings.catch_warnings(action="ignore"):
                        found = pyttb.cp_apr(
                            tensor, _RANK, algorithm, maxiters=1 if quick else _PEER_ITERATIONS, printitn=0
                        )[0]
                    theirs.append(
                        f"{log_likelihood(Model(found.weights, found.factor_matrices), cells, counts):,.0f}"
                    )
                except AssertionError:
                    theirs.append("failed")
            took = perf_counter() - started
            print(
                f"  pyttb, {algorithm}: {'; '.join(theirs)} in {took:.1f} s, {took / seconds:.0f} × ours",
                flush=True,
            )


def _cost(file: Path, shape: Shape) -> tuple[Model, float, int]:
    with np.load(file) as stored:
        cells, counts = stored["cells"], stored["counts"]
    started = perf_counter()
    return _fit(shape, cells, counts).model, perf_counter() - started, peak_bytes()


@app.command()
def scale(events: int = 10_200_000, seed: int = 500) -> None:
    """Planted events at rank 10, in no order. Memory is a fresh process's, with its imports and input."""
    random = np.random.default_rng(seed)
    for shape in ((2000, 2000, 2000), (100_000, 20_000, 500, 12)):
        factors = [random.gamma(0.2, 1, (length, _RANK)) for length in shape]
        drawn = (
            [random.choice(len(each), events // _RANK, p=each[:, k] / each[:, k].sum()) for each in factors]
            for k in range(_RANK)
        )
        flat, counts = np.unique([np.ravel_multi_index(each, shape) for each in drawn], return_counts=True)
        order = random.permutation(len(flat))
        with TemporaryDirectory() as folder, ProcessPoolExecutor(1, get_context("spawn")) as process:
            cells = np.column_stack(np.unravel_index(flat[order], shape))
            np.savez(file := Path(folder, "counts.npz"), cells=cells, counts=counts[order].astype(float))
            model, seconds, memory = process.submit(_cost, file, shape).result()
        pairs = zip(model.factors, Model.from_factors(factors).factors, strict=True)
        congruence = np.prod([found.T @ own for found, own in pairs], axis=0).max(axis=0).min()
        cost = f"{seconds:.0f} s, {memory / 1e9:.2f} GB"
        print(f"{shape}, {len(flat):,} cells: {cost}, congruence {congruence:.3f}", flush=True)


if __name__ == "__main__":
    app()
