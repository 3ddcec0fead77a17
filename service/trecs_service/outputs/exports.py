"""A result in the formats of NumPy, MATLAB, Tensor Toolbox and spreadsheets."""

import csv
import json
import re
from collections.abc import Callable
from dataclasses import dataclass
from io import StringIO
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from trecs_core import InputError, Report, Result
from trecs_core.results.saving.files import npz_of, without_data
from trecs_jobs.schemas.result import Recovered
from trecs_service.outputs.matlab import Value, mat_file

_REPORT = TypeAdapter(Report)  # so that a file has the fields that a job has

_MAX_PADDED_CHARACTERS = 2**27
# A spreadsheet shows these as they are: a short whole number, and a word that is no date or truth value.
_PLAIN_NUMBER = re.compile(r"0|[1-9][0-9]{0,10}")
# A number that a spreadsheet would show as the same label.
NUMERIC_LABEL = re.compile(r"(?!.{13}|-0$)-?(0|[1-9][0-9]{0,10})(\.[0-9]*[1-9])?")
_RETYPED_WORD = re.compile(
    r"(true|false|wahr|falsch|vrai|faux)\s*|(jan|feb|m[aä]r|apr|ma[yi]|jun|jul|aug|sep|o[ck]t|nov|de[cz])"
    r"[a-z]*\W*\d[\W\d]*([ap]m)?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Export:
    write: Callable[[Result], bytes]
    media_type: str
    suffix: str


def label_arrays(result: Result) -> dict[str, np.ndarray]:
    """`mode_names`, and `labels_0` and so on, for an `.npz`."""
    labels = {}
    if result.modes is not None:
        labels["mode_names"] = _texts([mode.name for mode in result.modes])
        for k, mode in enumerate(result.modes):
            labels[f"labels_{k}"] = _texts([label or "" for label in mode.labels])
    return labels


def _npz(result: Result) -> bytes:
    return npz_of(without_data(result), _report(result), label_arrays(result))


def _texts(labels: list[str]) -> np.ndarray:
    """NumPy gives each label the room of the longest, and pads it with NUL."""
    if any(label.endswith("\0") for label in labels):
        raise InputError.at("/query/format", "npz would drop the NUL that ends a label; use json or csv")
    if len(labels) * max(map(len, labels)) > _MAX_PADDED_CHARACTERS:
        raise InputError.at("/query/format", "the labels are too long for npz; use json, mat or csv")
    return np.array(labels)


def _mat(result: Result) -> bytes:
    variables: dict[str, Value] = {"weights": result.weights[:, None], "factors": result.factors}
    if result.modes is not None:
        variables["mode_names"] = [mode.name for mode in result.modes]
        variables["labels"] = [[label or "" for label in mode.labels] for mode in result.modes]
    return mat_file(variables | {"report": _report(result)})


def _report(result: Result) -> str:
    return json.dumps(_REPORT.dump_python(result.report, mode="json"))


def _ktensor(result: Result) -> bytes:
    weights, factors = result
    if not len(weights):  # the format's readers cannot take rank 0
        weights, factors = np.zeros(1), [np.eye(len(factor), 1) for factor in factors]
    rows: list[Any] = [["ktensor"], [len(factors)], result.model.shape, [len(weights)], weights.tolist()]
    for factor in factors:
        rows += [["matrix"], [2], factor.shape, *factor.tolist()]
    return "".join(" ".join(map(str, row)) + "\n" for row in rows).encode()


def _csv(result: Result) -> bytes:
    text = StringIO()
    writer = csv.writer(text)
    writer.writerow(["mode", "index", "label", *(f"component_{k}" for k in range(result.model.rank))])
    writer.writerow(["weights", "", "", *result.weights.tolist()])
    for k, factor in enumerate(result.factors):
        mode = None if result.modes is None else result.modes[k]
        name = k if mode is None else as_text(mode.name)
        labels = range(len(factor)) if mode is None else map(as_text, mode.labels)
        rows = enumerate(zip(labels, factor.tolist(), strict=True))
        writer.writerows([name, index, label, *row] for index, (label, row) in rows)
    return text.getvalue().encode("utf-8-sig")  # without the mark, Excel assumes its own code page


def as_text(label: str | None) -> str:
    """With an apostrophe before a label that a spreadsheet would run as a formula, or retype."""
    if not label or _PLAIN_NUMBER.fullmatch(label):
        return label or ""
    return label if label[0].isalpha() and not _RETYPED_WORD.fullmatch(label) else f"'{label}"


def as_label(label: str | None) -> str:
    """As `as_text`, but a number that a spreadsheet would show as it is stays a number."""
    return label if label and NUMERIC_LABEL.fullmatch(label) else as_text(label)


def charset_of(encoding: str) -> str:
    """Python's name of an encoding, as a media type has it."""
    name = re.sub("-([bl]e)$", r"\1", encoding.removesuffix("-sig"))
    return re.sub("^cp(?=125|874)", "windows-", name)


EXPORTS = {
    "npz": Export(_npz, "application/zip", "npz"),
    "mat": Export(_mat, "application/x-matlab-data", "mat"),
    "ktensor": Export(_ktensor, "text/plain", "ktensor"),
    "csv": Export(_csv, "text/csv", "csv"),
}


def exported(result: Result, file_format: str) -> bytes:
    """In one of `EXPORTS`, or as "json"."""
    if file_format == "json":
        return Recovered.of(result).model_dump_json().encode()
    return EXPORTS[file_format].write(result)
