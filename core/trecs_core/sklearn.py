"""A scikit-learn transformer that fills the gaps of a table. It needs the extra `sklearn`."""

import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np

from trecs_core.api import recover
from trecs_core.base.arrays import Floats
from trecs_core.base.errors import listed
from trecs_core.base.extras import imported
from trecs_core.objects.cells import Marks
from trecs_core.results.result import Result

if not TYPE_CHECKING:
    imported("sklearn", "TensorImputer")

from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin
from sklearn.utils.validation import check_is_fitted, validate_data

__all__ = ["TensorImputer"]

_ROUNDING = 1e-9  # of a column's variance, so that an exact fit's covariance has an inverse


class TensorImputer(OneToOneFeatureMixin, TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """Fills each row's gaps from its other values, whether or not `fit` has seen that row.

    `fit` completes the table under the goal `values`, with the columns as variables and the rows in no order.
    `transform` gives each gap its conditional mean, x_g = μ_g − P_gg⁻¹ P_gk (x_k − μ_k), where P⁻¹ is the
    covariance of the completed rows, plus a share of each column's held-out error on its diagonal.

    Args:
        rank: The rank of the fit, as in `recover`.
        missing: A further mark of a gap beside NaN, such as -999, or a list of them.
        seed: The same table with the same seed gives the same result.
        threads: The most threads to use; by default one per core.

    Attributes:
        result_: The fit's `Result`, over the columns that vary. None if fewer than two do.
        mean_, scale_: Each column's mean and standard deviation. One without any value is filled with 0.
        precision_: P, for the standardised columns.
    """

    def __init__(
        self,
        rank: int | Literal["auto"] = "auto",
        *,
        missing: float | Sequence[float] | None = None,
        seed: int = 0,
        threads: int | None = None,
    ) -> None:
        self.rank, self.missing, self.seed, self.threads = rank, missing, seed, threads

    def fit(self, X: Any, y: Any = None) -> Self:  # noqa: N803 (scikit-learn's name)
        table = np.ma.masked_invalid(self._checked(X, reset=True).astype(float))
        if len(empty := np.flatnonzero(table.count(axis=0) == 0)):
            names = listed(getattr(self, "feature_names_in_", np.arange(table.shape[1]))[empty].tolist())
            warnings.warn(
                f"no_values: There is no value in the columns {names}, so they get 0.", stacklevel=2
            )
        varies = table.max(axis=0).filled(0) > table.min(axis=0).filled(0)
        self.mean_, self.scale_ = table.mean(axis=0).filled(0), np.where(varies, table.std(axis=0).data, 1)
        self.precision_ = np.eye(table.shape[1])
        self.result_: Result | None = None
        if np.count_nonzero(varies) > 1:
            given = table[:, varies].filled(np.nan)
            rows, errors = self._completed(given[~np.isnan(given).all(axis=1)])
            self.mean_[varies], scale = rows.mean(axis=0), self.scale_[varies]
            standard = (rows - self.mean_[varies]) / scale
            covariance = standard.T @ standard / len(rows) + np.diag((errors / scale) ** 2 + _ROUNDING)
            self.precision_[np.ix_(varies, varies)] = np.linalg.inv(covariance)
        return self

    def transform(self, X: Any) -> Any:  # noqa: N803
        """A row without any value gets the means."""
        check_is_fitted(self)
        table = self._checked(X, reset=False)
        are_gaps = np.isnan(table)
        pulls = np.where(are_gaps, 0, (table - self.mean_) / self.scale_) @ self.precision_
        patterns, owners, counts = np.unique(are_gaps, axis=0, return_inverse=True, return_counts=True)
        for gaps, rows in zip(patterns, np.split(np.argsort(owners), np.cumsum(counts)), strict=False):
            cells = np.ix_(rows, gaps)
            standard = -np.linalg.solve(self.precision_[np.ix_(gaps, gaps)], pulls[cells].T).T
            table[cells] = self.mean_[gaps] + self.scale_[gaps] * standard
        return table

    def _checked(self, given: Any, reset: bool) -> Any:
        types = [np.float64, np.float32]
        given = (
            np.ma.filled(given.astype(np.result_type(given, np.float32)), np.nan)
            if np.ma.is_masked(given)
            else given
        )
        table = validate_data(self, given, reset=reset, dtype=types, ensure_all_finite="allow-nan", copy=True)
        return Marks.checked(self.missing).applied_to(table)

    def _completed(self, given: Floats) -> tuple[Floats, Floats]:
        """The rows, and the noise to add to each column.

        That is what its estimates lack, and what a covariance of so few rows overfits by.
        """
        options: dict[str, Any] = {"rank": self.rank, "seed": self.seed, "threads": self.threads}
        self.result_ = result = recover(given, goal="values", variables=1, smooth=[], **options)
        for each in (each for each in result.report.warnings if each.code == "suspect_value"):
            warnings.warn(f"{each.code}: {each.detail}", stacklevel=3)
        held_out = {each.label: each.rmse for each in result.report.variables}
        errors = np.array([held_out.get(column, 0.0) for column in range(given.shape[1])])
        shares = np.isnan(given).mean(axis=0) + given.shape[1] / len(given)
        return np.where(np.isnan(given), result.model.to_tensor(), given), errors * np.sqrt(shares)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags
