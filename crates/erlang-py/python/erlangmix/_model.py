"""A model, and the commands that take one."""

from __future__ import annotations

import html
import math
import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal

from . import _engine
from ._bridge import Reading, decoded, encoded, listed, read, warn
from ._distribution import Seed, whole_seed
from ._frames import by_label
from ._report import Report
from ._transforms import Transformable

if TYPE_CHECKING:
    from typing_extensions import Unpack

Amounts = float | Sequence[float]
Named = Mapping[str, float] | None
ExpenseRule = Literal["included", "pro-rata", "in-addition"]
TreatyLayer = str | tuple[float, float] | Mapping[str, Any]


def _force(force: float | None, rate: float | None) -> float:
    """The force of interest δ = ln(1 + i), whichever of the two was given."""
    if force is not None and rate is None:
        return force
    if rate is not None and force is None:
        return math.log1p(rate)
    raise TypeError("give either force or rate")


def _items(mapping: Mapping[str, Any] | None) -> list[tuple[str, Any]]:
    return [] if mapping is None else list(mapping.items())


def _expense(rules: Mapping[str, str] | None) -> str | None:
    if rules is None or len(rules) == 0:
        return None
    rules = by_label(rules)
    if rules is None or len(rules) > 1:
        raise TypeError('give one column of expenses and its rule, such as {"ALAE": "pro-rata"}')
    ((column, rule),) = rules.items()
    return f"{column}={rule}"


def _layer_spec(layer: TreatyLayer) -> str:
    """A layer as the command line writes it."""
    if isinstance(layer, str):
        return layer
    if (named_terms := by_label(layer)) is None:
        limit, attachment = layer
        return f"{limit}xs{attachment}"

    terms = dict(named_terms)
    if not {"limit", "attachment"} <= terms.keys():
        raise TypeError("a layer needs a limit and an attachment")
    parts = [f"{terms.pop('limit')}xs{terms.pop('attachment')}"]
    for name, value in terms.items():
        if value is not None and (numbers := listed(value)):
            parts.append(f"{name}={'/'.join(map(str, numbers))}")
    return ":".join(parts)


def _several(items: Any) -> list[Any]:
    """One text or mapping, or several of anything, as a list."""
    return [items] if isinstance(items, str) or by_label(items) is not None else list(items)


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
        expense: Mapping[str, ExpenseRule] | None = None,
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
        seed: Seed = 1,
    ) -> dict[str, Any]:
        """What `fit price --json` gives.

        A layer is (limit, attachment), and a portfolio is (columns, deductible).
        """
        keywords = {
            "level": listed(level),
            "retention": listed(retention),
            "layer": layer,
            "limit": listed(limit),
            "expense": _expense(expense),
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
            "seed": whole_seed(seed),
        }
        prices, messages = _engine.price(self._engine, encoded(keywords))
        warn(messages)
        return dict(decoded(prices))

    def treaty(
        self,
        layer: str | Mapping[str, Any] | Sequence[TreatyLayer],
        *,
        frequency: str,
        on: str | Sequence[str] = (),
        expense: Mapping[str, ExpenseRule] | None = None,
        level: Amounts = (0.95, 0.99, 0.995),
        distortion: str | Sequence[str] = (),
        ground_up: bool = False,
        plot: str | os.PathLike[str] | None = None,
        simulations: int | None = None,
        seed: Seed = 1,
    ) -> dict[str, Any]:
        """What `fit treaty --json` gives.

        A layer is a text such as "1mxs500k:reinstatements=1", a pair (limit, attachment), or a
        mapping of limit, attachment and any of aad, aal, reinstatements and share. A distortion is
        a text such as "ph:0.8". With `plot`, the tower and the curves are written there as SVG.
        """
        keywords = {
            "frequency": frequency,
            "layer": [_layer_spec(one) for one in _several(layer)],
            "on": _several(on),
            "expense": _expense(expense),
            "level": listed(level),
            "distortion": _several(distortion),
            "ground_up": ground_up,
            "plot": plot is not None,
            "simulations": simulations,
            "seed": whole_seed(seed),
        }
        (treaty, messages), svg = _engine.treaty(self._engine, encoded(keywords))
        warn(messages)
        if plot is not None and svg is not None:
            _engine.write(plot, svg)
        return dict(decoded(treaty))

    def check(
        self,
        data: Any,
        *,
        bootstrap: int = 0,
        holdout: float | None = None,
        seed: Seed = 1,
        **options: Unpack[Reading],
    ) -> Report:
        """What `fit check` finds.

        With `holdout` the model is refitted without that share of the claims, and tested on it.
        """
        claims = read(data, options, self._engine)
        warn(claims.notes)

        figures, page = _engine.check(self._engine, claims, bootstrap, holdout, whole_seed(seed))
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
            "ages": listed(self._in_order(ages)),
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
            moments=[self._each(orders, 0) for orders in moment],
            ground_up=ground_up,
        )
        warn(messages)
        return dict(decoded(reserves))

    def _name(self, column: str | int) -> str:
        return column if isinstance(column, str) else self.columns[column]


def load(path: str | os.PathLike[str]) -> Model:
    """Reads a model file."""
    return Model(_engine.Model.load(path))
