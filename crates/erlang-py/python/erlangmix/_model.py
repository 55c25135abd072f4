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
    if force is not None and rate is None:
        return force
    if rate is not None and force is None:
        return math.log1p(rate)
    raise TypeError("give either force or rate")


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
        return f"<erlangmix.Model of {self.columns}: {self._engine.describe()[0]}>"

    def _repr_html_(self) -> str:
        description, table = self._engine.describe()
        rows = ("".join(f"<td>{html.escape(cell)}</td>" for cell in row) for row in table)
        caption = html.escape(f"{', '.join(self.columns)}: {description} (shape × scale)")
        return f"<p>{caption}</p><table>{''.join(f'<tr>{row}</tr>' for row in rows)}</table>"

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
        """What `fit price --json` gives. A layer is (limit, attachment); a portfolio is (columns, deductible)."""
        request = {name: value for name, value in locals().items() if name != "self"}
        request |= {name: listed(request[name]) for name in ("level", "retention", "limit")}
        by_name = ("given", "above", "factor", "cap", "portfolio")
        request |= {name: list((request[name] or {}).items()) for name in by_name}
        prices = decoded(self._engine.price(encoded(request)))
        warn(prices["warnings"])
        return dict(prices)

    def check(
        self, data: Any, *, bootstrap: int = 0, holdout: float | None = None, seed: int = 1, **options: Unpack[Reading]
    ) -> Report:
        """What `fit check` finds. With `holdout` the model is refitted without that share, and tested on it."""
        engine, claims = self._engine, read(data, options, self._engine)
        warn(claims.notes)
        if holdout is not None:
            fitted, claims = claims.hold_out(holdout, seed)
            engine = engine.refitted(fitted)
        figures, page = engine.check(claims, bootstrap, seed)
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
        request = {"force": _force(force, rate), "term": term, "ages": listed(ages), "payments": listed(payments)}
        values, cautions = self._engine.life(encoded(request))
        warn(cautions)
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
        """What `fit reserve --json` gives. A law is "exp:MEAN", "erlang:SHAPE:SCALE" or a one-column model."""
        lags = {self._index(name): law for name, law in (lag or {}).items()}
        laws = [arrivals, *(lags.get(j, "0") for j in range(len(self.columns)))]
        times = [law._engine if isinstance(law, Model) else _engine.Model.of_duration(os.fspath(law)) for law in laws]
        orders = [list(order) for order in moment]
        if self.tail_index and self.tail_index < max([2, *map(sum, orders)]) + 1.5:
            warn([f"moments of order {self.tail_index:.2f} are infinite, and those close to it are understated"])
        horizons = self._engine.reserve(times, _force(force, rate), listed(horizon), orders, ground_up)
        return {"columns": self.columns, "horizons": decoded(horizons)}


def load(path: str | os.PathLike[str]) -> Model:
    """Reads a model file."""
    return Model(_engine.Model.load(path))
