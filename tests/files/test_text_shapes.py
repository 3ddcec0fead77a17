"""RecBole's files, features without a header, lines of items, and spectra end to end."""

import gzip
from dataclasses import replace

import numpy as np
import pytest

from tests.files.support import opened, refusal_of, rows_in, warnings_of
from tests.files.test_filling import REPORT, fill
from trecs_core import Columns, Mode, Model, Result
from trecs_service.formats.fields import Fields
from trecs_service.formats.reading import Reading
from trecs_service.formats.records.features import read_features

RATINGS = "user_id:token\titem_id:token\trating:float\n1\t7\t4\n2\t7\t5\n2\t9\t1\n"


def features_in(text, modes, labels=(), name="upload"):
    return read_features(text.encode(), Reading(name, Fields(), 2**20), modes, labels)[0]


def test_recboles_types_are_no_part_of_a_name():
    table = opened(RATINGS * 2)[0].table
    assert ([each.name for each in table.columns], table.value) == (["user_id", "item_id"], "rating")
    assert table.values.tolist() == [4, 5, 1] * 2
    assert opened(RATINGS, value="rating:float")[0].table.value == "rating:float"
    items = "item_id:token\ttitle:token\tclass:token_seq\n7\tUp high\tg0 all\n9\tDown\tall\n"
    assert features_in(items, ["user_id", "item_id"]) == {
        "item_id": ["7", "9"],
        "title": ["Up high", "Down"],
        "class": [["g0", "all"], "all"],
    }


def test_features_without_a_header_go_to_the_mode_that_has_their_labels():
    text = "07::Up, The: 2 (1990)::G0|Drama\n09::Down::G1\n"
    films = {
        "1": ["07", "09"],
        "feature_1": ["Up, The: 2 (1990)", "Down"],
        "feature_2": [["G0", "Drama"], "G1"],
    }
    assert features_in(text, ["0", "1"]) == films
    assert "0" in features_in(text, ["0", "1"], name="users.dat")
    assert "who" in features_in(text, ["who", "what"], [["07", "09"], ["07", "08", "09", "10"]])
    assert list(features_in("film,genre\n07,G0\n", ["user", "item"])) == ["film", "genre"]


LISTS = {1: [129, 125, 116], 2: [137, 131], 3: [154, 125, 158, 151, 129], 4: [105], 5: [118, 122, 121, 129]}


@pytest.mark.parametrize(
    ("first", "others"), [(" ", " "), ("\t", "\t"), (",", ","), ("\t", " "), (": ", ", ")]
)
def test_a_user_and_their_items_on_each_line_are_a_log_in_order(first, others):
    text = "Histories\n" + "".join(
        f"{user}{first}{others.join(map(str, own))}\n" for user, own in LISTS.items()
    )
    rows, found = opened(text)[0], {}
    users, items = (np.array(each.labels, int)[each.codes] for each in rows.table.columns)
    for row in np.argsort(rows.table.times):
        found.setdefault(users[row], []).append(items[row])
    assert (found, rows.is_ranked, rows.place(3)) == (LISTS, True, "line 3")
    assert "layout_guessed" in warnings_of(text)


def test_a_table_whose_rows_end_in_gaps_is_no_log():
    rows = [[2019, 2020, 2021, 2022], [7, 5, 3, 2], [8, 6], [9, 7, 5], [6], [5, 4], [7, 6, 5]]
    lines = (
        "\t".join(map(str, [f"c{k}" if k else "", *row, *[""] * (4 - len(row))]))
        for k, row in enumerate(rows)
    )
    assert ("c2", "2020", 6) in rows_in("\n".join(lines))


def test_a_few_faulty_lines_or_a_header_make_no_lists():
    lines = [f"{k} {k % 3 + 1} {k % 2 + 1} 5" for k in range(1, 20)]
    assert "line 20" in refusal_of("\n".join([*lines, "20 1 5", "21 1 1 1 5"]))
    assert "line 2" in refusal_of("id,a,b,c,d\n1,2,3\n2,3,4,5,6\n3,4\n4,5,6,7\n5,1,2,3,4\n")


SCALE = [300, 308, 316, 324, 332, 340]
CURVES = np.outer([1.0, 2, 3], [0.5, 1.5, 2.5, 2, 1, 0.25])


def stacked(gap="\t", between="", curves=CURVES):
    return "".join(
        between + "".join(f"{x:.1f}{gap}{y:.2f}\n" for x, y in zip(SCALE, curve, strict=True))
        for curve in curves
    )


@pytest.mark.parametrize(
    "text",
    [stacked("  \t"), stacked(" ", "\n"), stacked(",", "nm,level\n"), stacked(";").replace(".", ",")],
    ids=["tabs", "spaces", "headers", "semicolons"],
)
def test_curves_end_to_end_are_a_matrix(text):
    expected = {(str(x), str(k + 1), CURVES[k, j]) for k in range(3) for j, x in enumerate(SCALE)}
    assert set(rows_in(text)) == expected
    assert opened(gzip.compress(text.encode()))[0].is_grid


def test_a_curve_that_lacks_a_point_is_refused_until_it_has_it():
    assert "line 14 breaks that pattern" in refusal_of(stacked().replace("308.0\t4.50\n", ""))
    assert len(rows_in(stacked().replace("308.0\t4.50\n", "308.0\tNaN\n"))) == 17


def test_curves_are_filled_where_they_stand():
    model = Result(
        Model(np.ones(1), [CURVES[:1].T, np.array([[1.0], [2], [3]])]),
        replace(REPORT, columns=Columns("value", "row", "column", [])),
        modes=[Mode("row", list(map(str, SCALE))), Mode("column", ["1", "2", "3"])],
    )
    whole = stacked(between="\n")
    gappy = whole.replace("340.0\t0.25", "340.0\t").replace("308.0\t4.50", "308.0\tNaN")
    assert fill(gappy, model, {"layout": "matrix", "fields": {}}).data.decode() == whole
