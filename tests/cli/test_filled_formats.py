"""Files that come back in their own format."""

from pathlib import Path
from zipfile import ZipFile

import numpy as np
import xarray as xr
from PIL import Image

WHOLE = np.einsum("i,j,k->ijk", [1, 2, 3], np.arange(1, 9), np.arange(1, 8))
GAPS = np.random.default_rng(0).random(WHOLE.shape) < 0.15


def test_netcdf(trecs):
    xr.Dataset({"v": (("z", "y", "x"), np.where(GAPS, np.nan, WHOLE))}).to_netcdf("in.nc")
    assert ".nc" in trecs("submit", "in.nc", "--filled", "out.csv", status=1).output
    trecs("submit", "in.nc", "--rank", 1, "--filled", "out.nc")
    np.testing.assert_allclose(xr.load_dataset("out.nc").v, WHOLE)


def test_a_picture_and_a_folder_of_them(trecs):
    Path("film").mkdir()
    for k, frame in enumerate(np.where(GAPS, 0, WHOLE).astype("u1")):
        Image.fromarray(frame).save(f"film/{k}.tif")
    flags = "--rank", 1, "--missing", 0, "--filled"
    assert ".tif" in trecs("submit", "film/2.tif", *flags, "out.png", status=1).output
    trecs("submit", "film/2.tif", *flags, "out.tiff")
    np.testing.assert_array_equal(Image.open("out.tiff"), WHOLE[2])
    trecs("submit", "film", *flags, "out.zip")
    with ZipFile("out.zip") as archive:
        np.testing.assert_array_equal([Image.open(archive.open(each)) for each in archive.namelist()], WHOLE)
