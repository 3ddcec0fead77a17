"""The part of the client that plans measurements, and takes them in rounds."""

import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from trecs_client.answers import NamedModel, Plan, Result, built
from trecs_client.encoding import encoded, given, json_request
from trecs_client.errors import InvalidInputError, TrecsError
from trecs_client.jobs import JobRef, Jobs
from trecs_client.options import Fitting
from trecs_client.plans import library_errors
from trecs_client.progress import Watcher
from trecs_client.saving import check_sheet_or_json, is_sheet, write_whole

if TYPE_CHECKING:
    from trecs_core import Entries
    from trecs_core.planning.rounds import Campaign

_NOT_IN_ROUNDS = {
    "publish_as": "would publish every round. Call `publish` with the campaign's `result` instead",
    "idempotency_key": "stands for one job, and each round is another. To go on later, give `measured`",
    "suggest": "is set anew in each round. `budget` limits the cells that are measured",
}


class Measuring(Jobs):
    def plan(
        self, shape: Sequence[int], rank: int, kind: str = "slice", seed: int = 0, count: int | None = None
    ) -> Plan:
        """What to measure to recover a tensor of this shape and rank. `count` is a budget of values.

        `kind` is "fibres" for exact data, "entries" for real and noisy data, "slice" where only slices can be
        reached, and "projection", "rank_one" or "sketch" for an instrument that measures mixtures.
        """
        query = {"shape": shape, "rank": rank, "kind": kind, "seed": seed, "count": count}
        return built(Plan, self._transport.json("POST", "/v1/plans", **json_request(query)))

    def save_plan(
        self,
        path: str | os.PathLike[str],
        shape: Sequence[int],
        rank: int,
        kind: str = "slice",
        seed: int = 0,
        count: int | None = None,
    ) -> None:
        """Write that plan: to a .csv as a sheet to fill in and submit, or to a .json as its request."""
        check_sheet_or_json(target := Path(path).expanduser())
        if not is_sheet(target):
            return write_whole(target, encoded(self.plan(shape, rank, kind, seed, count).job) + b"\n")
        query = json_request({"shape": shape, "rank": rank, "kind": kind, "seed": seed, "count": count})
        answer = self._transport.send("POST", "/v1/plans", params={"format": "csv"}, **query)
        return write_whole(target, answer.content)

    def save_suggestions(self, job: JobRef | NamedModel, path: str | os.PathLike[str]) -> None:
        """Write the cells that a job with `suggest` proposes: to a .csv to fill in, or to a .json."""
        self._save_cells(job, "suggestions", path)

    def recover_by_measuring(
        self,
        shape: Sequence[int],
        measure: Callable[[NDArray[np.int64]], ArrayLike],
        *,
        budget: int | None = None,
        target_error: float | None = None,
        measured: "Entries | Mapping[str, Any] | None" = None,
        on_round: "Callable[[Campaign[Result]], object] | None" = None,
        timeout: float | None = None,
        progress: Watcher | bool = False,
        **options: Unpack[Fitting],
    ) -> "Campaign[Result]":
        """Measure, recover, and measure what the result suggests, until it is exact or good enough.

        Each round is a job, which is deleted once the next has succeeded. So one job is left: the result's.
        An exception that ends the loop has the cells so far as `measured`.

        Args:
            shape: The length of each mode.
            measure: Takes indices of shape (count, order), and gives those cells. It runs in this process.
            budget: The most cells in all. By default, those of an `entries` plan for `rank`, or for rank 16.
            target_error: The `expected_error` at which to stop.
            measured: Cells that are known already, such as an earlier call's.
            on_round: Called with the campaign so far, after each fit.
            timeout: The most seconds to wait for one round's job.
            progress: As in `wait`, for each round's job.
            options: Those of a request, except `publish_as` and `suggest`.
        """
        from trecs_core.planning.rounds import check_options, in_rounds

        chosen: dict[str, Any] = given(options)
        for name in sorted(chosen.keys() & _NOT_IN_ROUNDS):
            fault = {"pointer": f"/{name}", "detail": _NOT_IN_ROUNDS[name]}
            raise InvalidInputError(f"/{name}: {fault['detail']}", None, [fault])
        kept: list[Result] = []

        def solve(entries: "Entries", suggest: int) -> Result:
            job = self.submit([entries], shape=shape, suggest=suggest or None, **chosen)
            try:
                kept.append(self.wait(job, timeout=timeout, progress=progress))
            except KeyboardInterrupt:  # no one has its id; a JobError names its job
                self._discard(job)
                raise
            if len(kept) > 1:
                self._discard(kept.pop(0))
            return kept[0]

        limits: dict[str, Any] = {"budget": budget, "target_error": target_error}
        start = {name: chosen[name] for name in ("rank", "seed") if name in chosen}
        with library_errors():
            check_options(shape, chosen, ("name", "timeout_s"))
            return in_rounds(shape, measure, solve, measured=measured, on_round=on_round, **limits, **start)

    def _discard(self, job: JobRef) -> None:
        """A job that `on_round` has published stays. Any other that cannot be deleted expires by itself."""
        with suppress(TrecsError):
            self.delete(job)
