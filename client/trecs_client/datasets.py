"""The part of the client that keeps rows in the service."""

import os
from collections.abc import Iterator, Mapping
from datetime import date
from pathlib import Path
from typing import Any, Unpack

from trecs_client.answers import Dataset, Erased, built
from trecs_client.encoding import json_request
from trecs_client.errors import InvalidInputError
from trecs_client.jobs import path_of
from trecs_client.options import Fields
from trecs_client.saving import check_writable, is_sheet, write_whole
from trecs_client.submissions import key_header, rows_request
from trecs_client.transport import Transport


class Datasets:
    _transport: Transport

    def append(
        self, name: str, records: Any, *, idempotency_key: str | None = None, **fields: Unpack[Fields]
    ) -> Dataset:
        """Add rows, all or none, and make the dataset if need be. They count in their users' next queries.

        Args:
            name: The dataset's. Its first rows settle its columns.
            records: A dict for one row, a list of those, a dict of columns, a data frame, a path or an open
                file.
            idempotency_key: By default a new one, so that this call's retries count once. Give your own for a
                second call to count as the same, even in another process.
            fields: How to read a file or a table. For the first rows, `timestamp` names the column of times,
                or is None if there is none. By default an evident one is found.
        """
        header = key_header(idempotency_key)
        if "timestamp" in fields and fields["timestamp"] is None:
            fields["timestamp"] = "none"
        with rows_request(records, fields, in_json=("timestamp",)) as request:
            request["headers"] |= header
            route = f"{path_of('datasets', name)}/{'file' if 'files' in request else 'records'}"
            return built(Dataset, self._transport.json("POST", route, **request))

    def datasets(self) -> Iterator[Dataset]:
        """In the order of their names."""
        return (built(Dataset, each) for each in self._transport.json("GET", "/v1/datasets")["datasets"])

    def dataset(self, name: str) -> Dataset:
        """Its columns and its size, as they are now."""
        return built(Dataset, self._transport.json("GET", path_of("datasets", name)))

    def save_dataset(self, name: str, path: str | os.PathLike[str]) -> None:
        """Write its rows, oldest first, to a .csv that `append` takes back."""
        if not is_sheet(target := Path(path).expanduser()):
            raise InvalidInputError(f"Cannot write {target}: a dataset is saved as CSV. End it in .csv.")
        check_writable(target)
        answer = self._transport.send("GET", path_of("datasets", name), params={"format": "csv"})
        write_whole(target, answer.content)

    def erase(
        self, name: str, where: Mapping[str, Any] | None = None, *, before: date | str | float | None = None
    ) -> Erased:
        """Remove the rows that meet all that is given.

        `where` has a label, or a list of labels, by column. With the users' column alone, every model of the
        dataset forgets those users too. `before` is a date or a datetime, ISO 8601, or seconds since 1970.
        """
        request = json_request({"where": where, "before": before})
        return built(Erased, self._transport.json("POST", f"{path_of('datasets', name)}/erase", **request))

    def delete_dataset(self, name: str) -> None:
        """Remove it and its rows. Its models stay."""
        self._transport.send("DELETE", path_of("datasets", name))
