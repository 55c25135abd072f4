"""A model, and the commands that take one."""

from __future__ import annotations

import html
import math
import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from . import _engine, _rating
from ._bridge import Reading, decoded, encoded, factor_values, listed, read, warn
from ._distribution import Seed, whole_seed
from ._frames import by_label
from ._report import Report
from ._transforms import ByColumn, Transformable

if TYPE_CHECKING:
    from typing_extensions import Unpack

Amounts = float | Sequence[float]
Named = Mapping[str, float] | None
ExpenseRule = Literal["included", "pro-rata", "in-addition"]
TreatyLayer = str | tuple[float, float] | Mapping[str, Any]


class Process(NamedTuple):
    """How events arrive, are reported and are discounted."""

    arrivals: str | Model
    horizon: Amounts
    lag: Mapping[str, str | Model] | None
    force: float | None
    rate: float | None


def _force(force: float | None, rate: float | None) -> float:
    """The force of interest δ = ln(1 + i), whichever of the two was given."""
    if force is not None and rate is None:
        return force
    if rate is not None and force is None:
        if rate <= -1:
            raise ValueError(f"the rate is {rate}; it must be above -1")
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


def _duration(law: str | Model) -> _engine.Model | str:
    return law._engine if isinstance(law, Model) else os.fspath(law)


def reserves(
    severity: _engine.Model | _engine.Izawa,
    columns: Sequence[str],
    process: Process,
    moments: list[list[int]],
    ground_up: bool,
) -> tuple[dict[str, Any], list[str]]:
    """The figures and their warnings."""
    lags = _items(process.lag)
    figures, messages = _engine.reserve(
        severity,
        arrivals=_duration(process.arrivals),
        lags=[
            (line if isinstance(line, str) else columns[line], _duration(law)) for line, law in lags
        ],
        force=_force(process.force, process.rate),
        horizons=listed(process.horizon),
        moments=moments,
        ground_up=ground_up,
    )
    return dict(decoded(figures)), messages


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

    def at(
        self,
        values: Mapping[str, Any] | None = None,
        /,
        *,
        average_unseen: bool = False,
        **named: Any,
    ) -> Model:
        """The plain model of one risk, such as ``model.at(age=30, region="North")``.

        A factor that is not given has its average effect, and None is a missing value.
        """
        given = {**factor_values({} if values is None else values), **factor_values(named)}
        engine, messages = _engine.at(self._engine, list(given.items()), average_unseen)
        warn(messages)
        return Model(engine)

    def predict(
        self,
        data: Any,
        *,
        level: Amounts = (),
        layer: Sequence[tuple[float, float]] = (),
        limit: Amounts | Mapping[str, float | str] = (),
        ground_up: bool = False,
        **options: Any,
    ) -> _rating.Figures:
        """The columns of `fit predict`, with an entry for each row of rating factors.

        A layer is (limit, attachment). Limits that are numbers give limited means, and a mapping
        says how the amounts were recorded. The other keywords are those for reading claims.
        """
        wanted = {"level": level, "layer": layer, "limit": limit, "ground_up": ground_up}
        figures, messages = _rating.predictions(self._engine, data, {**wanted, **options})
        warn(messages)
        return figures

    @property
    def relativities(self) -> dict[str, list[Any]]:
        """The columns of a table of each rating factor's effect on each amount's mean."""
        return _rating.relativities(self._engine)

    @property
    def trends(self) -> dict[str, dict[str, dict[str, float]]]:
        """By date factor and amount, the yearly growth's `estimate` and `standard_error`."""
        return _rating.trends(self._engine)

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
        joint_esscher: Named = None,
        joint_size_bias: Named = None,
        joint_tail_variance: float | None = None,
        joint_threshold: Named = None,
        ground_up: bool = False,
        dependence: str | None = None,
        random_lines: Sequence[float] = (),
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
            "joint_esscher": _items(joint_esscher),
            "joint_size_bias": _items(joint_size_bias),
            "joint_tail_variance": joint_tail_variance,
            "joint_threshold": _items(joint_threshold),
            "ground_up": ground_up,
            "dependence": dependence,
            "random_lines": random_lines,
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

        A law is "exp:MEAN", "erlang:SHAPE:SCALE" or a one-column model. The arrivals may also be
        "mixed-poisson:MEAN:VARIANCE", a Poisson process whose rate is gamma.
        """
        process = Process(arrivals, horizon, lag, force, rate)
        moments = [self._each(orders, 0) for orders in moment]
        figures, messages = reserves(self._engine, self.columns, process, moments, ground_up)
        warn(messages)
        return figures

    def describe(
        self,
        level: Amounts = (0.5, 0.9, 0.99, 0.995),
        *,
        ground_up: bool = False,
        kernels: bool = False,
        ends: ByColumn | None = None,
    ) -> dict[str, Any]:
        """What `fit describe --json` gives: moments, quantiles, tails and dependence."""
        keywords = {
            "level": listed(level),
            "ground_up": ground_up,
            "kernels": kernels,
            "ends": [] if ends is None else self._each(ends, None),
        }
        description, messages = _engine.describe(self._engine, encoded(keywords))
        warn(messages)
        return dict(decoded(description))

    def export(
        self,
        *,
        dependence: str | None = None,
        random_lines: Sequence[float] = (),
        portfolio: Mapping[str, tuple[Sequence[str], float]] | None = None,
        order_statistic: int | None = None,
        total: bool = False,
        equilibrium: int | None = None,
    ) -> dict[str, Any]:
        """The table of `fit export`, as `columns` and `components`. Weights may be negative.

        For a model file, apply the transforms and `save`.
        """
        keywords = {
            "dependence": dependence,
            "random_lines": random_lines,
            "portfolio": _items(portfolio),
            "order_statistic": order_statistic,
            "total": total,
            "equilibrium": equilibrium,
        }
        weights, messages = _engine.export(self._engine, encoded(keywords))
        warn(messages)
        return dict(decoded(weights))


def load(path: str | os.PathLike[str]) -> Model:
    """Reads a model file."""
    return Model(_engine.Model.load(path))
