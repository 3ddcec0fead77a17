"""With no option set: the error on the hidden cells, and whether the report is true of them."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import typer

from benchmarks.machine import describe_machine
from benchmarks.tables import forecasts, thresholds
from benchmarks.tables.sets import SET_ASIDE, DataSet, data_sets
from benchmarks.tables.tools import best_tool
from trecs_core import Result, recover
from trecs_core.pipeline import load_everything
from trecs_core.results.queries.prediction import HALF_WIDTH

_ENOUGH_GAPS = 100  # of a variable, to tell what its intervals cover
_SMALL = 1000  # cells

app = typer.Typer(add_completion=False, callback=lambda: print(describe_machine()))
app.command("forecasts")(forecasts.main)
app.command("thresholds")(thresholds.main)


@app.command()
def gaps(data: Path, seed: int = 100, trials: int = 3, quick: bool = False) -> None:
    """DATA is the folder of public data. Trials differ in the job's seed. --quick takes the smallest sets."""
    load_everything()
    shares: dict[bool, list[float]] = {}
    print("| set | best simple tool | ours | share | claim | coverage | seconds |")
    for each in sorted(data_sets(data / "gaps", seed), key=lambda each: each.name in SET_ASIDE):
        if quick and each.tensor.size > _SMALL:
            continue
        results = [recover(each.given, seed=seed + trial) for trial in range(trials)]
        (theirs, tool), scores = best_tool(each), [_scores(each, result) for result in results]
        errors, claims, coverages = zip(*scores, strict=True)
        shares.setdefault(each.name in SET_ASIDE, []).append(share := float(np.median(errors)) / theirs)
        seconds = np.median([result.report.seconds["total"] for result in results])
        covered = np.median(coverages, axis=0)
        print(
            f"| {each.name} | {theirs:.3f}, {tool} | {np.median(errors):.3f} | {share:.2f} "
            f"({max(errors) / theirs:.2f}) | {min(claims):.2f} to {max(claims):.2f} | "
            f"{min(covered):.0%} to {max(covered):.0%} | {seconds:.1f} |",
            flush=True,
        )
    groups = {"chosen on": shares[False], "set aside": shares[True], "all": shares[False] + shares[True]}
    for name, own in groups.items():
        print(
            f"{name}: geometric mean {np.exp(np.mean(np.log(own))):.3f}, worst {max(own):.2f}, of {len(own)}"
        )


def _scores(data: DataSet, result: Result) -> tuple[float, float, list[float]]:
    """The error, `expected_error` over the true one, and what the intervals cover."""
    cells, truth, filled = np.argwhere(data.hidden), data.tensor[data.hidden], data.given
    predicted = result.predict(cells)
    filled[data.hidden] = predicted.values
    assert predicted.std is not None
    assert result.report.expected_error is not None
    relative = np.linalg.norm(predicted.values - truth) / np.linalg.norm(truth)
    is_covered = np.abs(predicted.values - truth) <= HALF_WIDTH * predicted.std

    def coverages() -> Iterator[float]:
        """That of all cells, and that of each variable which has gaps enough."""
        yield is_covered.mean()
        if data.variables is not None:
            counts, hits = (np.bincount(cells[:, data.variables], each) for each in (None, is_covered))
            yield from hits[counts >= _ENOUGH_GAPS] / counts[counts >= _ENOUGH_GAPS]

    return data.error(filled), float(result.report.expected_error / relative), list(coverages())


if __name__ == "__main__":
    app()
