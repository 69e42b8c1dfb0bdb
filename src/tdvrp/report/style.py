"""The look that all plots share."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

from tdvrp.io.files import write_atomically

# After Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#7a5195", "#555555")
PARTS = {"travel": "#0072b2", "waiting": "#e69f00", "service": "#9aa5b1"}
INK = "#1f2933"


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


@contextmanager
def styled() -> Iterator[None]:
    settings = {
        "font.size": 10,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.axisbelow": True,
        "axes.grid": True,
        "axes.titlesize": 10,
        "grid.color": "#e4e7eb",
        "legend.frameon": False,
        "figure.constrained_layout.use": True,
        # Names are text, not formulas, and in SVG the reader's own fonts draw them.
        "text.parse_math": False,
        "svg.fonttype": "none",
        "svg.hashsalt": "tdvrp",
    }
    with matplotlib.rc_context(settings), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def save(figure: Figure, path: Path) -> None:
    image = io.BytesIO()
    kind = path.suffix[1:].lower()
    figure.savefig(image, format=kind, dpi=150, metadata={"Date": None} if kind == "svg" else None)
    write_atomically(path, image.getvalue())
