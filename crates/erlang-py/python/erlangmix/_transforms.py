"""Transforms, each of which gives another model.

A step is the JSON of one of the engine's transforms. A transformed model may be too large to save,
so it pickles as its source and its steps.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _engine
from ._bridge import encoded, warn
from ._distribution import Distribution, Total
from ._frames import by_label

if TYPE_CHECKING:
    from typing_extensions import Self

ByColumn = float | Sequence[float] | Mapping[str, float]
# The columns, the shared mean, the lines' own means and the scales.
ShockParameters = tuple[list[str], float, list[float], list[float]]


def _rebuilt(kind: type[Transformable], source: str, steps: Sequence[str]) -> Transformable:
    """Stored pickles call this by its name."""
    return _replayed(kind(_engine.Model.from_json(source)), steps)


def _rebuilt_shock(
    kind: type[Transformable], parameters: ShockParameters, steps: Sequence[str]
) -> Transformable:
    """Stored pickles call this by its name."""
    return _replayed(kind._of_common_shock(parameters), steps)


def _replayed(model: Transformable, steps: Sequence[str]) -> Transformable:
    for step in steps:
        model, _ = model._after(step)
    return model


class Transformable(Distribution):
    """A value by column is one for all, a list in the columns' order, or is named.

    A mapping names its values, and so does a pandas Series that is indexed by names.
    """

    def __init__(self, engine: _engine.Model) -> None:
        super().__init__(engine)
        self._source: _engine.Model | ShockParameters = engine
        self._steps: tuple[str, ...] = ()

    @classmethod
    def _of_common_shock(cls, parameters: ShockParameters) -> Self:
        model = cls(_engine.Model.of_common_shock(*parameters))
        # With many lines it is too large to save.
        model._source = parameters
        return model

    def __reduce__(self) -> tuple[Any, ...]:
        if isinstance(self._source, tuple):
            return _rebuilt_shock, (type(self), self._source, self._steps)
        return _rebuilt, (type(self), self._source.to_json(), self._steps)

    def _after(self, step: str) -> tuple[Self, list[str]]:
        """The model after one step, and the step's warnings."""
        engine, messages = self._engine.transformed(step)
        model = type(self)(engine)
        model._source = self._source
        model._steps = (*self._steps, step)
        return model, messages

    def _with(self, **step: object) -> Self:
        warn(self._engine.ground_up_warnings())
        model, messages = self._after(encoded(step))
        warn(messages)
        return model

    def _index(self, column: str | int) -> int:
        return self._engine.column(column) if isinstance(column, str) else column

    def _index_of_key(self, key: str | int) -> int:
        """A whole number is a column's label if there is such a column, and else its place."""
        if isinstance(key, str) or str(key) in self.columns or not 0 <= key < len(self.columns):
            return self._engine.column(str(key))
        return key

    def _each(self, values: ByColumn, default: float | None) -> list[Any]:
        """One value for each column; `default` for those that a mapping leaves out."""
        width = len(self.columns)
        if np.ma.is_masked(values):
            return [default if value is None else value for value in np.ma.array(values).tolist()]
        if (labelled := by_label(values)) is not None:
            by_index = {self._index_of_key(name): value for name, value in labelled.items()}
            return [by_index.get(index, default) for index in range(width)]
        if hasattr(values, "__iter__"):
            return values.to_pylist() if hasattr(values, "to_pylist") else list(values)
        return [values] * width

    def _indices(self, columns: Sequence[str | int]) -> list[int]:
        return [self._index(column) for column in columns]

    def marginal(self, *columns: str | int) -> Self:
        """The joint law of one or more columns."""
        return self._with(select=self._indices(columns))

    def total(self) -> Total:
        """The law of the sum of the columns."""
        warn(self._engine.ground_up_warnings())
        return Total(self)

    def with_scales(self, scales: ByColumn) -> Self:
        """The same law with one scale in each column, none above that column's smallest."""
        return self._with(with_scales=self._each(scales, None))

    def scaled(self, factors: ByColumn) -> Self:
        """Each column times its factor: inflation, or a quota share."""
        return self._with(scaled=self._each(factors, 1))

    def esscher(self, loadings: ByColumn, powers: ByColumn = 0) -> Self:
        """The density times x^power · exp(loading · x) in each column, rescaled."""
        return self._with(esscher=[self._each(powers, 0), self._each(loadings, 0)])

    def size_biased(self, powers: ByColumn = 1) -> Self:
        """The density times x^power in each column, rescaled."""
        return self.esscher(0, powers)

    def given(self, column: str | int, amount: float) -> Self:
        """The law of the other columns, given that this one equals the amount."""
        return self._with(given=[self._index(column), amount])

    def residual(self, thresholds: ByColumn) -> Self:
        """The law of X − threshold, given that each column that has a threshold exceeds it."""
        return self._with(residual=self._each(thresholds, None))

    def excess(self, deductibles: ByColumn) -> Self:
        """The law of max(X − deductible, 0) in each column."""
        return self._with(excess=self._each(deductibles, 0))

    def equilibrium(self, orders: ByColumn = 1) -> Self:
        """The equilibrium law of the given order in each column."""
        return self._with(equilibrium=self._each(orders, 0))

    def grouped(self, groups: Mapping[str, Sequence[str | int]]) -> Self:
        """The joint law of the sums over named groups of columns."""
        return self._with(grouped=[[name, self._indices(group)] for name, group in groups.items()])

    def summed(self, name: str = "total") -> Self:
        """The sum of the columns as a model of one column, on one scale where that is in reach."""
        return self._with(summed=name)

    def random_lines(self, probabilities: Sequence[float]) -> Self:
        """The first N columns, with the others zero, given the chances of N = 0, 1, … up to all.

        Its total is the sum of a random number of the lines.
        """
        return self._with(random_lines=probabilities)

    def mixed_discrete(self, probabilities: Sequence[float], factors: Sequence[float]) -> Self:
        """All columns times one random factor."""
        return self._with(mixed_discrete=list(zip(probabilities, factors, strict=True)))

    def mixed_gamma(self, tail_index: float) -> Self:
        """All columns over one Gamma(α, rate α) factor, which gives Pareto tails of index α."""
        return self._with(mixed_gamma=tail_index)

    def mixed_beta(self, a: float, b: float) -> Self:
        """All columns over one Beta(a, b) factor."""
        return self._with(mixed_beta=[a, b])

    def with_dependence(self, share: float) -> Self:
        """The same marginals with another dependence.

        It is quasi-comonotonic at 1, independent at 0, countermonotonic at −1, or a blend.
        """
        return self._with(dependence=share)

    def blended(self, comonotonic: float = 0, countercomonotonic: float = 0) -> Self:
        """The same marginals with these shares of the two bounds, and otherwise independent."""
        return self._with(blend=[comonotonic, countercomonotonic])

    def order_statistic(self, rank: int) -> Self:
        """The law of the smallest column (rank 1), the next smallest (rank 2), and so on."""
        return self._with(order_statistic=rank)
