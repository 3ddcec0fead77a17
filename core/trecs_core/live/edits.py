"""Changes to the features of users and items, without a refit."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from trecs_core.base.checks import sequence
from trecs_core.base.errors import InputError, pointer_to, shorten
from trecs_core.live.placing import placed_rows
from trecs_core.live.relabelling import derived, may_grow, with_labels
from trecs_core.results.features import Feature
from trecs_core.results.labels import label_of, plain_name
from trecs_core.results.model import Model
from trecs_core.results.queries.axis import AVERAGE
from trecs_core.results.queries.rules import feature_named
from trecs_core.results.result import Result, served_of
from trecs_core.tables.columns import MAX_NAME_LENGTH
from trecs_core.tables.features import label_in, mode_named, values_in

HIDDEN = "hidden"
_TRUTHS = {"true": True, "1": True, "yes": True, "false": False, "0": False, "no": False, "": False}


@dataclass(frozen=True)
class Edit:
    """The values to set for one label of the users (mode 0) or the items. `hidden` is None to leave that."""

    mode: int
    label: str
    features: dict[str, list[str]]
    hidden: bool | None = None

    def then(self, later: "Edit") -> "Edit":
        replaced = set(map(plain_name, later.features))
        features = {name: each for name, each in self.features.items() if plain_name(name) not in replaced}
        hidden = self.hidden if later.hidden is None else later.hidden
        return Edit(self.mode, self.label, features | later.features, hidden)


def checked_edits(result: Result, tables: Mapping[str, Any], pointer: str = "") -> list[Edit]:
    """One for each label in the rows that are given by the name of a mode; or an InputError."""
    if result.modes is None:
        raise InputError.at(pointer, "features are for a model of labelled rows, and this one has no labels")
    edits, axes = dict[tuple[int, str], Edit](), served_of(result).axes
    for name, rows in tables.items():
        mode = mode_named(name, [axes[0].name, axes[1].name], table := pointer + pointer_to(name))
        for number, row in enumerate(sequence(rows, table)):
            edit = _edit(mode, axes[mode].name, row, table, number)
            if axes[mode].find(edit.label) == AVERAGE and not may_grow(result, mode):
                detail = (
                    f"{shorten(edit.label)!r} is new, and a grid of quantities takes no label without a refit"
                )
                raise InputError.at(f"{table}/{number}", detail)
            edits[mode, edit.label] = edits.get((mode, edit.label), edit).then(edit)
    if not edits:
        raise InputError.at(pointer, 'needs a row or more, as in {"item": [{"item": "i9", "hidden": true}]}')
    return list(edits.values())


def edited(fitted: Result, earlier: Result, edits: Sequence[Edit]) -> Result:
    """`earlier` is the `fitted` result with the edits so far. How the edits were batched makes no difference.

    A label without values is placed by its features. The others keep their rows until the next fit.
    """
    result = earlier
    for mode in (0, 1) if fitted.modes else ():
        if own := [each for each in edits if each.mode == mode]:
            result = _edited_mode(fitted, result, mode, own)
    return result


def _edited_mode(fitted: Result, result: Result, mode: int, edits: Sequence[Edit]) -> Result:
    find = served_of(result).axes[mode].find
    new = [each.label for each in edits if find(each.label) == AVERAGE] * may_grow(result, mode)
    axes = served_of(result := with_labels(result, mode, new)).axes
    by_index = {index: each for each in edits if (index := axes[mode].find(each.label)) != AVERAGE}
    features = sorted(_features_after(axes[mode].features, mode, by_index), key=lambda each: each.name)
    hidden = [each.hidden for each in axes[:2]]
    flags = {index: each.hidden for index, each in by_index.items() if each.hidden is not None}
    stay = hidden[mode][~np.isin(hidden[mode], [*flags])]
    hidden[mode] = np.append(stay, np.fromiter(filter(flags.get, flags), np.int64))
    training = replace(result.training, features=[*axes[1 - mode].features, *features], hidden=hidden)
    are_cold, model, before = axes[mode].counts == 0, result.model, served_of(fitted).axes[mode].features
    # Only an edit of a label without values, or of a feature that the fit lacked, can move their rows.
    known = {each.name for each in before}
    is_moved = new or any(are_cold[index] and edit.features for index, edit in by_index.items())
    is_moved = is_moved or any(each.name not in known for each in set(features) - set(axes[mode].features))
    if is_moved and are_cold.any() and may_grow(result, mode):
        factors, cold = list(model.factors), np.flatnonzero(are_cold).tolist()
        basis = [_as_fitted(each, before, cold) for each in features]
        factors[mode] = factors[mode].copy()
        factors[mode][cold] = placed_rows(result, mode, basis, had_features=bool(before))[cold]
        model = Model(model.weights, factors)
    return derived(result, model=model, training=training)


def _as_fitted(feature: Feature, fitted: Sequence[Feature], cold: Sequence[int]) -> Feature:
    """The labels with values as they were when their rows were fitted, and the others as they are now."""
    then = next((each for each in fitted if each.name == feature.name), None)
    return feature if then is None else then.edited({index: feature.values_of(index) for index in cold})


def _features_after(features: Sequence[Feature], mode: int, edits: Mapping[int, Edit]) -> Iterator[Feature]:
    """One that no edit changes is given back itself."""
    none, changes = np.zeros(0, np.int64), defaultdict[Feature, dict[int, list[str]]](dict)
    features, named = list(features), dict[str, Feature]()
    for index, edit in edits.items():
        for name, values in edit.features.items():
            if name not in named:
                if (feature := feature_named(features, name)) is None:
                    features.append(feature := Feature(mode, name, [], np.zeros(1, np.int64), none))
                named[name] = feature
            if set(values) != set(named[name].values_of(index)):
                changes[named[name]][index] = values
    return (each.edited(changes[each]) if each in changes else each for each in features)


def _edit(mode: int, name: str, row: Any, table: str, number: int) -> Edit:
    names: Iterable[str] = row if isinstance(row, Mapping) else ()
    if (key := next((each for each in names if plain_name(each) == plain_name(name)), None)) is None:
        raise InputError.at(f"{table}/{number}", f"must be an object, with the label as {shorten(name)!r}")
    features = {each: values_in(cell, table, number, each) for each, cell in row.items() if each != key}
    for each in (each for each in features if not 0 < len(each.strip()) <= MAX_NAME_LENGTH):
        raise InputError.at(
            table + pointer_to(number, each), f"needs a name of 1 to {MAX_NAME_LENGTH} characters"
        )
    hidden = None
    for flag in [each for each in features if plain_name(each) == HIDDEN]:
        pointer = table + pointer_to(number, flag)
        if (hidden := _TRUTHS.get(plain_name(label_of(row[flag], pointer) or ""))) is None:
            raise InputError.at(pointer, "must be true or false")
        del features[flag]
    return Edit(mode, label_in(row[key], table, number, key), features, hidden)
