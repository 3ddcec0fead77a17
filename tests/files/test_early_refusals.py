"""A file over a limit is refused before the rest is read. So a fault in that rest goes unseen."""

import gzip
import json
from io import BytesIO
from zipfile import ZipFile

import numpy as np
import polars as pl
import pytest
import tifffile

from tests.files.support import opened, refusal_of, request_of, written
from tests.support.memory import with_peak
from trecs_client import InvalidInputError
from trecs_core import InputError
from trecs_jobs.config.settings import Settings
from trecs_service.formats.detection import read
from trecs_service.formats.fields import Fields
from trecs_service.formats.reading import Reading, TooLargeError
from trecs_service.intake.form import Upload
from trecs_service.intake.table_files import batch_of_file
from trecs_service.intake.uploads import prepare_file

WIDE = [1] * 17_000
FAULTY = "1 1 1.5\n2 x y\n"


@pytest.mark.parametrize(
    "text",
    [
        ",".join(map(str, WIDE)) + "\n1,2" * 300 + "," * 20_000,
        '"a",' + ",".join(map(str, WIDE[1:])) + '\n"open',
        " ".join(map(str, WIDE)) + '\n"open',
        f"[{WIDE}, broken",
        f"{WIDE}\nbroken",
        f"{json.dumps(dict(enumerate(WIDE)))}\nbroken",
    ],
    ids=["csv", "quoted", "spaces", "json", "lines of lists", "lines of records"],
)
def test_too_many_columns(text):
    assert " 1 has 17,000 " in refusal_of(text)


def test_lines_of_wide_matrices_are_no_wide_table():
    assert opened(f"{[WIDE] * 2}\n" * 3)[0].values.shape == (3, 2, 17_000)


@pytest.mark.parametrize(
    ("text", "fields", "variable"),
    [
        (FAULTY, {"rank": 20_000}, "TRECS_MAX_RANK"),
        (FAULTY, {"shape": [10**9, 3]}, "TRECS_MAX_JOB_BYTES"),
        (
            f"%%MatrixMarket matrix coordinate real general\n1000000000 3 2\n{FAULTY}",
            {},
            "TRECS_MAX_JOB_BYTES",
        ),
        (f"sptensor\n2\n1000000000 3\n2\n{FAULTY}", {}, "TRECS_MAX_JOB_BYTES"),
        (f"2 2\n1000000000 3\n{FAULTY}", {}, "TRECS_MAX_JOB_BYTES"),
    ],
)
def test_what_the_form_or_the_header_shows(text, fields, variable):
    with pytest.raises(InputError, match=variable):
        request_of(text.encode(), **fields)


def test_an_array_is_refused_before_it_is_made_doubles():
    settings, array = Settings(max_job_bytes=10**8), np.ones((200, 100, 100), np.float16)
    data = written(np.save, array)
    caught, peak = with_peak(pytest.raises, InputError, prepare_file, settings, Upload(file="a"), data)
    assert "TRECS_MAX_JOB_BYTES" in str(caught.value)
    assert peak < 2 * array.size
    array[np.random.default_rng(0).random(array.shape) < 0.999] = np.nan
    assert prepare_file(settings, Upload(file="a", rank=2, method="bayesian"), written(np.save, array)).data


def largest_seen(data, limit):
    with pytest.raises(TooLargeError):
        read(data, reading := Reading("upload", Fields(), limit))
    return reading.largest


def test_parquet_is_read_only_as_far_as_the_limit():
    texts = pl.int_range(200_000, eager=True).cast(pl.String).str.pad_start(200, "x")
    data = written(pl.DataFrame({"user": texts, "item": 1, "rating": 1}).write_parquet)
    assert largest_seen(data, 5 * 10**6) < 10**7


@pytest.mark.parametrize(
    ("kind", "size"), [(pl.Float64, 8), (pl.Int128, 16), (pl.Decimal(2, 2), 16)], ids=str
)
def test_the_size_of_numbers_in_parquet_is_known_from_their_type(kind, size):
    table = pl.select(user=pl.zeros(10**5, pl.Int8), item=pl.zeros(10**5, pl.Int8), rating=0)
    data = written(table.cast({"rating": kind}).write_parquet)
    assert largest_seen(data, 10**5) == max(2 + size, 12) * 10**5
    assert len(opened(data, value="rating")[0].table.values) == 10**5


def test_parquet_in_several_steps_keeps_every_row():
    table = pl.DataFrame({"user": np.arange(200_000) % 999, "item": "i", "rating": np.arange(200_000) / 2})
    data = written(table.with_columns(pl.col("item").cast(pl.Categorical)).write_parquet, row_group_size=7000)
    assert np.array_equal(opened(data, value="rating")[0].table.values, np.arange(200_000) / 2)


def test_the_files_of_a_zip_share_the_limit_while_they_are_unpacked():
    with ZipFile(file := BytesIO(), "w") as archive:
        archive.writestr("a.npy.gz", gzip.compress(written(np.save, np.ones((1000, 400)))))
        archive.writestr("b.npy.gz", gzip.compress(bytes(3 * 2**20))[:-20])
    with pytest.raises(TooLargeError):
        opened(file.getvalue(), limit=2**22)


def test_no_page_of_a_tiff_is_unpacked_if_all_are_too_many():
    pages = np.zeros((20, 1000, 1000), np.uint8)
    data = written(tifffile.imwrite, pages, compression="zlib", photometric="minisblack")
    assert with_peak(pytest.raises, TooLargeError, opened, data, 2**29)[1] < pages[0].size


def test_too_many_columns_for_a_dataset():
    names = ["user", "item", "rating", *(f"about {k} too" for k in range(250))]
    text = ",".join(names) + "".join(f"\nu,i,{rating}" + ",text" * 250 for rating in (4, 5, "faulty"))
    with pytest.raises(InputError, match="has 253 columns, and a dataset takes 200"):
        batch_of_file(Settings(), text.encode(), Reading("upload", Fields(value="rating"), 2**24), None)


def test_the_client_stops_sending_once_it_is_refused(client):
    size, sent = 4 * Settings().max_body_bytes, []

    def chunks():
        for _ in range(size // 2**20):
            sent.append(2**20)
            yield bytes(2**20)

    with pytest.raises(InvalidInputError, match="TRECS_MAX_BODY_BYTES"):
        client._transport.send("POST", "/v1/jobs", content=chunks(), headers={"Content-Length": str(size)})
    assert sum(sent) < size / 4
