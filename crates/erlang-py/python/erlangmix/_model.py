"""A model, and the commands that take one."""

from __future__ import annotations

import html
import math
import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from . import _engine
from ._bridge import Reading, decoded, encoded, listed, read, warn
from ._report import Report
from ._transforms import Transformable

if TYPE_CHECKING:
    from typing_extensions import Unpack

Amounts = float | Sequence[float]
Named = Mapping[str, float] | None


def _force(force: float | None, rate: float | None) -> float:
    """The force of interest δ = ln(1 + i), whichever of the two was given."""
    if force is not None and rate is None:
        return force
    if rate is not None and force is None:
        return math.log1p(rate)
    raise TypeError("give either force or rate")


def _items(mapping: Mapping[str, Any] | None) -> list[tuple[str, Any]]:
    return list((mapping or {}).items())


def _duration(law: str | Model) -> _engine.Model:
    if isinstance(law, Model):
        return law._engine
    return _engine.Model.of_duration(os.fspath(law))


def _html_row(cells: Sequence[str]) -> str:
    tags = "".join(f"<td>{html.escape(cell)}</td>" for cell in cells)
    return f"<tr>{tags}</tr>"


class Model(Transformable):
    """A multivariate Erlang mixture. Get one from `fit` or `load`."""

    @property
    def record(self) -> dict[str, Any]:
        """The `fit` section of the model file: the likelihood, BIC, structure and so on."""
        return dict(decoded(self._engine.record()) or {})

    def to_json(self) -> str:
        """The model file's text."""
        return self._engine.to_json()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the model file."""
        _engine.write(path, self.to_json())

    def __repr__(self) -> str:
        return f"<erlangmix.Model of {self.columns}: {self._engine.description()}>"

    def _repr_html_(self) -> str:
        caption = f"{', '.join(self.columns)}: {self._engine.description()} (shape × scale)"
        rows = "".join(_html_row(cells) for cells in self._engine.components())
        return f"<p>{html.escape(caption)}</p><table>{rows}</table>"

    def price(
        self,
        level: Amounts = (0.95, 0.99, 0.995),
        *,
        retention: Amounts = (),
        layer: Sequence[tuple[float, float]] = (),
        limit: Amounts = (),
        stop_loss_order: float | None = None,
        esscher: float | None = None,
        size_bias: float | None = None,
        tail_variance: float | None = None,
        ground_up: bool = False,
        dependence: str | None = None,
        given: Named = None,
        above: Named = None,
        factor: Named = None,
        cap: Named = None,
        portfolio: Mapping[str, tuple[Sequence[str], float]] | None = None,
        frequency: str | None = None,
        simulate: bool = False,
        simulations: int = 1_000_000,
        seed: int = 1,
    ) -> dict[str, Any]:
        """What `fit price --json` gives.

        A layer is (limit, attachment), and a portfolio is (columns, deductible).
        """
        keywords = {
            "level": listed(level),
            "retention": listed(retention),
            "layer": layer,
            "limit": listed(limit),
            "stop_loss_order": stop_loss_order,
            "esscher": esscher,
            "size_bias": size_bias,
            "tail_variance": tail_variance,
            "ground_up": ground_up,
            "dependence": dependence,
            "given": _items(given),
            "above": _items(above),
            "factor": _items(factor),
            "cap": _items(cap),
            "portfolio": _items(portfolio),
            "frequency": frequency,
            "simulate": simulate,
            "simulations": simulations,
            "seed": seed,
        }
        prices, messages = _engine.price(self._engine, encoded(keywords))
        warn(messages)
        return dict(decoded(prices))

    def check(
        self,
        data: Any,
        *,
        bootstrap: int = 0,
        holdout: float | None = None,
        seed: int = 1,
        **options: Unpack[Reading],
    ) -> Report:
        """What `fit check` finds.

        With `holdout` the model is refitted without that share of the claims, and tested on it.
        """
        claims = read(data, options, self._engine)
        warn(claims.notes)

        figures, page = _engine.check(self._engine, claims, bootstrap, holdout, seed)
        return Report(decoded(figures), page)

    def life(
        self,
        *,
        force: float | None = None,
        rate: float | None = None,
        term: float | None = None,
        ages: Amounts = (),
        payments: Amounts = (),
    ) -> dict[str, Any]:
        """What `fit life --json` gives."""
        keywords = {
            "force": _force(force, rate),
            "term": term,
            "ages": listed(ages),
            "payments": listed(payments),
        }
        values, messages = _engine.life(self._engine, encoded(keywords))
        warn(messages)
        return dict(decoded(values))

    def reserve(
        self,
        *,
        arrivals: str | Model,
        horizon: Amounts,
        lag: Mapping[str, str | Model] | None = None,
        force: float | None = None,
        rate: float | None = None,
        moment: Sequence[Sequence[int]] = (),
        ground_up: bool = False,
    ) -> dict[str, Any]:
        """What `fit reserve --json` gives.

        A law is "exp:MEAN", "erlang:SHAPE:SCALE" or a one-column model.
        """
        lags = [(self._name(line), _duration(law)) for line, law in _items(lag)]
        reserves, messages = _engine.reserve(
            self._engine,
            arrivals=_duration(arrivals),
            lags=lags,
            force=_force(force, rate),
            horizons=listed(horizon),
            moments=[list(orders) for orders in moment],
            ground_up=ground_up,
        )
        warn(messages)
        return dict(decoded(reserves))

    def _name(self, column: str | int) -> str:
        return column if isinstance(column, str) else self.columns[column]


def load(path: str | os.PathLike[str]) -> Model:
    """Reads a model file."""
    return Model(_engine.Model.load(path))
