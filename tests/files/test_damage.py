"""Files that are broken, or far larger than they look."""

import gzip
import struct
from contextlib import suppress
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
import polars as pl
import pytest

from tests.files.support import mat5, mat73, opened, put, refusal_of, workbook, written
from tests.files.test_tables import SAME
from tests.files.test_tensors import DENSE, SPARSE
from trecs_core import InputError
from trecs_service.formats.reading import TooLargeError

ZEROS = np.zeros((50, 50, 50))


def deflated(file, content):
    with ZipFile(file, "w", ZIP_DEFLATED) as archive:
        archive.writestr("zeros.npy", content)


BOMBS = {
    "gzip": lambda: gzip.compress(written(np.save, ZEROS)),
    "npz": lambda: written(np.savez_compressed, ZEROS),
    "npz in gzip": lambda: gzip.compress(written(np.savez_compressed, ZEROS)),
    "mat 7": lambda: mat5(X=ZEROS),
    "mat 7.3": lambda: mat73(lambda root: put(root, "X", ZEROS, compression="gzip")),
    "mat 7.3, never written": lambda: mat73(
        lambda root: root.create_dataset("X", (10**4,) * 3, "f8", chunks=True)
    ),
    "xlsx": lambda: workbook({"s": [["a", "b", 1]] * 2000}),
    "parquet": lambda: written(pl.DataFrame(ZEROS.reshape(-1, 4)).write_parquet),
}


@pytest.mark.parametrize("name", BOMBS)
def test_the_limit_is_on_the_unpacked_size(name):
    data = BOMBS[name]()
    assert len(data) < 100_000
    with pytest.raises(TooLargeError):
        opened(data, limit=100_000)


def test_a_zip_file_that_understates_its_size():
    content = written(np.save, ZEROS)
    data = written(deflated, content).replace(struct.pack("<I", len(content)), struct.pack("<I", 200))
    assert "damaged" in refusal_of(data, limit=100_000)


# MATLAB's formats are left out: their parsers can crash, which the service survives and a test does not.
SAMPLES = {name: data for name, data in (SAME | DENSE | SPARSE).items() if not name.startswith("mat ")}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", SAMPLES)
def test_damage_is_read_or_refused_and_raises_nothing_else(name):
    data, random = SAMPLES[name], np.random.default_rng(0)
    whole = data.encode() if isinstance(data, str) else data
    for _ in range(2):
        start = random.integers(len(whole))
        filling = bytes(random.choice(list(b'\n",;[{ 09.-e\x00\xff'), random.integers(3)).tolist())
        for damaged in (whole[:start], whole[:start] + filling + whole[start + random.integers(4) :]):
            with suppress(InputError, TooLargeError):
                contents, reading = opened(damaged)
                values = getattr(contents, "table", contents).values
                assert values is None or np.isfinite(values).sum() == reading.facts["values"]
