"""The part that each column of a log is given."""

import pytest

from tests.support.shop import EVENTS, START, csv, records
from trecs_core import InputError
from trecs_core.admission.records import records_request
from trecs_jobs.config.settings import Settings
from trecs_jobs.stored.orders import Order
from trecs_service.intake.form import Upload
from trecs_service.intake.uploads import prepare_file


def request_for(text, start=None, **fields):
    upload = Upload(file="log", start_from=start and "live", **fields)
    prepared = prepare_file(Settings.model_construct(), upload, text.encode(), look_up=lambda *_: start)
    return Order.unpack(prepared.data).request


def columns_of(text, start=None, **fields):
    return request_for(text, start, **fields).labelling.columns


@pytest.mark.parametrize("goal", ["auto", "ranking"])
@pytest.mark.parametrize(
    ("header", "value"),
    [
        ("time visitorid=user kind itemid=item transactionid=trip", None),
        ("user item time ref=rare", None),
        ("user item kind time=serial", None),
        ("user item time sent=time", None),
        ("user item time price", None),
        ("user item time group", None),
        ("user item time label=liked", None),
        ("InvoiceNo=trip item Quantity=quantity time CustomerID=user UnitPrice=price", "Quantity"),
    ],
)
def test_ids_dates_and_features_are_no_values(header, value, goal):
    request = request_for(csv(header), goal=goal)
    assert (request.goal, request.labelling.value) == ("ranking", value)
    assert request.labelling.times.min() == START


@pytest.mark.parametrize(
    ("header", "fields", "value"),
    [
        ("user item time sales", {}, "sales"),
        ("user item time price", {"goal": "values"}, "price"),
        ("user item price", {}, "price"),
        ("user item label=liked", {}, "label"),
        ("user item amount_paid=quantity", {}, "amount_paid"),
        ("user item time=quantity", {}, "time"),
        ("user item none=stars", {"value": "none"}, "none"),
    ],
)
def test_measurements_stay_values(header, fields, value):
    request = request_for(csv(header), **fields)
    assert (request.goal, request.labelling.value) == ("values", value)


def test_without_a_header_a_category_is_no_value_and_a_rating_is():
    assert columns_of(csv("user item group kind time", has_header=False)).features == ["2"]
    assert columns_of(csv("user item stars group time", has_header=False)).value == "2"
    assert columns_of(csv("user item stars", has_header=False), value="none").value is None


def test_records_have_serial_dates_too():
    rows = [row | {"date": row.pop("serial")} for row in records("user", "item", "serial")]
    assert records_request(rows).labelling.times[[0, 3]].tolist() == [START, START + 3600]


def test_a_serial_date_with_a_comma_or_a_stray_cell_is_no_value():
    text = csv("user item time=serial").replace(",", ";").replace(".", ",")
    assert request_for(text).labelling.times.min() == START
    with pytest.raises(InputError, match="line 242, 'time' must be a time"):
        request_for(text + "100;1;n/a\n")


def test_baskets_and_events_are_no_modes_and_keep_the_time():
    text = csv("user item trip Kind=kind quantity time")
    found = columns_of(text, basket="TRIP", events=EVENTS)
    assert (found.value, found.basket, found.events.column, found.timestamp) == (None, "trip", "Kind", "time")
    assert found.contexts == []
    assert columns_of(text, basket="trip").value == "quantity"
    assert columns_of(text, basket="trip", value="None").value is None
    weighed = request_for("user,item,kind,n\na,x,buy,2\na,y,view,\nb,y,view,3\n", events=EVENTS, value="n")
    assert weighed.measurements[0].values.tolist() == [10, 3]


@pytest.mark.parametrize("has_header", [True, False])
def test_a_start_gives_what_is_left_open(has_header):
    text = csv("user item trip kind price stars time", has_header)
    trip, kind, stars = ("trip", "kind", "stars") if has_header else "235"
    start = columns_of(text, value="none", basket=trip, events=EVENTS | {"column": kind})
    assert start.features
    assert columns_of(text, start) == start
    changed = columns_of(text, start, value=stars)
    assert (changed.value, changed.contexts, changed.events) == (stars, [], start.events)


@pytest.mark.parametrize(
    ("fields", "pointer", "named"),
    [
        ({"basket": "order"}, "/basket", "'order'"),
        ({"events": EVENTS | {"column": "type"}}, "/events/column", "'type'"),
        ({"events": {"column": "kind", "weights": {"view": 1, "buy": 2}}}, "/events/weights", "'back'"),
        ({"basket": "trip", "goal": "values", "value": "stars"}, "/basket", "ranking"),
        ({"basket": "trip", "value": "trip"}, "/basket", "values"),
        ({"basket": "trip", "modes": ["user", "trip"]}, "/modes", "'trip'"),
        ({"basket": "trip", "index_base": 0}, "/basket", "indices"),
        ({"value": "none", "goal": "values"}, "/value", "ranking"),
        ({"value": "none", "index_base": 0}, "/value", "indices"),
        ({"events": EVENTS, "layout": "wide", "modes": ["trip", "item", "stars"]}, "/events", "wide"),
    ],
)
def test_what_cannot_be_honoured_is_named(fields, pointer, named):
    text = "trip,item,stars,a\n1,2,3,4\n" if "layout" in fields else csv("user item trip kind stars")
    with pytest.raises(InputError) as caught:
        request_for(text, **fields)
    [fault] = caught.value.faults
    assert fault.pointer == pointer
    assert named in fault.detail
