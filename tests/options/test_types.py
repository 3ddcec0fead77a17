"""Each type that an option may be declared with is checked alike by the library and by the service."""

import json
import subprocess
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pytest
from pydantic import ValidationError

from trecs_core import InputError
from trecs_core.request.declaration import declared, option
from trecs_core.request.option_checks import checked_value
from trecs_jobs.schemas.option_fields import request_fields, with_fields
from trecs_jobs.schemas.strict import Strict
from trecs_service.intake.form import _typed, _without_null


@dataclass(frozen=True)
class MadeUp:
    truth: bool = option(False, "")
    whole: int = option(1, "", low=1, high=9)
    real: float | None = option(None, "", high=9)
    text: str | None = option(None, "")
    choice: str = option("a", "", choices=("a", "b"))
    mode: int | str = option("auto", "", expected="a mode")
    modes: Sequence[int | str] | Literal["auto"] = option("auto", "", expected="modes")
    table: Mapping[str, Any] | None = option(None, "")


@with_fields(request_fields(MadeUp))
class Body(Strict):
    pass


OPTIONS = {each.name: each for each in declared(MadeUp)}


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        ("truth", "yes", True),
        ("whole", "9", 9),
        ("real", "0.5", 0.5),
        ("text", "12", "12"),
        ("choice", "b", "b"),
        ("mode", "2", 2),
        ("mode", "day", "day"),
        ("modes", "Auto", "auto"),
        ("modes", "none", []),
        ("modes", '[0, "none"]', [0, "none"]),
        ("table", '{"a": [1]}', {"a": [1]}),
    ],
)
def test_a_value_is_taken_from_python_json_and_a_form(name, text, value):
    assert checked_value(OPTIONS[name], value) == value
    assert getattr(Body.model_validate_json(json.dumps({name: value})), name) == value
    assert _typed(text, _without_null(Body.model_json_schema()["properties"][name])) == value


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("truth", [1, "true", None]),
        ("whole", [0, 10, 1.5, True, "2", None]),
        ("real", [0, 9.5, True, "1", float("nan")]),
        ("text", [1, ["a"]]),
        ("choice", ["c", 1, None]),
        ("mode", [-1, 0.5, ["a"]]),
        ("modes", ["all", 1, [-1], [None]]),
        ("table", ["{}", [1]]),
    ],
)
def test_a_wrong_value_is_refused_by_both(name, values):
    for value in values:
        with pytest.raises(InputError, match=f"^/{name}"):
            checked_value(OPTIONS[name], value)
        with pytest.raises(ValidationError, match=name):
            Body.model_validate_json(json.dumps({name: value}))


def test_numpy_values_become_plain():
    given = {"truth": np.True_, "whole": np.int8(2), "real": np.float32(0.5), "modes": np.arange(2)}
    plain = {name: checked_value(OPTIONS[name], each) for name, each in given.items()}
    assert json.dumps(plain) == '{"truth": true, "whole": 2, "real": 0.5, "modes": [0, 1]}'


def test_the_declarations_load_no_numpy_and_the_public_names_follow_on_first_use():
    script = """
import sys, trecs_core, trecs_jobs.schemas.options
print("numpy" in sys.modules, "recover" in dir(trecs_core), hasattr(trecs_core, "absent"))
from trecs_core import *
print(recover is trecs_core.recover, Rival.__name__)
"""
    printed = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert printed.split() == ["False", "True", "False", "True", "Rival"]
