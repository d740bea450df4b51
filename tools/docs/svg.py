"""Inline SVG. Colours come from the style sheet, so that a figure follows the theme."""

from collections.abc import Iterable
from html import escape

# Narrow enough for the text to stay legible on a phone.
WIDTH = 400


def figure(height: int, description: str, shapes: Iterable[str]) -> str:
    head = f'<svg viewBox="0 0 {WIDTH} {height}" role="img" aria-label="{escape(description)}">'
    return "\n".join(['<figure class="diagram">', head, *shapes, "</svg>", "</figure>"])


def box(x: int, y: int, width: int, height: int, style: str, radius: int = 0) -> str:
    size = f'width="{width}" height="{height}" rx="{radius}"'
    return f'<rect class="{style}" x="{x}" y="{y}" {size}/>'


def text(x: int, y: int, words: str, style: str = "middle") -> str:
    return f'<text class="{style}" x="{x}" y="{y}">{escape(words)}</text>'


def arrow(points: list[tuple[int, int]], style: str = "line") -> str:
    """A line through `points`, whose last stretch is level or upright."""
    (from_x, from_y), (x, y) = points[-2:]
    dx, dy = (x > from_x) - (x < from_x), (y > from_y) - (y < from_y)
    barbs = [f"{x - 7 * dx + side * dy},{y - 7 * dy + side * dx}" for side in (4, -4)]
    line = " ".join(f"{px},{py}" for px, py in points)
    return (
        f'<polyline class="{style}" points="{line}"/>'
        f'<polygon class="{style}" points="{x},{y} {" ".join(barbs)}"/>'
    )
