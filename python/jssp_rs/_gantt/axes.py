"""What the plots have in common: their axes, title and legend."""

import reprlib
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal

from .._util.extras import needs_extra
from .._util.printable import printable, shortened

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

_MAX_NAME = 40
# Of a digit, as a share of the font's size.
LETTER_WIDTH = 0.64
# The properties that keep a user's text from being read as mathtext or TeX.
PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}


def require_matplotlib() -> None:
    with needs_extra("plot"):
        import matplotlib  # noqa: F401


def axes_for(ax: "Axes | None", size: tuple[float, float] = (8, 4)) -> "Axes":
    """The caller's axes, or those of a new figure of this many inches."""
    require_matplotlib()
    import matplotlib.axes

    if ax is None:
        import matplotlib.pyplot as plt

        return plt.subplots(figsize=size, layout="constrained")[1]
    if not isinstance(ax, matplotlib.axes.Axes):
        raise TypeError(f"ax must be one matplotlib Axes, not {reprlib.repr(ax)}")
    return ax


def set_title(ax: "Axes", name: str | None, about: str) -> None:
    name, about = shortened(name or "", _MAX_NAME), printable(about)
    ax.set_title(f"{name}: {about}" if name else about, **PLAIN)


def legend_beside(ax: "Axes", handles: Sequence["Artist"], *, columns: int = 1) -> None:
    legend = ax.legend(
        handles,
        # The labels come below, since matplotlib may hide one that begins with an underscore.
        [" "] * len(handles),
        loc="upper left",
        bbox_to_anchor=(1.01, 1),
        borderaxespad=0,
        ncols=columns,
        frameon=False,
        fontsize="small",
    )
    for text, handle in zip(legend.get_texts(), handles, strict=True):
        text.set(text=handle.get_label(), **PLAIN)


def whole_ticks(ax: "Axes", axis: Literal["x", "y"]) -> None:
    from matplotlib.ticker import MaxNLocator

    locator = MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)
    (ax.xaxis if axis == "x" else ax.yaxis).set_major_locator(locator)
