"""How well each label is fitted, how much it sways the fit, and how sure its row is."""

from dataclasses import dataclass

import numpy as np

from trecs_core.base.arrays import Floats
from trecs_core.base.errors import InputError
from trecs_core.results.queries.served import Served


@dataclass(frozen=True, eq=False)
class ModeDiagnostics:
    """An entry for each label of one mode. Without labels, `name` is its number and `labels` its indices.

    Attributes:
        residual: The root mean square misfit of the label's values, or NaN if it has none. With `std` it is
            in those standard deviations, and for counts it is the root of the mean deviance.
        leverage: From 0 to 1. It is 1 for a label that alone decides a component. They add up to the rank.
        std: The standard deviation of each entry of the factor, or NaN where the values do not fix it.
    """

    name: str
    labels: list[str | None]
    residual: Floats
    leverage: Floats
    std: Floats


@dataclass(frozen=True, eq=False)
class Diagnostics:
    modes: list[ModeDiagnostics]


def leverages(factor: Floats, rows: Floats) -> Floats:
    """a (FᵀF)⁺ aᵀ for each of the rows a, where F is the factor."""
    return np.vecdot(rows @ np.linalg.pinv(factor.T @ factor, hermitian=True), rows)


def has_diagnostics(served: Served) -> bool:
    return served.is_exact or served.training.residuals is not None


def diagnostics(served: Served) -> Diagnostics:
    """An exact fit keeps none, since they are all 0."""
    if not served.is_exact:
        served.training.need()
    if not has_diagnostics(served):
        raise InputError.at("", "the result has no diagnostics. Fit its data with `goal` set to components")
    residuals = served.training.residuals or [np.zeros(length) for length in served.model.shape]
    deviations = served.training.deviations or list(map(np.zeros_like, served.model.factors))
    return Diagnostics(
        [
            ModeDiagnostics(
                axis.name,
                axis.labels,
                residual,
                leverages(axis.factor, axis.factor),
                std,
            )
            for axis, residual, std in zip(served.axes, residuals, deviations, strict=True)
        ]
    )
