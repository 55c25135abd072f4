"""The result of a check."""

from __future__ import annotations

import html
from os import PathLike
from typing import Any

from . import _engine

_FRAME_STYLE = "width:100%;height:50em;border:0"


class Report(dict[str, Any]):
    """Every figure of `fit check --json`. In a notebook it shows the full report."""

    def __init__(self, figures: dict[str, Any], page: str) -> None:
        super().__init__(figures)
        self.html = page

    def save(self, path: str | PathLike[str]) -> None:
        """Writes the report as one HTML file."""
        _engine.write(path, self.html)

    def _repr_html_(self) -> str:
        # A frame keeps the report's styles out of the notebook.
        page = html.escape(self.html)
        return f'<iframe sandbox srcdoc="{page}" style="{_FRAME_STYLE}"></iframe>'
