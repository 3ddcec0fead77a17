"""Coverage-guided fuzzing of the project's own text parsers. Each may refuse its input, but not fail.

    uv pip install atheris
    python -m benchmarks.fuzz TARGET [libFuzzer's flags, such as -max_total_time=60]

An input that fails is written to the current folder.
"""

import json
import sys
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from urllib.parse import parse_qsl

import numpy as np
from starlette.datastructures import FormData

atheris = import_module("atheris")
with atheris.instrument_imports(include=["trecs_core", "trecs_jobs", "trecs_service"]):
    from trecs_core import InputError, Model
    from trecs_core.results.labels import label_of
    from trecs_service.formats.contents import Body, Rows
    from trecs_service.formats.detection import read
    from trecs_service.formats.fields import Fields
    from trecs_service.formats.reading import Reading, TooLargeError
    from trecs_service.intake.form import upload_of
    from trecs_service.outputs.exports import as_text
    from trecs_service.routes.jobs.tensor import _part

_MODEL = Model.from_factors([np.ones((length, 1)) for length in (2, 3, 4)])
# A file's first byte picks one of these.
_FIELDS: list[dict[str, Any]] = [
    {},
    {"value": "rating", "modes": ["user", "item"]},
    {"value": "2", "missing": "?"},
    {"shape": [3, 3, 3]},
    {"index_base": 1, "decimal": ","},
    {"header_line": 2, "delimiter": " "},
]


def _file(data: bytes) -> None:
    reading = Reading("fuzz", Fields(**_FIELDS[sum(data[:1]) % len(_FIELDS)]), 2**20)
    if not isinstance(contents := read(data[1:], reading), Body):
        values = contents.table.values if isinstance(contents, Rows) else contents.values
        assert values is None or np.isfinite(values).sum() == reading.facts["values"]
    json.dumps(reading.source(), ensure_ascii=False).encode()


def _form(data: bytes) -> None:
    upload_of(FormData([*parse_qsl(data.decode(errors="replace"), keep_blank_values=True)]), "fuzz")


def _slice(data: bytes) -> None:
    assert set(_part(_MODEL, data.decode(errors="replace")).shape) <= {1, *_MODEL.shape}


def _label(data: bytes) -> None:
    try:
        cell = json.loads(data)
    except (ValueError, RecursionError):
        cell = data.decode(errors="replace")
    label = label_of(cell)
    assert label_of(label) == label
    assert as_text(label).removeprefix("'") == (label or "")
    assert not as_text(label).lstrip().startswith(("=", "+", "-", "@"))


def _files(*texts: str) -> list[bytes]:
    return [bytes([k]) + text.encode("cp1252") for text in texts for k in range(len(_FIELDS))]


_TARGETS: dict[str, tuple[Callable[[bytes], None], list[bytes]]] = {
    "tables": (
        _file,
        _files(
            'Title\n\n,user,item,rating\n0,007,"é, b",4.5\n1,42.0,c,NA\n2,u,d,1\n,Total,,5.5\n',
            "sep=;\nuser;item;rating\n1;2;1.234,5\n2;1;-3\n# end\n",
            "0\t1\t2\n1\t2\t3\n",
        ),
    ),
    "tensors": (
        _file,
        _files(
            "# c\n1 1 1 1.5\n2 3 1 nan\n0 1 2 -2e3\n",
            "3 1\n2 2 2\n1 1 1 5\n",
            "sptensor indices-start-at-one\n3\n2 3 3\n1\n1 1 1 5\n",
            "matrix\n2\n2 2\n1 2\n3 4\n",
        ),
    ),
    "json": (
        _file,
        _files(
            '{"user":1,"item":"a","rating":2.5}\n{"User":2,"item":null,"rating":"3","x":[1]}',
            '{"columns":["user","item","rating"],"data":[[1,2,3]]}',
            '{"user":{"0":1},"item":{"0":true},"rating":{"0":1e3}}',
            '{"job":{"records":[{"a":1}],"value":"a"}}',
        ),
    ),
    "form": (_form, [b'rank=2&robust=on&shape=(3x4,5)&modes=a,"b,c"&modes=["d"]&timeout_s=1.5&name=n&seed=']),
    "slice": (_slice, [b":,:,3", b" 1, :, -1"]),
    "label": (_label, [b"42.0", b'"e\\u0301"', b"=1+1", b"March 1"]),
}


def main(name: str, *flags: str) -> None:
    parse, seeds = _TARGETS[name]

    def try_one(data: bytes) -> None:
        with suppress(InputError, TooLargeError):
            parse(data)

    with TemporaryDirectory() as folder:
        for k, seed in enumerate(seeds):
            Path(folder, str(k)).write_bytes(seed)
        atheris.Setup([name, folder, "-max_len=512", "-timeout=5", *flags], try_one)
        atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
