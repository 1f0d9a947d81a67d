"""Plots."""

from __future__ import annotations

import os
from collections.abc import Callable

Path = str | os.PathLike[str]


class Figure:
    """The command's plot. A notebook shows it."""

    def __init__(self, draw: Callable[[str], bytes], path: Path | None = None) -> None:
        self._draw = draw
        if path is not None:
            self.save(path)

    def save(self, path: Path) -> None:
        """Writes it as .svg, .pdf or .png, by the ending of the name."""
        picture = self._draw(os.path.splitext(path)[1].lower())
        with open(path, "wb") as file:
            file.write(picture)

    def _repr_svg_(self) -> str:
        return self._draw(".svg").decode()
