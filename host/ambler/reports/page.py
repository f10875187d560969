"""Writes a report as one HTML file, with its plots embedded so that it needs no network."""

import base64
import io
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import jinja2
from matplotlib.figure import Figure

from ambler.files import PAGE, refuse_foreign, replacing


@dataclass(frozen=True)
class Section:
    """A heading, then any of: paragraphs, a table whose first row is its header, figures.

    A figure's label (`Figure.set_label`) is what a screen reader says of it.
    """

    title: str
    text: str = ""
    rows: Sequence[Sequence[object]] = ()
    figures: Sequence[Figure] = ()


def write_page(path: Path, title: str, sections: Sequence[Section]) -> None:
    environment = jinja2.Environment(loader=jinja2.PackageLoader(__package__, ""), autoescape=True)
    environment.filters["embedded"] = _embedded
    page = environment.get_template("page.html").render(title=title, sections=sections)
    refuse_foreign(path, PAGE)
    with replacing(path) as scratch:
        scratch.write_text(page, encoding="utf-8")


def _embedded(figure: Figure) -> str:
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=110)
    return "data:image/png;base64," + base64.b64encode(picture.getvalue()).decode()
