"""Laws that are given by a few parameters."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from . import _engine
from ._bridge import listed, warn
from ._model import Amounts, Model, Process, reserves


def _names(columns: Sequence[str] | None, width: int) -> list[str]:
    return [f"X{place + 1}" for place in range(width)] if columns is None else list(columns)


def _each(values: Amounts, width: int) -> list[float]:
    """One number for each line, where one may stand for all."""
    return listed(values) * (width if np.ndim(values) == 0 else 1)


def common_shock(
    shared: float, own: Sequence[float], scales: Amounts, columns: Sequence[str] | None = None
) -> Model:
    """Lines that each sum J₀ + Jⱼ exponential claims, for independent Poisson counts.

    J₀ has mean `shared`, Jⱼ has mean `own[j]`, and one claim of line j has mean `scales[j]`.
    """
    means = listed(own)
    width = len(means)
    return Model._of_common_shock((_names(columns, width), shared, means, _each(scales, width)))


class Izawa:
    """Izawa's bivariate gamma law: one shape, a scale for each line, and Pearson's correlation."""

    def __init__(
        self,
        shape: float,
        scales: Amounts,
        correlation: float,
        columns: Sequence[str] | None = None,
    ) -> None:
        self.columns = _names(columns, 2)
        both_scales = _each(scales, 2)
        if len(both_scales) != 2 or len(self.columns) != 2:
            raise ValueError("Izawa's law has two lines; give two scales and two columns")
        self._parameters = (shape, both_scales, correlation, self.columns)
        self._engine = _engine.Izawa(*self._parameters)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self._parameters

    def __repr__(self) -> str:
        return f"erlangmix.Izawa{self._parameters!r}"

    def model(self) -> Model:
        """The same law as an Erlang mixture. It needs a whole shape and a correlation below one."""
        return Model(self._engine.model())

    def moment(self, orders: Sequence[int]) -> float:
        """The joint moment with one whole order for each line."""
        return self._engine.moment(list(orders))

    def reserve(
        self,
        *,
        arrivals: str | Model,
        horizon: Amounts,
        lag: Mapping[str, str | Model] | None = None,
        force: float | None = None,
        rate: float | None = None,
        moment: Sequence[Sequence[int]] = (),
    ) -> dict[str, Any]:
        """As `Model.reserve`, for any shape and correlation."""
        process = Process(arrivals, horizon, lag, force, rate)
        moments = [list(orders) for orders in moment]
        figures, messages = reserves(self._engine, self.columns, process, moments, ground_up=False)
        warn(messages)
        return figures
