"""Reading a file with no service, and files to read."""

from io import BytesIO

import h5py
import numpy as np
import pytest
import xlsxwriter
from scipy.io import savemat

from trecs_core import InputError
from trecs_jobs.config.settings import Settings
from trecs_jobs.stored.orders import Order
from trecs_service.formats.detection import read
from trecs_service.formats.fields import Fields
from trecs_service.formats.reading import Reading
from trecs_service.intake.form import Upload
from trecs_service.intake.uploads import prepare_file

TENSOR = np.arange(1.0, 25).reshape(2, 3, 4)


def opened(data, limit=2**24, **fields):
    reading = Reading("upload", Fields(**fields), limit)
    return read(data.encode() if isinstance(data, str) else data, reading), reading


def request_of(data, **fields):
    return Order.unpack(prepare_file(Settings(), Upload(file="data", **fields), data).data).request


def rows_in(data, **fields):
    rows = opened(data, **fields)[0].table
    columns = [[[*each.labels, None][code] for code in each.codes] for each in rows.columns]
    return list(zip(*columns, rows.values.tolist(), strict=True))


def cells_in(data, **fields):
    cells, _ = opened(data, **fields)
    return cells.shape, dict(zip(map(tuple, cells.indices.tolist()), cells.values.tolist(), strict=True))


def warnings_of(data, **fields):
    return {each.code: each.detail for each in opened(data, **fields)[1].warnings}


def refusal_of(data, **fields):
    with pytest.raises(InputError) as caught:
        opened(data, **fields)
    return str(caught.value)


def written(write, *arguments, **keywords):
    file = BytesIO()
    write(file, *arguments, **keywords)
    return file.getvalue()


def workbook(sheets, corner=(0, 0), formula_result=0):
    file = BytesIO()
    with xlsxwriter.Workbook(file, {"default_date_format": "dd/mm/yy"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for k, row in enumerate(rows):
                sheet.write_row(corner[0] + k, corner[1], row)
                for j, cell in enumerate(row):
                    if str(cell).startswith("="):
                        sheet.write_formula(corner[0] + k, corner[1] + j, cell, value=formula_result)
    return file.getvalue()


def mat5(**variables):
    return written(savemat, variables, do_compression=True)


def mat73(fill):
    """HDF5 behind MATLAB's header. `fill` is given the root group."""
    file = BytesIO()
    with h5py.File(file, "w", userblock_size=512) as root:
        fill(root)
    return b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM" + file.getvalue()[128:]


def put(group, name, array, kind="double", **more):
    """MATLAB stores an array with its modes reversed."""
    dataset = group.create_dataset(name, data=np.atleast_2d(array).T, **more)
    dataset.attrs["MATLAB_class"] = np.bytes_(kind)


def upload(api, content, headers=None, **fields):
    return api.post("/v1/jobs/file", files={"file": ("upload.bin", content)}, data=fields, headers=headers)


def solved(api, content, **fields):
    response = upload(api, content, **fields)
    assert response.status_code == 202, response.text
    return api.result(response.json()["id"])


def labelled(tensor, *labels):
    """A record for every cell, of the modes user, item and time."""
    return [
        {"user": labels[0][i], "item": labels[1][j], "time": labels[2][k], "rating": value}
        for (i, j, k), value in np.ndenumerate(tensor)
    ]
