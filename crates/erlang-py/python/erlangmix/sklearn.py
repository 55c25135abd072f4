"""scikit-learn estimators: of the density of amounts, and of amounts given rating factors."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

import numpy as np
from scipy.sparse import issparse
from sklearn.base import BaseEstimator, DensityMixin, RegressorMixin
from sklearn.utils import Tags
from sklearn.utils.validation import (
    check_array,
    check_consistent_length,
    check_is_fitted,
    check_non_negative,
    validate_data,
)

from ._bridge import AS_THEY_ARE, read, warn
from ._distribution import Seed, whole_seed
from ._fit import fit
from ._frames import Floats, default_names, floats, is_series, named_columns
from ._rating import Figures, predictions

__all__ = ["ErlangMixture", "ErlangRegressor"]

# The column that holds any weights of the rows.
_WEIGHT = "erlangmix_weight"


def _seed(state: Seed) -> int:
    return 1 if state is None else whole_seed(state)


def _search_options(estimator: ErlangMixture | ErlangRegressor) -> dict[str, Any]:
    return {
        "components": estimator.n_components,
        "scale": estimator.scale,
        "criterion": estimator.criterion,
        "effort": estimator.effort,
        "seed": _seed(estimator.random_state),
    }


class ErlangMixture(DensityMixin, BaseEstimator):  # type: ignore[misc]
    """An Erlang mixture of every column of X. NaN is a missing amount, and zero a nil one.

    After `fit`, `model_` is the `erlangmix.Model`.
    """

    def __init__(
        self,
        n_components: int | None = None,
        *,
        scale: Any = "auto",
        criterion: Any = "bic",
        effort: Any = "normal",
        random_state: Seed = 1,
    ) -> None:
        self.n_components = n_components
        self.scale = scale
        self.criterion = criterion
        self.effort = effort
        self.random_state = random_state

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        tags.input_tags.positive_only = True
        return tags

    def _amounts(self, X: Any, *, reset: bool) -> Any:
        amounts = validate_data(
            self,
            floats(X) if np.ma.isMaskedArray(X) else X,
            reset=reset,
            dtype=np.float64,
            ensure_all_finite="allow-nan",
            ensure_min_samples=2 if reset else 1,
        )
        # A NaN would hide any negative amount from this check.
        check_non_negative(np.nan_to_num(amounts), type(self).__name__)
        return amounts

    def fit(self, X: Any, y: object = None) -> ErlangMixture:
        """Fits the mixture; `y` is ignored."""
        amounts = self._amounts(X, reset=True)
        names = getattr(self, "feature_names_in_", default_names(amounts.shape[1]))
        self.model_ = fit(amounts, columns=list(names), **_search_options(self))
        return self

    def score_samples(self, X: Any) -> Floats:
        """The log-likelihood of each row."""
        check_is_fitted(self)
        engine = self.model_._engine
        claims = read(self._amounts(X, reset=False), {}, engine, extent=AS_THEY_ARE)
        return claims.log_likelihoods(engine)

    def score(self, X: Any, y: object = None) -> float:
        """The mean log-likelihood of a row."""
        return float(self.score_samples(X).mean())

    def sample(self, n_samples: int = 1) -> Floats:
        """Simulated rows."""
        check_is_fitted(self)
        return self.model_._engine.sample(n_samples, _seed(self.random_state))

    def bic(self, X: Any) -> float:
        """The Bayesian information criterion on X; lower is better."""
        scores = self.score_samples(X)
        return float(self.model_.record["parameters"] * np.log(len(scores)) - 2 * scores.sum())

    def aic(self, X: Any) -> float:
        """Akaike's information criterion on X."""
        return float(-2 * self.score_samples(X).sum() + 2 * self.model_.record["parameters"])


class ErlangRegressor(RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """The law of the amounts y, given the rating factors X. It predicts their means.

    A frame's columns may be numbers, text, categories or dates, and need no encoding. A level that
    the fit never saw is refused, unless `average_unseen`. After `fit`, `model_` is the
    `erlangmix.Model`.
    """

    def __init__(
        self,
        n_components: int | None = None,
        *,
        scale: Any = "auto",
        criterion: Any = "bic",
        effort: Any = "normal",
        average_unseen: bool = False,
        random_state: Seed = 1,
    ) -> None:
        self.n_components = n_components
        self.scale = scale
        self.criterion = criterion
        self.effort = effort
        self.average_unseen = average_unseen
        self.random_state = random_state

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        tags.input_tags.string = True
        tags.target_tags.multi_output = True
        tags.target_tags.positive_only = True
        return tags

    def _factors(self, X: Any, *, reset: bool) -> dict[str, Any]:
        """The columns of X, under the names that they had in the fit."""
        if not issparse(X) and (named := named_columns(X)) is not None:
            validate_data(self, X, reset=reset, skip_check_array=True)
            columns = [column for _, column in named]
        else:
            cells = floats(X) if np.ma.isMaskedArray(X) else X
            checks = {"ensure_all_finite": "allow-nan", "ensure_min_samples": 2 if reset else 1}
            columns = list(validate_data(self, cells, reset=reset, dtype=None, **checks).T)
        names = getattr(self, "feature_names_in_", default_names(len(columns)))
        return dict(zip(names, map(_by_position, columns), strict=True))

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> ErlangRegressor:
        """Fits the model. In y, NaN is a missing amount and zero a nil one."""
        if y is None:
            raise ValueError("ErlangRegressor requires y to be passed, but the target y is None")
        factors = self._factors(X, reset=True)
        amounts = _amounts_of(y)
        check_consistent_length(X, amounts, sample_weight)
        self._is_one_dimensional = amounts.ndim == 1

        columns = np.atleast_2d(amounts.T)
        names = _amount_names(y, len(columns), factors)
        table = {**factors, **dict(zip(names, columns, strict=True))}
        options = _search_options(self)
        if sample_weight is not None:
            table[_WEIGHT], options["weights"] = floats(sample_weight), _WEIGHT
            if not table[_WEIGHT].any():
                raise ValueError("every sample weight is zero; give some rows a weight")
        self.model_ = fit(table, columns=names, covariates=list(factors), **options)
        return self

    def _figures(self, X: Any, y: Any = None) -> Figures:
        check_is_fitted(self)
        table = self._factors(X, reset=False)
        if y is not None:
            table.update(zip(self.model_.columns, np.atleast_2d(_amounts_of(y).T), strict=True))
        options = {"average_unseen": self.average_unseen}
        figures, messages = predictions(self.model_._engine, table, options)
        warn(messages)
        return figures

    def predict(self, X: Any) -> Floats:
        """The mean of each amount in each row."""
        figures, columns = self._figures(X), self.model_.columns
        names = [f"mean_{column}" for column in columns] if len(columns) > 1 else ["mean"]
        means = np.column_stack([figures[name] for name in names])
        return means[:, 0] if self._is_one_dimensional else means

    def log_density(self, X: Any, y: Any) -> Floats:
        """The log-likelihood of each row's amounts, which judges heavy tails better than R²."""
        return self._figures(X, y)["log_density"]


def _by_position(column: Any) -> Any:
    """scikit-learn pairs rows by their order, whatever the index of pandas says."""
    return column.reset_index(drop=True) if hasattr(column, "reset_index") else column


def _amounts_of(y: Any) -> Any:
    cells = floats(y) if np.ma.isMaskedArray(y) else y
    return check_array(
        cells, ensure_2d=False, dtype=np.float64, ensure_all_finite="allow-nan", input_name="y"
    )


def _amount_names(y: Any, count: int, factors: Collection[str]) -> list[str]:
    """Those of y, unless it has none or a factor has one of them."""
    named = [(y.name, y)] if is_series(y) else named_columns(y) or []
    names = [name for name, _ in named if isinstance(name, str) and name and name not in factors]
    if len(set(names)) == count:
        return names
    return ["amount"] if count == 1 else [f"amount{place + 1}" for place in range(count)]
