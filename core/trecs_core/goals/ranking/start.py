"""`start_from`: an earlier ranking, put in the terms of the request that goes on from it."""

from collections.abc import Iterator
from dataclasses import replace
from typing import cast

import numpy as np

from trecs_core.base.arrays import Floats, Indices
from trecs_core.base.errors import InputError
from trecs_core.goals.ranking.admission import latent_rank
from trecs_core.goals.ranking.settings import RANKING
from trecs_core.measurements import Entries
from trecs_core.request.request import Earlier, Labelling, Request
from trecs_core.results.features import Feature
from trecs_core.results.labels import Mode
from trecs_core.results.preferences import FoldIn, TunedSettings
from trecs_core.results.queries.axis import Axis
from trecs_core.results.report import Columns
from trecs_core.results.result import Result, served_of
from trecs_core.tables.ordering import in_order


def started_from(request: Request, start: Result) -> Request:
    """The request, set to go on from an earlier ranking; or an InputError."""
    if not isinstance(start, Result) or (fold_in := start.training.fold_in) is None:
        raise InputError.at("/start_from", "must be the result of an earlier ranking")
    if request.labelling and start.modes and start.training.features:
        request = _with_features(request, request.labelling, start)
    settings = fold_in.settings if _still_suit(fold_in.settings, start, request) else None
    items = None if _has_lost_a_user(request, start) else _item_rows(start, fold_in, request)
    return replace(request, earlier=Earlier(settings, items))


def places_in(result: Result, request: Request, mode: int) -> Indices:
    """The result's index for each of the request's in this mode, or −1."""
    labels = request.modes[mode].labels if request.modes else map(str, range(request.shape[mode]))
    return np.fromiter(map(served_of(result).axes[mode].find, labels), np.int64)


def _with_features(request: Request, labelling: Labelling, start: Result) -> Request:
    """A mode that no table describes gets the start's features."""
    modes, features, of_log = list(labelling.modes), list[Feature](), labelling.feature_columns or []
    entries = cast(Entries, request.measurements[0])
    cells = entries.cells(request.shape).copy()
    for mode, axis in enumerate(served_of(start).axes[:2]):
        own = [each for each in labelling.features if each.mode == mode]
        if all(each.name in of_log for each in own):
            labels = in_order({*modes[mode].labels, *_described(axis, start, is_users=mode == 0)})
            indices = {label: index for index, label in enumerate(labels)}
            moved = np.array([indices[label] for label in modes[mode].labels])
            brought = np.array([indices.get(axis.label(k), -1) for k in range(len(axis.counts))])
            own = [each.moved(moved) for each in own]
            own += [each.moved(brought) for each in axis.features if each.name not in of_log]
            modes[mode], cells[:, mode] = Mode(modes[mode].name, labels), moved[cells[:, mode]]
        features += own
    return replace(
        request,
        shape=tuple(len(each.labels) for each in modes),
        measurements=[replace(entries, indices=cells)],
        labelling=replace(labelling, modes=modes, features=features),
    )


def _described(axis: Axis, start: Result, is_users: bool) -> Iterator[str | None]:
    """The labels that the start's tables brought. A user who had events is known by those alone."""
    is_described = np.zeros(len(axis.counts), bool)
    for feature in axis.features:
        is_described[feature.members] |= feature.name not in start.training.feature_columns
    return map(axis.label, np.flatnonzero(is_described & ~(is_users & (axis.counts > 0))).tolist())


def _has_lost_a_user(request: Request, start: Result) -> bool:
    places, counts = places_in(start, request, 0), served_of(start).axes[0].counts
    return bool(np.count_nonzero(counts[places[places >= 0]]) < np.count_nonzero(counts))


def _item_rows(start: Result, fold_in: FoldIn, request: Request) -> Floats:
    own = fold_in.components[: fold_in.rank]
    rows = start.factors[1][:, own] / fold_in.item_scales[:, None]
    rows *= np.sqrt(start.weights[own] / np.prod(np.sqrt(start.model.shape[2:])))
    return np.vstack([rows, np.zeros(len(own))])[places_in(start, request, 1)]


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
    if columns is None:
        return None
    return (
        columns.contexts,
        columns.events,
        [each is None for each in (columns.value, columns.timestamp, columns.basket)],
    )
