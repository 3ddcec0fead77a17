"""What a model is asked, and its answer as text. The service and its readers both answer with these."""

import json
import re
from collections import Counter
from collections.abc import Callable, Container, Iterable
from dataclasses import dataclass, field
from functools import partial
from math import prod
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from trecs_core import Advice, Fault, InputError, Recommendations, Result, Scores
from trecs_core.live.edits import Edit, checked_edits
from trecs_core.live.scoring import evaluated
from trecs_core.results.queries.recommendation import batch_answers
from trecs_core.results.result import served_of
from trecs_jobs.config.settings import Settings
from trecs_jobs.schemas.components import Diagnosed, ModeDiagnosed, Projected, ProjectQuery
from trecs_jobs.schemas.models import FeatureEdits
from trecs_jobs.schemas.queries import (
    BatchQuery,
    Evaluated,
    EvaluateQuery,
    Listed,
    Predicted,
    PredictQuery,
    Recommended,
    RecommendQuery,
    Similar,
    SimilarQuery,
)
from trecs_service.http.bodies import parse_body
from trecs_service.intake.limits import over_limit
from trecs_service.outputs.following import HeavyError
from trecs_service.outputs.forecasts import forecast_json, forecast_table
from trecs_service.outputs.modes import modes_of
from trecs_service.outputs.series import series_json

# Writing this many holds the interpreter's lock for some tens of milliseconds.
_LIGHT_RECOMMENDATIONS, _LIGHT_LABELS, _LIGHT_CELLS = 10_000, 100_000, 10_000
_WITH_RULES = 50  # a label that has reasons, features or quotas counts as so many

EDITS = TypeAdapter(list[Edit])


@dataclass(frozen=True)
class Asked:
    """`counts` gains what the metrics tell of the answer."""

    settings: Settings
    job_id: str
    result: Result
    body: bytes | bytearray
    is_in_reader: bool = False
    counts: Counter[str] = field(default_factory=Counter)

    def check_light(self, count: int, most: int) -> None:
        if count > most and not self.is_in_reader:
            raise HeavyError

    def check_lists(self, queries: Iterable[RecommendQuery | SimilarQuery]) -> None:
        longest = max(self.result.model.shape)
        work = (min(each.n + each.offset, longest) * _work_per_label(each) for each in queries)
        self.check_light(max(work, default=0), _LIGHT_RECOMMENDATIONS)

    def counted(self, found: Recommendations) -> dict[str, Any]:
        """Its fields."""
        self.count(found.unknown)
        self.counts["empty_lists"] += not found.items
        return vars(found)

    def count(self, unknown: Container[str]) -> None:
        self.counts["queries"] += 1
        self.counts["unknown_users"] += served_of(self.result).axes[0].name in unknown


def _work_per_label(query: RecommendQuery | SimilarQuery) -> int:
    return _WITH_RULES if query.at_most or query.fields or getattr(query, "explain", False) else 1


def _predict(asked: Asked) -> str:
    settings = asked.settings
    query = parse_body(asked.body, PredictQuery, settings.max_nesting)
    for name, rows in (("indices", query.indices), ("records", query.records)):
        if rows and len(rows) > settings.max_prediction_rows:
            raise over_limit(f"/{name}", f"has {len(rows):,} rows", settings, "max_prediction_rows")
    found = asked.result.predict(**vars(query))
    asked.count({name for each in found.unknown for name in each})
    numbers = {"values": found.values.tolist(), "std": None if found.std is None else found.std.tolist()}
    return Predicted(**vars(found) | numbers, job=asked.job_id).model_dump_json()


def _recommend(asked: Asked) -> str:
    asked.check_lists([query := parse_body(asked.body, RecommendQuery, asked.settings.max_nesting)])
    return Recommended(
        **asked.counted(asked.result.recommend(**vars(query))), job=asked.job_id
    ).model_dump_json()


def _recommend_batch(asked: Asked) -> str:
    """Answered and written a few queries at a time, so that no step holds the interpreter for long."""
    settings, longest = asked.settings, max(asked.result.model.shape)
    queries = parse_body(asked.body, BatchQuery, settings.max_nesting).queries
    wanted = sum(min(each.n, longest) for each in queries)
    if wanted > settings.max_prediction_rows:
        raise over_limit("/queries", f"ask for {wanted:,} labels", settings, "max_prediction_rows")
    asked.check_lists(queries)
    asked.check_light(wanted, _LIGHT_LABELS)
    found = batch_answers(served_of(asked.result), list(map(vars, queries)))
    results = ",".join(Listed(**asked.counted(each)).model_dump_json() for each in found)
    return f'{{"results":[{results}],"job":"{asked.job_id}"}}'


def _similar(asked: Asked) -> str:
    asked.check_lists([query := parse_body(asked.body, SimilarQuery, asked.settings.max_nesting)])
    asked.counted(found := asked.result.similar(**vars(query)))
    return Similar(items=found.items, job=asked.job_id, warnings=found.warnings).model_dump_json()


def _evaluate(asked: Asked) -> str:
    """Even a few rows take a pass over all that a ranking has seen."""
    settings = asked.settings
    asked.check_light(len(asked.body), _LIGHT_CELLS if asked.result.training.fold_in is None else -1)
    found = evaluated(asked.result, parse_body(asked.body, EvaluateQuery, settings.max_nesting).records)
    return Evaluated(**vars(found), job=asked.job_id).model_dump_json()


def _project(asked: Asked) -> str:
    """Each label takes a regression, whose cost grows with the cube of the rank."""
    settings = asked.settings
    if not asked.is_in_reader:
        raise HeavyError
    query = parse_body(asked.body, ProjectQuery, settings.max_nesting)
    if len(query.records) > settings.max_prediction_rows:
        raise over_limit("/records", f"has {len(query.records):,} rows", settings, "max_prediction_rows")
    try:
        return scores_json(asked.result.project(query.records, mode=query.mode, std=query.std), asked.job_id)
    except InputError as error:
        faults = (Fault(re.sub("^/data", "/records", each.pointer), each.detail) for each in error.faults)
        raise InputError(faults) from None


def scores_json(scores: Scores, job_id: str, warnings: Iterable[Advice] = ()) -> str:
    return Projected(**_listed(scores), job=job_id, warnings=list(warnings)).model_dump_json()


def _diagnostics(asked: Asked) -> str:
    asked.check_light(sum(each.size for each in asked.result.model.factors), _LIGHT_CELLS)
    modes = [ModeDiagnosed(**_listed(each)) for each in asked.result.diagnostics().modes]
    return Diagnosed(modes=modes).model_dump_json()


def _listed(found: object) -> dict[str, Any]:
    """Its fields, with lists for arrays."""
    return {
        name: each.tolist() if isinstance(each, np.ndarray) else each for name, each in vars(found).items()
    }


def _edits(asked: Asked) -> str:
    """They are checked against the model, and not yet stored."""
    tables = parse_body(asked.body, FeatureEdits, asked.settings.max_nesting).root
    if list(tables) == ["features"] and isinstance(tables["features"], dict):
        return EDITS.dump_json(checked_edits(asked.result, tables["features"], "/features")).decode()
    return EDITS.dump_json(checked_edits(asked.result, tables)).decode()


def _modes(asked: Asked) -> str:
    asked.check_light(sum(len(mode.labels) for mode in asked.result.modes or ()), _LIGHT_LABELS)
    return modes_of(asked.job_id, asked.result).model_dump_json()


def _forecast(write: Callable[[Result], str], asked: Asked) -> str:
    training, shape = asked.result.training, asked.result.model.shape
    asked.check_light(prod(shape) // shape[training.time or 0] * training.forecast, _LIGHT_CELLS)
    return write(asked.result)


def _series(asked: Asked) -> str:
    asked.check_light(max(asked.result.model.shape), _LIGHT_LABELS)
    return series_json(asked.result, json.loads(asked.body))


QUESTIONS: dict[str, Callable[[Asked], str]] = {
    "predict": _predict,
    "recommend": _recommend,
    "recommend/batch": _recommend_batch,
    "similar": _similar,
    "evaluate": _evaluate,
    "project": _project,
    "diagnostics": _diagnostics,
    "edits": _edits,
    "modes": _modes,
    "forecast/json": partial(_forecast, forecast_json),
    "forecast/csv": partial(_forecast, forecast_table),
    "series": _series,
}
