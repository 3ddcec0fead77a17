"""Every declared option reaches every surface, with its default."""

import json
from inspect import signature
from typing import Literal, get_type_hints

import pytest
from typer.main import get_command

import trecs_core
from tests.support.planting import quick_request
from tests.support.processes import ROOT
from trecs_cli.main import app
from trecs_client import options as client
from trecs_core.admission.checking import checked_request
from trecs_core.base import checks, seeds
from trecs_core.request import options, solvers
from trecs_core.request.declaration import alternatives, declared
from trecs_core.request.keywords import Keywords
from trecs_core.request.options import Options
from trecs_core.results.saving import archive
from trecs_jobs.schemas.options import FileOptions, FillOptions, Handling
from trecs_jobs.stored.orders import Order

SPEC = json.loads((ROOT / "openapi/openapi.json").read_text(encoding="utf-8"))
SCHEMAS = SPEC["components"]["schemas"]
ALL = (Options, Handling, FileOptions)
OF_A_LOG = ("basket", "events")


def defaults(*groups):
    return {each.name: each.default for each in declared(*groups)}


def defaults_in(schema, *but):
    return {name: each.get("x-default") for name, each in schema["properties"].items() if name not in but}


def types_in(listing):
    """Without the member that stands for an option left unset."""
    [unset] = Keywords.__parameters__
    return {name: set(alternatives(each)) - {unset} for name, each in get_type_hints(listing).items()}


@pytest.mark.parametrize(
    ("call", "own"),
    [
        (trecs_core.recover, {"shape", "measurements", "value", "modes", "missing"}),
        (trecs_core.fill, {"data", "value", "modes", "missing"}),
        (
            trecs_core.recover_records,
            {"records", "value", "std", "modes", "timestamp", "features", "missing", *OF_A_LOG},
        ),
    ],
)
def test_the_library_shows_them(call, own):
    others = {*own, "start_from", "threads", "progress"}
    found = {name: each.default for name, each in signature(call).parameters.items() if name not in others}
    assert found == defaults(Options)
    words = " ".join(call.__doc__.split())
    assert [each.name for each in declared(Options) if f"{each.name}: {each.help}" not in words] == []


@pytest.mark.parametrize("name", defaults(Options))
def test_the_library_checks_them(name):
    records = [{"user": user, "item": item, "rating": 1.0} for user in "ab" for item in "cd"]
    for call, data in (
        (trecs_core.recover, quick_request()),
        (trecs_core.recover_records, {"records": records, "value": "rating"}),
    ):
        with pytest.raises(trecs_core.InputError) as caught:
            call(**data | {name: object()})
        assert [each.pointer for each in caught.value.faults] == [f"/{name}"]


def test_an_unknown_keyword_is_a_type_error():
    with pytest.raises(TypeError, match=r"recover\(\) got an unexpected keyword argument 'rnak'"):
        trecs_core.recover("no shape", [], rnak=2)


def test_type_checkers_see_them():
    assert types_in(Keywords) == types_in(Options)
    in_client, in_service = types_in(client.Options), types_in(Handling) | types_in(FileOptions)
    assert in_client.keys() == {*defaults(*ALL), "features"}
    assert types_in(client.Fields).keys() == defaults(FileOptions).keys()
    in_service["layout"] = {Literal[declared(FileOptions)[0].choices]}
    assert [name for name, each in in_service.items() if not each <= in_client[name]] == []


@pytest.mark.parametrize(
    ("body", "own"),
    [
        ("Submission", ("shape", "measurements")),
        (
            "RecordsSubmission",
            ("records", "dataset", "value", "std", "modes", "timestamp", "features", *OF_A_LOG),
        ),
    ],
)
def test_the_json_bodies_have_them(body, own):
    assert defaults_in(SCHEMAS[body], *own) == defaults(Options, Handling)


@pytest.mark.parametrize("path", ["/v1/jobs/file", "/v1/previews", "/v1/models/{ref}/fill"])
def test_the_file_form_has_them(path):
    schema = SPEC["paths"][path]["post"]["requestBody"]["content"]["multipart/form-data"]["schema"]
    assert defaults_in(schema, "file", "features", *["dataset"] * path.endswith("file")) == defaults(
        *ALL, *[FillOptions] * path.endswith("fill")
    )


def test_a_job_shows_them(api):
    request = quick_request()
    job = api.job(api.submit({name: request[name] for name in ("shape", "measurements")}))
    assert job["options"] | {"name": job["name"]} == defaults(Options, Handling) | {"timeout_s": 3600}


def test_an_order_holds_those_that_are_changed():
    changed = {"rank": 2, "seed": 7, "refine": False}
    packed = Order(checked_request(**quick_request() | changed)).pack()
    assert archive.unpack(packed).keys() == {"shape", "measurements", *changed}
    assert vars(Order.unpack(packed).request.options) == defaults(Options) | changed


@pytest.mark.parametrize(
    ("command", "groups"),
    [("submit", [*ALL, FillOptions]), ("fill", [FileOptions, FillOptions]), ("project", [FileOptions])],
)
def test_the_command_has_a_flag_for_each(command, groups):
    flags = {each.name: each for each in get_command(app).commands[command].params}
    for each in declared(*groups):
        flag, dashed = flags[each.name], each.name.replace("_", "-")
        assert (flag.opts, flag.default) == ([f"--{dashed}"], None)  # so the service's default holds
        assert flag.secondary_opts == [f"--no-{dashed}"] * (each.default is True)
        assert flag.help.startswith(each.help)
        if not isinstance(each.default, bool | None):
            assert flag.show_default == str(each.default)


def test_the_copies_that_spare_an_import_are_true():
    assert tuple(solvers.SOLVERS) == options.SOLVER_NAMES
    assert Options().chosen_solver == solvers.DEFAULT_SOLVER
    assert (options.MAX_ORDER, options.MAX_SEED) == (checks.MAX_ORDER, seeds.MAX_SEED)
