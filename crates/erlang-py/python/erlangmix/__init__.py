"""Fit multivariate Erlang mixtures to claims, test them, and price from them."""

from importlib.metadata import version

from ._bridge import ErlangmixWarning
from ._distribution import Total
from ._fit import fit, fit_by
from ._laws import Izawa, common_shock
from ._model import Model, load
from ._report import Report

__all__ = [
    "ErlangmixWarning",
    "Izawa",
    "Model",
    "Report",
    "Total",
    "common_shock",
    "fit",
    "fit_by",
    "load",
]
__version__ = version("erlangmix")
