"""The methods of a frozen SciPy distribution. The engine computes, and these shape its arrays."""

from __future__ import annotations

import contextlib
import json
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _engine
from ._bridge import encoded
from ._frames import Floats, by_label, floats, named_columns

Size = int | tuple[int, ...] | None
Seed = int | np.random.Generator | np.random.RandomState | None


def whole_seed(state: Seed) -> int:
    """The engine's seed: the number itself, or one drawn from the generator."""
    if isinstance(state, (int, np.integer)) and 0 <= state < 2**64:
        return int(state)
    # NumPy refuses whatever can be no seed.
    generator = state if isinstance(state, np.random.RandomState) else np.random.default_rng(state)
    return int.from_bytes(generator.bytes(8), "little")


def _unboxed(array: Floats) -> Any:
    """A scalar in place of an array without axes, as SciPy returns."""
    return array[()]


def _elementwise(total: _engine.Total, function: str, values: ArrayLike) -> Any:
    array = floats(values)
    results = total.evaluate(function, array.ravel()).reshape(array.shape)
    if np.ma.isMaskedArray(values):
        results = np.ma.array(results, mask=np.ma.getmaskarray(values))
    return _unboxed(results)


class Distribution:
    """The ground-up joint law.

    A point's columns run along the last axis, unless there is only one.
    """

    def __init__(self, engine: _engine.Model) -> None:
        self._engine = engine

    @property
    def columns(self) -> list[str]:
        """The columns' names."""
        return self._engine.columns

    @property
    def tail_index(self) -> float | None:
        """The order from which moments are infinite, if a column has a Pareto tail."""
        return self._engine.tail_index

    @property
    def tails(self) -> dict[str, dict[str, Any]]:
        """Each column's tail: its `kind`, and its `index` if that is `pareto`."""
        return dict(zip(self.columns, json.loads(self._engine.tails()), strict=True))

    def _at(self, function: str, points: Any) -> Any:
        array = floats(self._in_order(points))
        shape = self._shape_of_values(array)
        values = self._engine.evaluate(function, array.ravel()).reshape(shape)
        if np.ma.isMaskedArray(points):
            is_masked = np.ma.getmaskarray(points).reshape(*shape, len(self.columns))
            values = np.ma.array(values, mask=is_masked.any(axis=-1))
        return _unboxed(values)

    def _in_order(self, values: Any) -> Any:
        """Values that have names are matched to the columns by them, whatever their order."""
        labelled = by_label(values)
        named = list(labelled.items()) if labelled is not None else named_columns(values)
        if named is None:
            return values

        by_place = {}
        # A name that is spelt exactly comes last, and so beats one in another case.
        for name, entry in sorted(named, key=lambda pair: pair[0] in self.columns):
            with contextlib.suppress(ValueError):
                by_place[self._engine.column(str(name))] = entry
        # Labels that name no column at all are another table's, or those of rows.
        if not by_place and not isinstance(values, Mapping):
            return values

        lacking = [name for place, name in enumerate(self.columns) if place not in by_place]
        if lacking:
            raise ValueError(f"there is no value for {', '.join(lacking)}; name every column")
        return np.stack(
            np.broadcast_arrays(*(floats(by_place[j]) for j in sorted(by_place))), axis=-1
        )

    def _shape_of_values(self, points: Floats) -> tuple[int, ...]:
        """The shape that holds one value for each point."""
        width = len(self.columns)
        ends_in_columns = points.shape[-1:] == (width,)
        if width == 1:
            return points.shape[:-1] if ends_in_columns and points.ndim > 1 else points.shape
        if not ends_in_columns:
            names = ", ".join(self.columns)
            raise ValueError(f"each point needs {width} entries along the last axis: {names}")
        return points.shape[:-1]

    def logpdf(self, x: ArrayLike) -> Any:
        """The log density. A zero takes its column's mass at zero, if it has one."""
        return self._at("ln_density", x)

    def pdf(self, x: ArrayLike) -> Any:
        """The density."""
        return np.exp(self.logpdf(x))

    def logcdf(self, x: ArrayLike) -> Any:
        """The log of the cdf."""
        return self._at("ln_cdf", x)

    def cdf(self, x: ArrayLike) -> Any:
        """The probability that no column exceeds its entry."""
        return np.exp(self.logcdf(x))

    def logsf(self, x: ArrayLike) -> Any:
        """The log of the survival function."""
        return self._at("ln_survival", x)

    def sf(self, x: ArrayLike) -> Any:
        """The probability that every column exceeds its entry."""
        return np.exp(self.logsf(x))

    def hazard(self, x: ArrayLike) -> Any:
        """The density over the survival function."""
        return self._at("hazard", x)

    def laplace(self, s: ArrayLike) -> Any:
        """E[exp(−s·X)]."""
        return self._at("laplace", s)

    def moment(self, orders: ArrayLike) -> Any:
        """The joint moment with one order for each column; infinite from the tail index on."""
        return self._at("moment", orders)

    def ppf(self, q: ArrayLike) -> Any:
        """The quantiles; with several columns, each column's own along a new last axis."""
        quantiles = []
        for column in range(len(self.columns)):
            marginal, _ = self._engine.transformed(encoded({"select": [column]}))
            quantiles.append(_elementwise(marginal.total(), "quantile", q))
        return quantiles[0] if len(quantiles) == 1 else np.stack(quantiles, axis=-1)

    def rvs(self, size: Size = None, random_state: Seed = None) -> Any:
        """Simulated claims. The same whole-number seed gives the same ones."""
        shape = () if size is None else tuple(np.atleast_1d(size))
        amounts = self._engine.sample(int(np.prod(shape)), whole_seed(random_state))
        if len(self.columns) > 1:
            shape = (*shape, len(self.columns))
        return _unboxed(amounts.reshape(shape))

    def mean(self) -> Any:
        """The mean of each column."""
        return _unboxed(np.squeeze(self._engine.mean()))

    def cov(self) -> Floats:
        """The covariance matrix; infinite if the tail index is two or less."""
        return self._engine.covariance()

    def var(self) -> Any:
        """The variance of each column."""
        return _unboxed(np.squeeze(np.diag(self.cov())))

    def std(self) -> Any:
        """The standard deviation of each column."""
        return np.sqrt(self.var())


class Total:
    """The ground-up law of the sum of a model's columns."""

    def __init__(self, model: Distribution) -> None:
        self._model = model
        self._engine = model._engine.total()

    def __reduce__(self) -> tuple[type[Total], tuple[Distribution]]:
        return Total, (self._model,)

    def pdf(self, x: ArrayLike) -> Any:
        """The density of the positive part."""
        return _elementwise(self._engine, "density", x)

    def logpdf(self, x: ArrayLike) -> Any:
        """The log of the density."""
        with np.errstate(divide="ignore"):
            return np.log(np.maximum(self.pdf(x), 0))

    def cdf(self, x: ArrayLike) -> Any:
        """P(total ≤ x)."""
        return _elementwise(self._engine, "cdf", x)

    def sf(self, x: ArrayLike) -> Any:
        """P(total > x)."""
        return _elementwise(self._engine, "survival", x)

    def ppf(self, q: ArrayLike) -> Any:
        """The quantile: the value at risk."""
        return _elementwise(self._engine, "quantile", q)

    def stop_loss(self, retention: ArrayLike) -> Any:
        """The expected excess over the retention."""
        return _elementwise(self._engine, "stop_loss", retention)

    def rvs(self, size: Size = None, random_state: Seed = None) -> Any:
        """Simulated totals."""
        claims = self._model.rvs(size, random_state)
        return claims if len(self._model.columns) == 1 else claims.sum(axis=-1)

    def mean(self) -> float:
        """The mean."""
        return float(np.sum(self._model.mean()))

    def var(self) -> float:
        """The variance."""
        return float(self._model.cov().sum())

    def std(self) -> float:
        """The standard deviation."""
        return float(np.sqrt(self.var()))
