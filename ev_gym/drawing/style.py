"""One colour for each thing, in every figure. Most are from Okabe and Ito's palette."""

import io
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from ..support.files import replacing

COLOURS = {
    "reference": "#000000",
    "schedule": "#777777",
    "power": "#e0457b",
    "data": "#556070",
    "band": "#cfe3f1",
    "curtailment": "#009e73",
    "bid": "#7fb2d9",
    "energy": "#d55e00",
    "reserve": "#0072b2",
    # The three methods of the paper
    "IMM": "#009e73",
    "SSM": "#d55e00",
    "eSSM": "#0072b2",
    # The states
    "charging": "#56b4e9",
    "idle": "#cccccc",
    "discharging": "#e69f00",
    "empty": "#5b3a29",
    "full": "#f0e442",
    "forced": "#cc79a7",
}


class ShowableFigure(Figure):
    """A figure that pyplot did not make, and that shows in a notebook or a window all the same."""

    def _repr_png_(self) -> bytes:
        """Jupyter draws plain figures only once pyplot has been used."""
        picture = io.BytesIO()
        self.savefig(picture, format="png")
        return picture.getvalue()

    def show(self, warn: bool = True) -> None:
        """Hand the figure to pyplot and show it. A script waits until the window is closed."""
        from matplotlib import pyplot

        pyplot.close(self)  # in case it was shown before
        pyplot.figure(FigureClass=lambda **_: self)  # type: ignore[arg-type]
        pyplot.show()


def new_figure(
    rows: int, columns: int, size_in: tuple[float, float], **options: Any
) -> tuple[Figure, Any]:
    """A figure that needs no screen and leaves pyplot's state alone."""
    figure = ShowableFigure(size_in, layout="constrained")
    FigureCanvasAgg(figure)
    return figure, figure.subplots(rows, columns, **options)


def finish(axes: Axes, x_label: str, y_label: str, title: str = "", columns: int = 6) -> None:
    """Label the axes, and put the legend above them, where it covers no data."""
    axes.set(xlabel=x_label, ylabel=y_label)
    axes.spines[["top", "right"]].set_visible(False)
    axes.margins(x=0)
    entries = len(axes.get_legend_handles_labels()[0])
    if entries:
        place: Any = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0.1}
        axes.legend(**place, ncols=columns, frameon=False, fontsize=9, columnspacing=1)
    axes.set_title(title, loc="left", fontsize=11, pad=6 + 15 * -(-entries // columns))


def save(figure: Figure, path: Path) -> None:
    with replacing(path) as file:
        figure.savefig(file, format=path.suffix[1:] or "png", dpi=110)
