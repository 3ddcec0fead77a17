"""The client: its connection, and what it asks of finished models."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from trecs_client.answers import Item, NamedModel, Plan, Predictions, Recommendations, built
from trecs_client.encoding import is_frame, json_request, records_of, without_nan
from trecs_client.jobs import JobRef, Jobs, name_of, path_of
from trecs_client.transport import Transport

DEFAULT_URL = "http://127.0.0.1:8000"


class Client(Jobs):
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
        self, model: JobRef | NamedModel, indices: ArrayLike | None = None, *, records: Any = None
    ) -> Predictions:
        """The values at `indices`, of shape (count, order), or at `records`: dicts, or a data frame.

        `model` is a job, a result, a job's id or a model's name.
        """
        if records is None and _holds_records(indices):
            indices, records = None, indices
        query = {"indices": indices, "records": None if records is None else records_of(records)}
        answer = self._transport.json("POST", f"{path_of('models', model)}/predict", **json_request(query))
        std = None if answer["std"] is None else np.array(answer["std"], float)
        return Predictions(np.array(answer["values"], float), std, answer["unknown"], answer["job"])

    def recommend(
        self,
        model: JobRef | NamedModel,
        given: Mapping[str, Any] | None = None,
        *,
        target: str | None = None,
        n: int = 10,
        candidates: Iterable[Any] | None = None,
        exclude: Iterable[Any] | None = None,
        exclude_seen: bool = True,
        history: Any = None,
    ) -> Recommendations:
        """The `n` labels of the mode `target`, by default the item, that score highest for `given`.

        `history` holds the records of a user whom the model has not met, as dicts or a data frame.
        """
        query = {
            "given": without_nan(given or {}),
            "target": target,
            "n": n,
            "candidates": candidates,
            "exclude": exclude,
            "exclude_seen": exclude_seen,
            "history": None if history is None else records_of(history),
        }
        answer = self._transport.json("POST", f"{path_of('models', model)}/recommend", **json_request(query))
        items = [Item(each["id"], each["score"]) for each in answer["items"]]
        return Recommendations(items, answer["unknown"], answer["job"])

    def plan(self, shape: Sequence[int], rank: int, kind: str = "slice", seed: int = 0) -> Plan:
        """What to measure to recover a tensor of this shape and rank."""
        query = {"shape": shape, "rank": rank, "kind": kind, "seed": seed}
        return built(Plan, self._transport.json("POST", "/v1/plans", **json_request(query)))

    def publish(self, name: str, job: JobRef) -> NamedModel:
        """Point a name at a job's result, which then never expires."""
        request = json_request({"job": name_of(job)})
        return built(NamedModel, self._transport.json("PUT", path_of("models", name), **request))

    def unpublish(self, name: str) -> None:
        self._transport.send("DELETE", path_of("models", name))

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


def _holds_records(rows: Any) -> bool:
    return is_frame(rows) or isinstance(rows[0] if isinstance(rows, Sequence) and rows else rows, Mapping)
