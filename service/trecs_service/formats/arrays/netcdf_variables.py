"""Which variables of a netCDF file hold the tensor. The CF conventions say which only describe others."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from trecs_service.formats.arrays.netcdf_labels import is_time
from trecs_service.formats.reading import Reading, listed, quoted, refusal, sized

# Attributes that name the variables which describe their own.
_REFERENCES = (
    *("bounds", "climatology", "coordinates", "grid_mapping"),
    *("ancillary_variables", "cell_measures", "formula_terms"),
)
_MARKS = {"flag_values", "flag_masks", "flag_meanings", "grid_mapping_name", "cf_role", "axis"}
_DESCRIBING_NAME = re.compile(r"(?i).*_(bnds|bounds)|(nav_|x)?(lat|latitude|lon|long|longitude)")
_DEGREES = re.compile(r"degrees?_?(north|east|N|E)")


def groups_in(group: Any) -> Iterator[Any]:
    yield group
    for each in group.groups.values():
        yield from groups_in(each)


def path_of(member: Any) -> str:
    """That of a variable or a dimension, without the first slash."""
    return f"{member.group().path}/{member.name}".lstrip("/")


def grid_of(variable: Any) -> list[str]:
    return list(map(path_of, variable.get_dims()))


def chosen_variables(root: Any, reading: Reading) -> tuple[list[Any], list[Any]]:
    """The variables of values, which lie on one grid, and any of their standard deviations."""
    found = {path_of(each): each for group in groups_in(root) for each in group.variables.values()}
    fields, model = reading.honour("variable", "std"), reading.model_source
    std = _named(found, fields.std, "std") if fields.std else _among(found, reading.model_std)
    if fields.variable:
        names = _named(found, fields.variable, "variable")
    elif not (names := _among(found, model.get("variable"))):
        names = _on_the_largest_grid(found, [name for name in _data(root, found) if name not in std], reading)
    if set(names) & set(std):
        raise refusal("is the variable of values, so it cannot hold their standard deviations too", "std")
    if std and len(std) != len(names):
        raise refusal(f"needs one variable for each of {_described(found, names)}, comma-separated", "std")
    for name in (*names, *std):
        if sorted(grid_of(found[name])) != sorted(grid_of(found[names[0]])):
            detail = f"these lie on different grids: {_described(found, [names[0], name])}"
            raise refusal(f"{detail}. Name variables of one grid", "std" if name in std else "variable")
    reading.facts |= {"variable": ",".join(names)} | ({"std": ",".join(std)} if std else {})
    if others := [name for name, each in found.items() if name not in names + std and not _is_axis(each)]:
        reading.notes.append(f"Left out the other variables: {listed(map(quoted, others))}.")
    return [found[name] for name in names], [found[name] for name in std]


def _is_axis(variable: Any) -> bool:
    return bool(variable.dimensions == (variable.name,))


def _is_numbers(variable: Any) -> bool:
    return isinstance(variable.datatype, np.dtype) and variable.dtype.kind in "iuf" and variable.ndim > 0


def _data(root: Any, found: Mapping[str, Any]) -> Iterator[str]:
    texts = (vars(each).get(key, "") for each in (*groups_in(root), *found.values()) for key in _REFERENCES)
    # In "area: cell_area", the word before the colon names no variable.
    referred = {word.rpartition("/")[2] for text in texts for word in str(text).split()}
    for path, each in found.items():
        attributes = vars(each)
        is_marked = _MARKS & attributes.keys() or str(attributes.get("dtype")) == "bool"
        is_place = _DESCRIBING_NAME.fullmatch(each.name) or _DEGREES.fullmatch(str(attributes.get("units")))
        is_coordinate = _is_axis(each) or is_place or is_time(each) or each.name in referred
        if _is_numbers(each) and not (is_marked or is_coordinate):
            yield path


def _on_the_largest_grid(found: Mapping[str, Any], data: list[str], reading: Reading) -> list[str]:
    if not data:
        detail = f"no variable seems to hold measurements. The file holds {_described(found, list(found))}"
        if any(map(_is_numbers, found.values())):
            raise refusal(f"is needed, since {detail}", "variable")
        raise refusal(detail)
    orders = {name: (sum(length > 1 for length in found[name].shape), found[name].ndim) for name in data}
    highest = max(orders.values())
    names = [name for name in data if orders[name] == highest]
    if len({tuple(sorted(grid_of(found[name]))) for name in names}) > 1:
        raise refusal(
            f"is needed, since the file holds several grids: {_described(found, names)}", "variable"
        )
    if others := [name for name in data if name not in names]:
        reading.warn(
            "variables_left_out",
            f"These lie on smaller grids, and were left out: {_described(found, others)}. To read one in "
            "place of the others, name it in `variable`.",
        )
    return names


def _among(found: Mapping[str, Any], names: str | None) -> list[str]:
    """Those of the model's own file that are here."""
    wanted = [names] if names and names in found else (names or "").split(",")
    return [name for name in wanted if name in found and _is_numbers(found[name])]


def _named(found: Mapping[str, Any], given: str, field: str) -> list[str]:
    names = []
    for word in [given] if given in found else given.split(","):
        name = word.strip().removeprefix("/")
        matches = [name] if name in found else [each for each in found if each.casefold() == name.casefold()]
        if len(matches) != 1:
            held = _described(found, list(found))
            raise refusal(f"there is no variable {quoted(name)}. The file holds {held}", field)
        if not _is_numbers(found[matches[0]]):
            raise refusal(f"{quoted(name)} holds no array of real numbers. Name one that does", field)
        names += matches
    return list(dict.fromkeys(names))


def _described(found: Mapping[str, Any], names: list[str]) -> str:
    return listed(f"{quoted(name)} ({sized(found[name].shape)})" for name in names) or "nothing"
