"""The result of a check."""

from __future__ import annotations

import html
from os import PathLike
from typing import Any

from . import _engine


class Report(dict[str, Any]):
    """Every figure of `fit check --json`. In a notebook it shows the full report."""

    def __init__(self, figures: dict[str, Any], page: str) -> None:
        super().__init__(figures)
        self.html = page

    def save(self, path: str | PathLike[str]) -> None:
        """Writes the report as one HTML file."""
        _engine.write(path, self.html)

    def _repr_html_(self) -> str:
        return f'<iframe sandbox srcdoc="{html.escape(self.html)}" style="width:100%;height:50em;border:0"></iframe>'
