"""The client: its connection, and what it asks of finished models."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any, Literal, Self, Unpack

import numpy as np
from numpy.typing import ArrayLike

from trecs_client.answers import (
    Edited,
    Evaluation,
    ModelMode,
    NamedModel,
    Predictions,
    Recommendations,
    built,
    warnings_in,
)
from trecs_client.components import Components
from trecs_client.datasets import Datasets
from trecs_client.encoding import is_frame, json_request, records_of, without_nan
from trecs_client.errors import ConflictError, InvalidInputError, NotFoundError
from trecs_client.filled import Filled
from trecs_client.jobs import JobRef, name_of, path_of
from trecs_client.measuring import Measuring
from trecs_client.options import Fields
from trecs_client.submissions import form, is_file, rows_request
from trecs_client.transport import Transport

DEFAULT_URL = "http://127.0.0.1:8000"
_QUERIES_AT_A_TIME = 10_000


class Client(Measuring, Components, Datasets):
    """A connection to one service. Threads may share it.

    Args:
        url: By default TRECS_URL, or else http://127.0.0.1:8000.
        api_key: By default TRECS_API_KEY. It is sent as `Authorization: Bearer`.
        timeout: The most seconds to wait for one answer. Reading a large file can take minutes.
        retries: How often to try again after a lost connection, a 429, 502, 503 or 504.
    """

    def __init__(
        self, url: str | None = None, *, api_key: str | None = None, timeout: float = 660.0, retries: int = 5
    ) -> None:
        key = os.environ.get("TRECS_API_KEY", "") if api_key is None else api_key
        address = str(url or os.environ.get("TRECS_URL") or DEFAULT_URL).strip()
        self._transport = Transport(address, key.strip(), timeout, retries)

    @property
    def url(self) -> str:
        return self._transport.url

    def predict(
        self,
        model: JobRef | NamedModel,
        indices: ArrayLike | None = None,
        *,
        records: Any = None,
        history: Any = None,
    ) -> Predictions:
        """The values at `indices`, of shape (count, order), or at `records`: dicts, or a data frame.

        `model` is a job, a result, a job's id or a model's name. `history` is as in `recommend`.
        """
        if records is None and _holds_records(indices):
            indices, records = None, indices
        answer = self._ask(model, "predict", _query(indices=indices, records=records, history=history))
        values = np.array(answer["values"], float)
        std = None if answer["std"] is None else np.array(answer["std"], float)
        return Predictions(values, std, answer["unknown"], answer["job"], warnings_in(answer))

    def recommend(
        self,
        model: JobRef | NamedModel,
        given: Mapping[str, Any] | None = None,
        *,
        target: str | None = None,
        n: int = 10,
        offset: int = 0,
        candidates: Iterable[Any] | None = None,
        exclude: Iterable[Any] | None = None,
        where: Mapping[str, Any] | None = None,
        exclude_seen: bool | None = None,
        history: Any = None,
        basket: Iterable[Any] | None = None,
        seen: Literal["exclude", "include", "only"] | None = None,
        at_most: Mapping[str, int] | None = None,
        fields: Sequence[str] | None = None,
        explain: bool = False,
    ) -> Recommendations:
        """The `n` labels of the mode `target`, by default the item, that score highest for `given`.

        `history` holds records of the user that the fit has not seen, as dicts or a data frame. `basket`
        holds the items in the cart now. `seen` says what becomes of the items that the user has a row for:
        they are left out by default, unless there is a basket.

        `where` keeps those with these features: a value, a list for any of its values, or a dict with `min`,
        `max` or `not`. `at_most`, as in {"category": 2}, limits how many share a value. Each item has the
        `fields` as its `features`, and with `explain` the user's own items that raised it most as `because`.
        """
        choice = {
            "n": n,
            "offset": offset or None,
            "candidates": candidates,
            "exclude": exclude,
            "where": where,
            "basket": basket,
            "seen": seen,
            "at_most": at_most,
            "fields": fields,
            "explain": explain or None,
        }
        query = _query(given=given, target=target, exclude_seen=exclude_seen, history=history, **choice)
        answer = self._ask(model, "recommend", query)
        return Recommendations.of(answer, answer["job"])

    def recommend_batch(
        self, model: JobRef | NamedModel, queries: Iterable[Mapping[str, Any]]
    ) -> list[Recommendations]:
        """An answer for each query, which is a dict of the keywords of `recommend`, all from one result."""
        waiting, found = (_query(**each) for each in queries), list[Recommendations]()
        while part := list(islice(waiting, _QUERIES_AT_A_TIME)):
            answer = self._ask(found[0].job if found else model, "recommend/batch", {"queries": part})
            found += [Recommendations.of(each, answer["job"]) for each in answer["results"]]
        return found

    def similar(
        self,
        model: JobRef | NamedModel,
        to: Mapping[str, Any],
        *,
        n: int = 10,
        offset: int = 0,
        candidates: Iterable[Any] | None = None,
        exclude: Iterable[Any] | None = None,
        where: Mapping[str, Any] | None = None,
        at_most: Mapping[str, int] | None = None,
        fields: Sequence[str] | None = None,
    ) -> Recommendations:
        """The `n` labels that are most like the one in `to`, such as {"item": "i9"}."""
        rules = {"where": where, "at_most": at_most, "fields": fields}
        query = _query(to=to, n=n, offset=offset, candidates=candidates, exclude=exclude, **rules)
        answer = self._ask(model, "similar", query)
        return Recommendations.of(answer, answer["job"])

    def modes(self, model: JobRef | NamedModel) -> list[ModelMode]:
        """The labels that a model knows now, with their titles and the values of their features."""
        found = self._transport.json("GET", f"{path_of('models', model)}/modes")["modes"]
        return [built(ModelMode, {"features": {}, "hidden": []} | each) for each in found]

    def evaluate(self, model: JobRef | NamedModel, records: Any, **fields: Unpack[Fields]) -> Evaluation:
        """The fit's score on rows that it has not seen, beside its rivals'.

        `records` is as for `append`, or an array with NaN in the cells that are not to be scored.
        """
        with rows_request(records, fields) as request:
            return Evaluation.of(
                self._transport.json("POST", f"{path_of('models', model)}/evaluate", **request)
            )

    def edit_features(self, name: str | NamedModel, features: Any, **fields: Unpack[Fields]) -> Edited:
        """Set features, add labels or hide them, with no refit. Edits outlast refits and rollbacks.

        `features` is a table with a column named as the user's or the item's mode: records, a dict of columns
        or a data frame, or a dict of one for each mode; or a file, with any `fields` to read it by. A feature
        that a row lacks is left alone, and an empty cell clears it. `"hidden": True` hides a label.
        """
        from trecs_client.features import edits_of  # it loads some of the library

        path = f"{path_of('models', name)}/features"
        if is_file(features) or fields:
            with form(features, {**fields}) as request:
                return built(Edited, self._transport.json("PATCH", path, **request))
        request = json_request({"features": edits_of(features, *user_and_item(self, name_of(name)))})
        return built(Edited, self._transport.json("PATCH", path, **request))

    def fill(
        self, model: JobRef | NamedModel, data: Any, *, intervals: bool = False, **fields: Unpack[Fields]
    ) -> Filled:
        """`data` with its gaps filled and all else as it was: as `.npy`, CSV, or a zip of several matrices.

        `data` is a file, a folder, a list of paths, an array or a table, as for `submit`. It is read as the
        model's own was, unless `fields` say otherwise. With `intervals`, a table gains `NAME_low` and
        `NAME_high` after each column of values, and an array comes back as `.npz`. The gaps of a new sample
        are filled from its own values, as `project` scores it.
        """
        with form(data, {**fields, "intervals": intervals or None}) as request:
            return Filled.of(self._transport.send("POST", f"{path_of('models', model)}/fill", **request))

    def _ask(self, model: JobRef | NamedModel, question: str, query: dict[str, Any]) -> dict[str, Any]:
        return self._transport.json("POST", f"{path_of('models', model)}/{question}", **json_request(query))

    def publish(
        self, name: str, job: JobRef, *, if_new: bool = False, if_job: JobRef | None = None
    ) -> NamedModel:
        """Point a name at a job's result, which then never expires.

        With `if_new`, a name that is in use raises `ConflictError`. With `if_job`, one that does not stand
        for that job does. A name that stands for `job` already is no conflict, so a call may be repeated.
        """
        if if_new and if_job is not None:
            raise InvalidInputError("Give either if_new or if_job: a new name stands for no job.")
        request = json_request({"job": name_of(job)})
        try:
            request["headers"] |= {"If-None-Match": "*"} if if_new else self._while_it_is(name, if_job)
            return built(NamedModel, self._transport.json("PUT", path_of("models", name), **request))
        except ConflictError:
            with suppress(NotFoundError):  # an earlier try may have done it, and its answer been lost
                if (live := self.model(name)).job == name_of(job):
                    return live
            raise

    def model(self, name: str) -> NamedModel:
        """The job that a name stands for, and those that it stood for before."""
        return built(NamedModel, self._transport.json("GET", path_of("models", name)))

    def unpublish(self, name: str, *, if_job: JobRef | None = None) -> None:
        """Remove a name. With `if_job`, one that does not stand for that job raises `ConflictError`."""
        self._transport.send("DELETE", path_of("models", name), headers=self._while_it_is(name, if_job))

    def _while_it_is(self, name: str, job: JobRef | None) -> dict[str, str]:
        """The headers with which a change goes through only while the name stands for this job, if any."""
        if job is None:
            return {}
        try:
            live = self._transport.json("GET", path_of("models", name))
        except NotFoundError as error:
            raise ConflictError(error.detail) from None
        if live["job"] != name_of(job):
            raise ConflictError(f"The model {name!r} stands for {live['job']}, and not for {name_of(job)}.")
        return {"If-Match": live.get("etag", "*")}  # an older service has no tags

    def models(self) -> Iterator[NamedModel]:
        return (built(NamedModel, each) for each in self._paged("models", {}))

    def close(self) -> None:
        self._transport.http.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"Client({self.url!r})"


def preview_of(client: Client, data: Any, fields: Mapping[str, Any]) -> dict[str, Any]:
    """What the service sees in a file. It stores nothing."""
    with form(data, fields) as request:
        return client._transport.json("POST", "/v1/previews", **request)


def user_and_item(client: Client, name: str) -> tuple[str, str]:
    """The names of a named model's first two modes. A report has them without all their labels."""
    if columns := client.job(client.model(name).job).json["report"].get("columns"):
        return columns["user"], columns["item"]
    user, item, *_ = client.modes(name)
    return user.name, item.name


def _query(**fields: Any) -> dict[str, Any]:
    """The fields that are not None, with tables as records."""
    forms: dict[str, Any] = {
        "records": records_of,
        "history": records_of,
        "given": without_nan,
        "to": without_nan,
    }
    return {
        name: forms[name](each) if name in forms else each
        for name, each in fields.items()
        if each is not None
    }


def _holds_records(rows: Any) -> bool:
    return is_frame(rows) or isinstance(rows[0] if isinstance(rows, Sequence) and rows else rows, Mapping)
