"""Self-contained HTML pages, in which users' text stays text."""

import base64
import io
import json
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from .terminal import printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class View(NamedTuple):
    """A table of text."""

    header: list[str]
    rows: list[list[str]]
    text: int  # how many of the first columns hold text rather than numbers


def render(template: str, **values: Any) -> str:
    """`template` is a path within this package, and extends support/page.html.jinja."""
    import jinja2

    pages = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parents[1]),
        autoescape=True,
        trim_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    return pages.get_template(template).render(**values, picture=_picture, dumps=json.dumps)


def _picture(figure: "Figure") -> str:
    content = io.BytesIO()
    figure.savefig(content, format="png", dpi=130)
    return "data:image/png;base64," + base64.b64encode(content.getvalue()).decode()
