"""What a model can be asked about."""

import re

import numpy as np
from pydantic import BaseModel, Field

from trecs_core import Mode, Result
from trecs_core.results.features import Feature
from trecs_core.results.result import served_of
from trecs_core.tables.columns import is_a_role
from trecs_core.tables.ordering import positions_of

_TITLE = re.compile(r"(?i)(title|name|description)\s*$")


class ModelMode(BaseModel):
    name: str
    length: int
    labels: list[str | None] | None = Field(description="Null where the labels are the indices.")
    positions: list[float] | None = Field(
        None,
        exclude_if=lambda found: found is None,
        description="Where each label lies, if all are numbers, or times or dates, which count in seconds. "
        "The ids of users and items have none.",
    )
    features: dict[str, list[str]] = Field(
        default_factory=dict,
        exclude_if=lambda found: not found,
        description="The values of each, for `where`.",
    )
    hidden: list[str] = Field(
        default_factory=list,
        exclude_if=lambda found: not found,
        description="The labels that edits have hidden.",
    )
    titles: list[str | None] | None = Field(
        None,
        exclude_if=lambda found: found is None,
        description="Each label's title, if a feature is named like one: `title`, `name` or `description`.",
    )


class ModelModes(BaseModel):
    modes: list[ModelMode] = Field(description="For records: the user, the item, then the contexts.")
    job: str = Field(description="The job whose result answered.")
    is_ranking: bool = Field(
        False, exclude_if=lambda found: not found, description="Whether `recommend` takes a `basket`."
    )


def modes_of(job_id: str, result: Result) -> ModelModes:
    if result.modes is None:
        modes = [ModelMode(name=str(k), length=n, labels=None) for k, n in enumerate(result.model.shape)]
    else:
        modes = list(map(_labelled, result.modes))
    for feature in result.training.features:
        modes[feature.mode].features[feature.name] = feature.values
    for mode, axis in zip(modes, served_of(result).axes, strict=True):
        mode.hidden = [str(axis.label(each)) for each in np.sort(axis.hidden).tolist()]
        mode.titles = _titles(axis.features, mode.length)
    return ModelModes(modes=modes, job=job_id, is_ranking=result.report.goal == "ranking")


def _titles(features: list[Feature], length: int) -> list[str | None] | None:
    """Most labels have one of their own, as they have no `brand_name`. Of several, the shortest is taken."""
    named = (
        each for each in features if _TITLE.search(each.name) and 2 * len(each.values) > len(each.members)
    )
    ranked = sorted(named, key=lambda each: (2 * len(each.members) < length, sum(map(len, each.values))))
    if (feature := next(iter(ranked), None)) is None:
        return None
    titles = np.full(length, None)
    titles[feature.members] = np.array(feature.values, object)[feature.value_places]
    return titles.tolist()


def _labelled(mode: Mode) -> ModelMode:
    found = None if is_a_role(mode.name) else positions_of(mode.labels)
    positions = None if found is None else found.tolist()
    return ModelMode(name=mode.name, length=len(mode.labels), labels=mode.labels, positions=positions)
