"""A drawing surface, measured in points from its top left corner.

Shapes become SVG. Labels stay apart, as data, for the PDF to set in its own font.
"""

from collections.abc import Iterable
from typing import Any, Literal

Point = tuple[float, float]
Anchor = Literal["left", "center", "right"]

INK = "#1b2430"
MUTED = "#5b6572"
RULE = "#d3d8de"
WASH = "#f2f4f7"
BAND = "#f3dca6"
DATA = "#2f6096"
PALE_DATA = "#9dbbdb"
BAD = "#a81c1c"


class Canvas:
    def __init__(self, width: float, height: float) -> None:
        self.width, self.height = width, height
        self._shapes: list[str] = []
        self._labels: list[list[object]] = []

    def line(self, points: Iterable[Point], colour: str = INK, weight: float = 0.6, dash: str = "") -> None:
        self._stroke("M" + "L".join(f"{x:.2f} {y:.2f}" for x, y in points), colour, weight, dash)

    def box(self, corner: Point, opposite: Point, fill: str, outline: str = "none") -> None:
        (x0, y0), (x1, y1) = corner, opposite
        self.shape([(x0, y0), (x1, y0), (x1, y1), (x0, y1)], fill, outline)

    def shape(self, points: Iterable[Point], fill: str, outline: str = "none") -> None:
        path = "L".join(f"{x:.2f} {y:.2f}" for x, y in points)
        self._shapes.append(f'<path d="M{path}Z" fill="{fill}" stroke="{outline}" stroke-width="0.4"/>')

    def dots(self, points: Iterable[Point], colour: str = DATA, size: float = 2.6) -> None:
        # Round line ends make one short path do for any number of dots.
        self._stroke("".join(f"M{x:.2f} {y:.2f}h.01" for x, y in points), colour, size, cap="round")

    def rings(self, points: list[Point], colour: str = DATA, size: float = 3.6) -> None:
        self.dots(points, colour, size)
        self.dots(points, "#fff", size * 0.62)

    def crosses(self, points: Iterable[Point], colour: str = BAD) -> None:
        self._stroke("".join(f"M{x - 2:.2f} {y - 2:.2f}l4 4m0 -4l-4 4" for x, y in points), colour, 0.9)

    def label(
        self, at: Point, text: str, anchor: Anchor = "center", style: str = "muted", size: float = 6.5
    ) -> None:
        """Text whose middle is at the height given. `style` is one of those in report.typ."""
        self._labels.append([round(at[0], 2), round(at[1], 2), text, anchor, style, size])

    def finish(self) -> dict[str, Any]:
        size = f'width="{self.width}" height="{self.height}" viewBox="0 0 {self.width} {self.height}"'
        svg = f'<svg xmlns="http://www.w3.org/2000/svg" {size}>{"".join(self._shapes)}</svg>'
        return {
            "kind": "chart",
            "width": self.width,
            "height": self.height,
            "svg": svg,
            "labels": self._labels,
        }

    def _stroke(self, path: str, colour: str, weight: float, dash: str = "", cap: str = "butt") -> None:
        if len(path) > 1:
            pattern = f' stroke-dasharray="{dash}"' if dash else ""
            self._shapes.append(
                f'<path d="{path}" fill="none" stroke="{colour}" stroke-width="{weight}" '
                f'stroke-linecap="{cap}" stroke-linejoin="round"{pattern}/>'
            )
