"""A result as one `.npz` file.

It is an archive with further arrays, which other programs can read: `weights`, `factor_0`, …, and `report`,
as JSON. An export has its labels there too. Those of earlier releases have nothing else.
"""

import json
import os
import zlib
from dataclasses import asdict, replace
from io import BytesIO
from itertools import count, takewhile
from pathlib import Path
from typing import IO, Any
from zipfile import BadZipFile

import numpy as np
from numpy.lib.npyio import NpzFile

from trecs_core.base.documents import built
from trecs_core.base.errors import InputError, NewerFormatError
from trecs_core.results.report import Report
from trecs_core.results.result import Result
from trecs_core.results.saving import archive
from trecs_core.results.saving.packing import parts_of, result_of
from trecs_core.results.training import EVERYTHING

File = str | os.PathLike[str] | IO[bytes]

_OF_THE_DATA: dict[str, Any] = {"pairs": None, "habits": None, "given": None, "features": ()}
_DAMAGE = (AttributeError, BadZipFile, EOFError, LookupError, TypeError, ValueError, zlib.error)


def save(result: Result, path: File) -> None:
    content = npz_of(result, json.dumps(asdict(result.report), default=np.generic.item))
    if isinstance(path, str | os.PathLike):
        Path(path).expanduser().write_bytes(content)
    else:
        path.write(content)


def npz_of(result: Result, report: str, labels: dict[str, Any] | None = None) -> bytes:
    """Any `labels` are the arrays `mode_names` and `labels_0`, …"""
    apart = ("weights", "factors", "modes" if labels else "")
    parts = {name: part for name, part in parts_of(result).items() if name not in apart}
    factors = {f"factor_{k}": factor for k, factor in enumerate(result.factors)}
    return archive.pack(
        parts, beside={"weights": result.weights, **factors, **(labels or {}), "report": report}
    )


def without_data(result: Result) -> Result:
    """For passing on: without the given values, who had which item, and the features."""
    training = result.training
    lacks = [name for name in _OF_THE_DATA if _has(vars(training)[name])]
    return replace(result, training=replace(training, **_OF_THE_DATA, lacks=[*training.lacks, *lacks]))


def _has(part: Any) -> bool:
    return isinstance(part, np.ndarray) or bool(part)


def load(path: File) -> Result:
    """The result in a file that `Result.save` wrote, or in the service's `npz` export.

    An export holds nothing of the data itself, such as users' histories. A query that needs those says so.

    Raises:
        InputError: It is another kind of file, damaged, or of a later release.
    """
    content = Path(path).expanduser().read_bytes() if isinstance(path, str | os.PathLike) else path.read()
    try:
        with NpzFile(BytesIO(content), allow_pickle=False) as arrays:
            return _result_in(arrays)
    except NewerFormatError as error:
        raise InputError.at("/path", str(error)) from None
    except _DAMAGE as error:
        detail = "is damaged, or no result. `load` reads what `Result.save` wrote, and the export `npz`"
        raise InputError.at("/path", detail) from error


def _result_in(arrays: Any) -> Result:
    parts = archive.document_in(arrays) if "format" in arrays else {"usage": {"lacks": [EVERYTHING]}}
    weights = arrays["weights"]
    factors = [arrays[name] for name in takewhile(arrays.__contains__, map("factor_{}".format, count()))]
    if len(factors) < 2 or any(factor.shape[1:] != weights.shape for factor in factors):
        raise ValueError("the factors do not fit the weights")
    if "mode_names" in arrays:
        parts["modes"] = [
            {"name": name, "labels": [label or None for label in arrays[f"labels_{k}"].tolist()]}
            for k, name in enumerate(arrays["mode_names"].tolist())
        ]
    report = built(Report, json.loads(arrays["report"].item()))
    return result_of(parts | {"weights": weights, "factors": factors}, report)
