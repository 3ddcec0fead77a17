"""The part of the client that submits jobs and follows them."""

import os
from collections.abc import Iterator
from contextlib import suppress
from io import BytesIO
from math import inf
from pathlib import Path
from time import monotonic
from typing import TYPE_CHECKING, Any, Unpack
from urllib.parse import quote

import numpy as np

from trecs_client.answers import Floats, Job, NamedModel, Result, Status, forecast_of
from trecs_client.encoding import given
from trecs_client.errors import InvalidInputError, JobCanceledError, JobFailedError, WaitTimeoutError
from trecs_client.options import Options
from trecs_client.progress import Watcher, watcher_for
from trecs_client.saving import check_sheet_or_json, check_writable, format_of, is_sheet, write_whole
from trecs_client.submissions import key_header, submission
from trecs_client.transport import Transport

if TYPE_CHECKING:
    from trecs_core import Forecast

JobRef = Job | Result | str

_HOLD_S, _HOLD_WITH_PROGRESS_S = 30.0, 0.25
# A wait is worth keeping up through a restart of the service.
_PATIENCE = 3
_MOST_NUMBERS_AS_JSON = 100_000
_KEY_POINTER = "/header/Idempotency-Key"
_JOB_PREFIX = "job_"  # no model's name starts so


def name_of(reference: JobRef | NamedModel) -> str:
    match reference:
        case Job():
            return reference.id
        case Result():
            return reference.job
        case NamedModel():
            return reference.name
    return reference


def is_name(reference: str) -> bool:
    return not reference.startswith(_JOB_PREFIX)


def path_of(collection: str, reference: JobRef | NamedModel) -> str:
    return f"/v1/{collection}/{quote(name_of(reference), safe='').replace('.', '%2E')}"


class Jobs:
    _transport: Transport

    def submit(
        self,
        data: Any = None,
        *,
        dataset: str | None = None,
        idempotency_key: str | None = None,
        **options: Unpack[Options],
    ) -> Job:
        """Queue a job, and return at once.

        Args:
            data: A path or an open file; a folder or a list of paths, with a matrix in each file; an array
                with NaN for gaps; an xarray object; a data frame, a dict of columns or a list of records; a
                list of measurements, with `shape`; or a whole request as a dict.
            dataset: In place of `data`: the rows that this dataset has now. The model also knows each user's
                later rows.
            idempotency_key: By default a new one, which makes this call's retries safe. Give your own to
                get the same job from a second call, even in another process.
            options: The options and form fields of the HTTP API. `features` is a table in any of the forms
                of `data`, or a dict of one for each mode. `start_from` is a model in any form.
        """
        header = key_header(idempotency_key)
        if (start := options.get("start_from")) is not None:
            options["start_from"] = name_of(start)
        with submission(data, {**options, "dataset": dataset}) as ways:
            for path, request in ways:
                request["headers"] |= header
                try:
                    return Job.of(self._transport.json("POST", path, **request))
                except InvalidInputError as error:
                    if not _may_pass_as_json(refusal := error):
                        break
        raise refusal

    def wait(self, job: JobRef, *, timeout: float | None = None, progress: Watcher | bool = False) -> Result:
        """The job's result, once it has one, or a `JobError`.

        `progress` is a function that is called with the job a few times a second, or True for a bar.
        """
        return self.result(self._succeeded(job, timeout, progress))

    def recover(
        self,
        data: Any = None,
        *,
        dataset: str | None = None,
        timeout: float | None = None,
        progress: Watcher | bool = False,
        idempotency_key: str | None = None,
        **options: Unpack[Options],
    ) -> Result:
        """`submit`, and then `wait`."""
        with watcher_for(progress, "sending") as watcher:
            job = self.submit(data, dataset=dataset, idempotency_key=idempotency_key, **options)
            return self.wait(job, timeout=timeout, progress=watcher or False)

    def job(self, job: JobRef) -> Job:
        """The job as it is now."""
        return Job.of(self._transport.json("GET", path_of("jobs", job)))

    def jobs(self, status: Status | None = None) -> Iterator[Job]:
        """All jobs, newest first. Pages are fetched as they are needed."""
        return map(Job.of, self._paged("jobs", given({"status": status})))

    def cancel(self, job: JobRef) -> Job:
        """Stop a queued or running job."""
        return Job.of(self._transport.json("POST", f"{path_of('jobs', job)}/cancel"))

    def delete(self, job: JobRef) -> None:
        """Remove a job and its result."""
        self._transport.send("DELETE", path_of("jobs", job))

    def result(self, job: JobRef | NamedModel) -> Result:
        """The result of a job that has succeeded, or of the one that a model's name stands for."""
        job = self._resolved(job)
        route = f"{path_of('jobs', job)}/result"
        ended = job if isinstance(job, Job) and job.has_ended else self.job(job)
        report = ended.json["report"]
        # JSON alone has the outliers, and takes any label.
        if report and report["degrees_of_freedom"] > _MOST_NUMBERS_AS_JSON and report["outliers"] is None:
            with suppress(InvalidInputError):
                packed = self._transport.send("GET", route, params={"format": "npz"}).content
                rest = {"outliers": None, "report": report}
                if (ended.options or {}).get("suggest"):
                    rest["suggestions"] = self._transport.json("GET", f"{path_of('jobs', job)}/suggestions")
                return Result.of(name_of(job), _unpacked(packed) | rest)
        return Result.of(name_of(job), self._transport.json("GET", route))

    def tensor(self, job: JobRef | NamedModel, at: str | None = None) -> Floats:
        """The completed tensor, or a slice of it such as ":,:,3"."""
        response = self._transport.send("GET", self._route(job, "tensor"), params=given({"at": at}))
        return np.load(BytesIO(response.content), allow_pickle=False)

    def save(self, job: JobRef | NamedModel, path: str | os.PathLike[str], format: str | None = None) -> None:
        """Write the result as json, npz, mat, ktensor or csv, or the completed tensor as npy.

        By default the path's ending gives the format.
        """
        target = Path(path).expanduser()
        format = format or format_of(target)
        check_writable(target)
        route, query = ("tensor", {}) if format == "npy" else ("result", {"format": format})
        write_whole(target, self._transport.send("GET", self._route(job, route), params=query).content)

    def forecast(self, job: JobRef | NamedModel) -> "Forecast":
        """The cells of the steps that the option `forecast` added, with intervals that hold nine in ten."""
        return forecast_of(self._transport.json("GET", self._route(job, "forecast"))["cells"])

    def save_forecast(self, job: JobRef | NamedModel, path: str | os.PathLike[str]) -> None:
        """Write that forecast to a .csv or a .json."""
        self._save_cells(job, "forecast", path)

    def _save_cells(self, job: JobRef | NamedModel, route: str, path: str | os.PathLike[str]) -> None:
        check_sheet_or_json(target := Path(path).expanduser())
        query = {"format": "csv" if is_sheet(target) else "json"}
        answer = self._transport.send("GET", self._route(job, route), params=query)
        write_whole(target, answer.content)

    def _route(self, model: JobRef | NamedModel, part: str) -> str:
        return f"{path_of('jobs', self._resolved(model))}/{part}"

    def _resolved(self, model: JobRef | NamedModel) -> JobRef:
        """A name is looked up once, so that all that is fetched for it is of one job."""
        if isinstance(model, NamedModel) or is_name(name_of(model)):
            return str(self._transport.json("GET", path_of("models", model))["job"])
        return model

    def _succeeded(self, reference: JobRef, timeout: float | None, progress: Watcher | bool) -> Job:
        transport, deadline = self._transport, monotonic() + (inf if timeout is None else timeout)
        with watcher_for(progress) as watcher:
            longest = min(_HOLD_WITH_PROGRESS_S if watcher else _HOLD_S, transport.timeout / 2)
            while True:
                answer = transport.json(
                    "GET",
                    path_of("jobs", reference),
                    headers={"Prefer": f"wait={max(0.0, min(longest, deadline - monotonic())):.3f}"},
                    retries=_PATIENCE * transport.retries,
                    deadline=deadline,
                )
                job = Job.of(answer)
                if watcher:
                    watcher(job)
                if job.has_ended or monotonic() >= deadline:
                    break
        if job.error is not None:
            raise JobFailedError(job.error["detail"], job)
        if job.status == "canceled":
            raise JobCanceledError(f"{job.id} was canceled.", job)
        if not job.has_ended:
            raise WaitTimeoutError(f"{job.id} is still {job.status} after {timeout:g} s. It goes on.", job)
        return job

    def _paged(self, collection: str, query: dict[str, Any]) -> Iterator[dict[str, Any]]:
        while True:
            page = self._transport.json("GET", f"/v1/{collection}", params=query)
            yield from page[collection]
            if page["next"] is None:
                return
            query = query | {"cursor": page["next"]}


def _may_pass_as_json(refusal: InvalidInputError) -> bool:
    """An earlier release cannot read a binary body. And the key may be held by this request's JSON."""
    return refusal.status == 400 or any(each["pointer"] == _KEY_POINTER for each in refusal.errors)


def _unpacked(npz: bytes) -> dict[str, Any]:
    """The weights, factors and modes, as the JSON has them."""
    with np.load(BytesIO(npz), allow_pickle=False) as arrays:
        factors = [arrays[name] for name in arrays if name.startswith("factor_")]
        modes = [
            {"name": name, "labels": [label or None for label in arrays[f"labels_{k}"].tolist()]}
            for k, name in enumerate(arrays["mode_names"].tolist() if "mode_names" in arrays else ())
        ]
        return {"weights": arrays["weights"], "factors": factors, "modes": modes or None}
