"""Matrices, wide and loose tables, several files, and bare numbers."""

import gzip
import re
from io import BytesIO
from zipfile import ZipFile

import numpy as np
import pandas as pd
import polars as pl
import pytest

from tests.files.support import opened, refusal_of, rows_in, warnings_of, workbook, written
from trecs_service.formats.reading import TooLargeError
from trecs_service.formats.unpacking import MAX_FILES

EM, EX = [300, 302.5, 305, 307.5, 310, 312.5, 315], [250, 255, 260, 265, 270]
VALUES = np.random.default_rng(0).uniform(1, 900, (7, 5)).round(3)
CELLS = {(f"{em:g}", f"{ex}", VALUES[i, j]) for i, em in enumerate(EM) for j, ex in enumerate(EX)}
BODY = [[em, *row] for em, row in zip(EM, VALUES.tolist(), strict=True)]


def text(rows, mark=","):
    return "".join(mark.join(map(str, row)) + "\n" for row in rows)


def zipped(files):
    with ZipFile(file := BytesIO(), "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return file.getvalue()


def ods(rows):
    def cell(each):
        if isinstance(each, str):
            return f'<table:table-cell office:value-type="string"><text:p>{each}</text:p></table:table-cell>'
        return f'<table:table-cell office:value-type="float" office:value="{each}"/>'

    table = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    spaces = " ".join(
        f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text")
    )
    body = f'<office:spreadsheet><table:table table:name="A">{table}</table:table></office:spreadsheet>'
    content = f"<office:document-content {spaces}><office:body>{body}</office:body></office:document-content>"
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "META-INF/manifest.xml": "<manifest/>", "content.xml": content})


def layout_of(data, **fields):
    return opened(data, **fields)[1].facts["layout"]


PREAMBLE = [
    ["Sample:", "lake 4"],
    ["EX Start WL:", "250.0 nm"],
    ["Slit", 5],
    ["Range", 300, 315],
    [],
    ["Data points"],
]
MATRICES = {
    "empty corner": text([["", *EX], *BODY]),
    "named corner": text([["Em/Ex", *EX], *BODY]),
    "zero corner": text([[0, *EX], *BODY]),
    "numpy": written(np.savetxt, np.array([[np.nan, *EX], *BODY])),
    "no corner": text([EX, *BODY], "\t"),
    "aligned": text([["", *EX], *BODY], "    "),
    "tabs": text([["", *EX], *BODY], "\t"),
    "units": text([["Wavelength", *EX], ["nm", *["CPS"] * 5], ["", *["Normalized"] * 5], *BODY], "\t"),
    "units in names": text([["Wavelength (nm)", *(f"Ex {ex} nm" for ex in EX)], *BODY]),
    "preamble": text([*PREAMBLE, ["", *(f"{ex:.2f}" for ex in EX)], *BODY], "\t"),
    "footer": text([*PREAMBLE, ["", *EX], *BODY, [], ["##### Extended"], ["Operator", "A"], ["Gain", 700]]),
    "padded": text([[*row, *[""] * (7 - len(row))] for row in [*PREAMBLE, ["", *EX], *BODY]]),
    "descending": text([["", *EX[::-1]], *([row[0], *row[:0:-1]] for row in BODY[::-1])]),
    "decimal commas": text([["", *EX], *BODY], ";").replace(".", ","),
    "paired columns": text(
        [
            [cell for ex in EX for cell in (f"lake_EX_{ex:.2f}", "")],
            ["Wavelength (nm)", "Intensity (a.u.)"] * 5,
            *([cell for value in row[1:] for cell in (row[0], value)] for row in BODY),
            [],
            ["Instrument", "X"],
        ]
    ),
    "R": text([['""', *(f'"X{ex}"' for ex in EX)], *([f'"{row[0]}"', *row[1:]] for row in BODY)]),
    "pandas": text([["ex", *EX], ["em", *[""] * 5], *BODY]),
    "totals": text([["", *EX, "Total"], *([*row, 9] for row in BODY), ["Total", *[9] * 6]]),
    "xlsx": workbook({"A": [["Title"], [], ["", *EX], *BODY]}, corner=(2, 1)),
    "ods": ods([["nm", *EX], *BODY]),
    "parquet": written(pl.DataFrame(BODY, ["em", *map(str, EX)], orient="row").write_parquet),
    "json": pd.DataFrame(BODY, columns=["em", *map(str, EX)]).to_json(orient="records"),
    "beside a readme": zipped(
        {"a/m.csv": text([["", *EX], *BODY]), "a/README.txt": "Hi", "__MACOSX/a/._m.csv": "x"}
    ),
}


@pytest.mark.parametrize("name", MATRICES)
def test_a_matrix_with_labels_on_its_edges(name):
    assert set(rows_in(MATRICES[name])) == CELLS
    assert layout_of(MATRICES[name]) in ("matrix", "wide")
    assert warnings_of(MATRICES[name]).keys() == (
        {"totals_row", "columns_left_out"} if name == "totals" else set()
    )


@pytest.mark.parametrize("mark", [",", "\t", " "])
@pytest.mark.parametrize("above", ["", "# made by a script\n"])
def test_a_matrix_without_labels_is_an_array(mark, above):
    values = np.where(np.eye(7, 5) > 0, np.nan, VALUES)
    np.testing.assert_array_equal(opened(above + text(values, mark))[0].values, values)


def test_a_first_column_that_runs_evenly_is_taken_for_labels_with_a_warning():
    assert rows_in(text(BODY))[6] == ("302.5", "1", VALUES[1, 1])
    assert "`label_columns` as 0" in warnings_of(text(BODY))["labels_guessed"]
    np.testing.assert_array_equal(opened(text(BODY), label_columns=0)[0].values, BODY)


def test_a_matrix_may_be_thousands_of_columns_wide():
    values = np.random.default_rng(0).random((3, 1500))
    rows = [["sample", *range(1000, 2500)], *([f"s{k}", *row] for k, row in enumerate(values))]
    np.testing.assert_allclose(opened(text(rows))[0].table.values, values.ravel())


@pytest.mark.parametrize(
    "names",
    [
        ["06:00", "07:00", "08:00"],
        [0, 1, 2],
        ["2024-01-01", "2024-01-02", "2024-01-03"],
        ["Jan", "Feb", "Mar"],
        ["d_1", "d_2", "d_3"],
    ],
)
@pytest.mark.parametrize("shops", [("north", "south"), (17, 4)])
def test_a_wide_table_has_one_more_mode_in_its_header(names, shops):
    rows = [
        [shop, day, 7 * k, "", 20 - k] for k, (shop, day) in enumerate((s, d) for s in shops for d in "abc")
    ]
    found = rows_in(data := text([["shop", "day", *names], *rows]))
    assert found == [(str(row[0]), row[1], str(names[k]), row[2 + k]) for row in rows for k in (0, 2)]
    assert (layout_of(data), opened(data)[1].facts["gaps"]) == ("wide", 6)


def test_a_row_for_each_time_and_a_column_for_each_place():
    data = text([["date", "Bridge", "Park", "Mill"], *([f"2024-01-0{k}", k, 2, "NA"] for k in range(1, 6))])
    assert rows_in(data)[-2:] == [("2024-01-05", "Bridge", 5), ("2024-01-05", "Park", 2)]


def test_a_matrix_of_ratings():
    assert rows_in(",Alien,Brazil\nann,4,\nbob,,2\n") == [("ann", "Alien", 4), ("bob", "Brazil", 2)]


def test_a_first_row_that_happens_to_run_evenly_is_no_header():
    assert len(rows_in(",a,b,c\na,1,0.6,0.2\nb,0.6,1,0.3\nc,0.2,0.3,1\n")) == 9


@pytest.mark.parametrize("names", [range(5), EX])
def test_a_matrix_with_labels_along_its_top_alone(names):
    assert rows_in(text([names, *VALUES]))[-1] == ("6", str(names[-1]), VALUES[-1, -1])


def test_columns_of_labels_that_others_make_needless_are_left_out():
    rows = [[f"{item}{shop}", item, shop, shop * 1.5, 3, 4] for item in "abc" for shop in (1, 2)]
    data = text([["id", "product", "customer", "lat", 2020, 2021], *rows])
    assert rows_in(data)[0] == ("a", "1", "2020", 3)
    assert "'id', 'lat'" in warnings_of(data)["columns_left_out"]


def test_the_values_of_a_long_table_are_those_that_do_not_repeat():
    data = text([["em", "ex", "intensity"], *CELLS])
    assert (set(rows_in(data)), list(warnings_of(data))) == (CELLS, ["value_guessed"])


def test_modes_picks_the_columns_of_labels():
    data = "id,site,lat,t1,t2,t3\n1,a,50.1,4,5,6\n2,b,50.7,7,8,9\n"
    assert rows_in(data, modes=["site"])[-1] == ("b", "t3", 9)


@pytest.mark.parametrize(
    "data",
    [
        "user,item,ctx1,ctx2,ctx3,rating\n1,2,1,1,2,4\n2,2,1,2,2,3\n",
        "user,item,rating,c1,c2,c3\n1,2,4,1,1,2\n2,2,3,1,2,2\n",
        ",user,item,cnt\n0,u1,i1,4\n1,u2,i1,5\n2,u2,i2,5\n",
        "sample,em,ex,value\na,300,250,1.5\nb,302,255,2.5\n",
        "user,item,time,rating\n001,a,0,0.5\n001,a,1,0.2\n002,a,0,0.7\n",
        "User-ID;ISBN;Book-Rating\n276725;034545104X;0\n276726;0155061224;5\n",
        "userId,movieId,userScore,age\n1,2,4,30\n2,3,5,41\n",
    ],
)
def test_records_stay_records(data):
    contents, reading = opened(data)
    assert (reading.facts["layout"], len(contents.table.values)) == ("records", data.count("\n") - 1)


LOOSE = [(1, "a", 3, "Time", "day"), (1, "a", 3, "Place", "home"), (1, "a", 3, "Time", "night")]
LOOSE += [
    (1, "a", 3, "Place", "out"),
    (2, "a", 5, "Time", "day"),
    (2, "a", 5, "Time", "night"),
    (2, "a", 5, "Place", "out"),
]


@pytest.mark.parametrize("order", [range(7), [0, 2, 4, 5, 1, 3, 6]])
def test_the_loose_form_counts_each_rating_once(order):
    data = text([("user", "item", "rating", "Dimension", "Condition"), *(LOOSE[k] for k in order)])
    expected = [("1", "a", "day", "home", 3), ("1", "a", "night", "out", 3), ("2", "a", "day", None, 5)]
    assert rows_in(data) == [*expected, ("2", "a", "night", "out", 5)]
    assert rows_in(data.replace("Dimension,Condition", "kind,level"), layout="loose") == rows_in(data)
    assert rows_in(data.replace("Place,out", "PLACE,out", 1)) == rows_in(data)
    assert len(rows_in(data, layout="records")) == 7


def scaled(factor, columns=slice(None)):
    return [
        ["", *EX[columns]],
        *([em, *row] for em, row in zip(EM, (factor * VALUES[:, columns]).tolist(), strict=True)),
    ]


@pytest.mark.parametrize(
    "data",
    [
        zipped(
            {
                "run/one.csv": text(scaled(1)),
                "run/two.txt": text(scaled(2), "\t"),
                "run/info.txt": "Monday",
                "run/.DS_Store": "x",
                "README": "x",
            }
        ),
        zipped(
            {"one.csv.gz": gzip.compress(text(scaled(1)).encode()), "two.xlsx": workbook({"A": scaled(2)})}
        ),
        workbook({"About": [["Made by", "us"]], "one": scaled(1), "two": scaled(2)}),
    ],
)
def test_files_or_sheets_are_one_tensor(data):
    assert set(rows_in(data)) == {
        (name, em, ex, k * value) for k, name in ((1, "one"), (2, "two")) for em, ex, value in CELLS
    }
    assert opened(data)[1].facts["shape"] == [2, 7, 5]


def test_matrices_are_joined_by_label_where_their_grids_differ():
    data = zipped(
        {
            "a.csv": text(scaled(1, slice(3))),
            "b.csv": text(scaled(2, slice(1, 5))).replace(",255,", ",255.0,"),
        }
    )
    assert opened(data)[1].facts["shape"] == [2, 7, 5]
    assert ("b", "300", "255", 2 * VALUES[0, 1]) in rows_in(data)
    assert "2 of the 3" in warnings_of(data)["grids_differ"]


@pytest.mark.parametrize("save", [np.save, lambda file, values: np.savetxt(file, values, "%d")])
def test_files_without_labels_count_from_0(save):
    data = zipped({f"files/{k}.npy": written(save, np.full((3, 4), k)) for k in (1, 2)})
    assert rows_in(data)[-1] == ("2", "2", "3", 2)


def test_the_limits_hold_across_all_files():
    packed = gzip.compress(text([*scaled(1), *[[""]] * 5000]).encode())
    assert opened(zipped({f"{k}.gz": packed for k in range(3)}), limit=20_000)[1].facts["parts"] == 3
    with pytest.raises(TooLargeError, match="20,000 bytes"):
        opened(zipped({f"{k}.gz": packed for k in range(4)}), limit=20_000)
    with pytest.raises(TooLargeError, match="5,000"):
        opened(zipped({f"{k}.csv": "" for k in range(MAX_FILES + 1)}))


RATINGS = [(1 + k // 4, 10 + k % 4 * 3, 1 + k % 5, 880_000_000 + 977 * k) for k in range(24)]


@pytest.mark.parametrize("mark", ["\t", ",", "::"])
@pytest.mark.parametrize("fields", [{}, {"value": "2"}])
def test_a_column_of_times_is_not_the_values(mark, fields):
    assert rows_in(text(RATINGS, mark), **fields) == [(str(u), str(i), r) for u, i, r, _ in RATINGS]


@pytest.mark.parametrize("header", [[], [("a", "b", "c")], [("user_id", "item_id", "timestamp")]])
def test_ids_and_times_alone_are_a_log(header):
    rows = [(f"u{u}" if header else u, f"i{i}" if header else i, 1000 * t) for u, i, _, t in RATINGS]
    table = opened(text([*header, *rows], " "))[0].table
    assert (table.value, len(table.columns), table.times[0]) == (None, 2, 880e9)


def test_frostt_stays_frostt_and_says_how_to_keep_ids():
    data = text([row[:3] for row in RATINGS], " ")
    assert opened(data)[0].shape == (6, 19)
    assert "`layout` as records" in warnings_of(data)["ids_as_indices"]
    assert rows_in(data, layout="records")[0] == ("1", "10", 1)
    assert not warnings_of(data, index_base=1)


COUNTS = np.random.default_rng(0).integers(1, 9999, (9, 4))
SEVERAL = "site,day,heat,wind\na,mon,4,5\na,tue,6,7\nb,mon,8,9\n"
BARE = text([row[:3] for row in RATINGS])


@pytest.mark.parametrize(
    ("data", "remedy", "fields", "count"),
    [
        (text(COUNTS, " "), "`layout` as matrix", {"layout": "matrix"}, 36),
        (text(COUNTS, " "), "`layout` as records", {"layout": "records"}, 9),
        (text(COUNTS, " "), "`index_base`", {"index_base": 1}, 9),
        (text(np.tile(COUNTS % 3, 3), " "), "`layout` as matrix", {"layout": "matrix"}, 108),
        (BARE, "`value` as the position", {"value": "2"}, 24),
        (BARE, "`layout` as matrix", {"layout": "matrix"}, 72),
        (SEVERAL, "`layout` as wide", {"layout": "wide"}, 6),
        (SEVERAL, "which column holds the values", {"value": "heat"}, 3),
        ("name,903,17,450\na,1,2,3\nb,6,5,4\n", "`header_line`", {"header_line": 1}, 6),
        (text([["", *EX], *BODY, [320, "-", 1, 2, 3, 4]]), "`missing`", {"missing": "-"}, 39),
        (zipped({"a.csv": BARE.replace(",", " "), "b.csv": SEVERAL}), "'b.csv' does not", None, None),
        (zipped({"a.csv": text(VALUES), "b.csv": text(VALUES[1:])}), "no labels to join", None, None),
        (
            zipped({"a.csv": text(scaled(1)), "b.csv": text([*scaled(1), [320, 1]])}),
            "in 'b.csv': line 9",
            None,
            None,
        ),
        (text([["", "", *EX[1:]], *BODY]), "column 2 has values, but no name", None, None),
        (text([["", 1, 2, 2, 3], [1, 5, 6, 7, 8], [2, 9, 8, 7, 6]]), "header", None, None),
    ],
)
def test_a_refusal_names_a_remedy_that_works(data, remedy, fields, count):
    assert re.search(remedy, refusal_of(data))
    assert fields is None or opened(data, **fields)[1].facts["values"] == count
