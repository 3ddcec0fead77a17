"""`start_from`: an earlier ranking, put in the terms of the request that goes on from it."""

from dataclasses import replace

import numpy as np

from trecs_core.base.arrays import Floats
from trecs_core.base.errors import InputError
from trecs_core.goals.ranking.admission import latent_rank
from trecs_core.goals.ranking.settings import RANKING
from trecs_core.request.request import Earlier, Request
from trecs_core.results.preferences import FoldIn, TunedSettings
from trecs_core.results.report import Columns
from trecs_core.results.result import Result


def started_from(request: Request, start: Result) -> Request:
    """The request, set to go on from an earlier ranking; or an InputError."""
    if not isinstance(start, Result) or (fold_in := start.training.fold_in) is None:
        raise InputError.at("/start_from", "must be the result of an earlier ranking")
    settings = fold_in.settings if _still_suit(fold_in.settings, start, request) else None
    return replace(request, earlier=Earlier(settings, _item_rows(start, fold_in, request)))


def _item_rows(start: Result, fold_in: FoldIn, request: Request) -> Floats:
    places, own = np.arange(request.shape[1]), fold_in.components[: fold_in.rank]
    if request.labelling and start.modes:
        known = {label: index for index, label in enumerate(start.modes[1].labels)}
        places = np.array([known.get(label, len(known)) for label in request.labelling.modes[1].labels])
    rows = start.factors[1][:, own] / fold_in.item_scales[:, None]
    rows *= np.sqrt(start.weights[own] / np.prod(np.sqrt(start.model.shape[2:])))
    return np.vstack([rows, np.zeros(len(own))])[np.minimum(places, len(rows))]


def _still_suit(settings: TunedSettings, start: Result, request: Request) -> bool:
    labelling = request.labelling
    then = _parts(start.report.columns), len(start.factors), bool(start.training.features)
    columns, features = (labelling.columns, labelling.features) if labelling else (None, ())
    return (
        then == (_parts(columns), len(request.shape), bool(features))
        and 1 / RANKING.growth <= request.count / settings.events <= RANKING.growth
        and settings.rank <= latent_rank(request)
    )


def _parts(columns: Columns | None) -> object:
    return columns and (columns.contexts, columns.value is None, columns.timestamp is None)
