"""A scikit-learn density estimator."""

from __future__ import annotations

from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, DensityMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, check_non_negative, validate_data

from ._bridge import AS_THEY_ARE, read
from ._distribution import Seed, whole_seed
from ._fit import fit
from ._frames import Floats, default_names, floats

__all__ = ["ErlangMixture"]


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

    def _seed(self) -> int:
        return 1 if self.random_state is None else whole_seed(self.random_state)

    def fit(self, X: Any, y: object = None) -> ErlangMixture:
        """Fits the mixture; `y` is ignored."""
        amounts = self._amounts(X, reset=True)
        names = getattr(self, "feature_names_in_", default_names(amounts.shape[1]))
        self.model_ = fit(
            amounts,
            columns=list(names),
            components=self.n_components,
            scale=self.scale,
            criterion=self.criterion,
            effort=self.effort,
            seed=self._seed(),
        )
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
        return self.model_._engine.sample(n_samples, self._seed())

    def bic(self, X: Any) -> float:
        """The Bayesian information criterion on X; lower is better."""
        scores = self.score_samples(X)
        return float(self.model_.record["parameters"] * np.log(len(scores)) - 2 * scores.sum())

    def aic(self, X: Any) -> float:
        """Akaike's information criterion on X."""
        return float(-2 * self.score_samples(X).sum() + 2 * self.model_.record["parameters"])
