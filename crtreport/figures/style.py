"""The look that all figures share, and turning one into a picture."""

import base64
import io
import re
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from matplotlib.ticker import FuncFormatter, MaxNLocator

from crtreport.figures import fonts
from crtreport.words.characters import no_font_for

# One hue in three lightnesses, so that nothing rests on colour vision or a colour printer.
ACCENT, MID, PALE = "#17527d", "#7fa8c6", "#d6e4ef"
INK, GREY, LIGHT = "#1d2329", "#5d666f", "#d9dcdf"
SHADES = LinearSegmentedColormap.from_list("shades", ["#f4f8fb", MID, ACCENT])
WIDTH = 6.5
TARGET_LINE: dict[str, Any] = {"color": GREY, "lw": 0.7, "ls": (0, (4, 2))}
HALO: dict[str, Any] = {"boxstyle": "round,pad=0.12", "fc": "white", "ec": "none", "alpha": 0.85}


@contextmanager
def styled(font_size: float) -> Iterator[None]:
    fontManager.addfont(fonts.OURS)
    settings: dict[Any, Any] = {
        "font.family": fonts.FAMILIES,
        "font.size": font_size,
        "text.parse_math": False,
        "text.hinting": "none",
        "svg.fonttype": "none",
        "figure.constrained_layout.wspace": 0.07,
        "hatch.linewidth": 0.5,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.linewidth": 0.6,
        "axes.titlesize": "medium",
        "axes.titlelocation": "left",
        "axes.formatter.useoffset": False,
        "xtick.major.width": 0.6,
        "ytick.major.width": 0.6,
        "lines.linewidth": 1.6,
        "legend.frameon": False,
        **dict.fromkeys(
            ("text.color", "axes.labelcolor", "xtick.labelcolor", "ytick.labelcolor"), INK
        ),
        **dict.fromkeys(("axes.edgecolor", "xtick.color", "ytick.color"), GREY),
    }
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()  # A user's matplotlibrc must not change the document.
        matplotlib.rcParams.update(settings)
        # Text stays text in the SVG, where a browser may have the font. `png` checks its own.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def new_figure(height: float) -> Figure:
    return Figure(figsize=(WIDTH, height), layout="constrained")


def values(items: Any) -> np.ndarray:
    """Floats, with NaN for the nulls of results.json."""
    return np.array(items, dtype=float)


def wrapped(label: str, width: int = 44, lines: int = 2) -> str:
    """In lines of even length. `width` counts Latin letters, and a Chinese character is two."""
    width = width * len(label) // (len(label) + sum(map(fonts.is_wide, label))) if label else width
    if lines > 1 and len(label) > width:
        for even in range(len(label) // lines + 1, width):
            parts = textwrap.wrap(label, even, break_long_words=False)
            if len(parts) <= lines and max(map(len, parts), default=0) <= width:
                return "\n".join(parts)
    return textwrap.fill(label, width, max_lines=lines, placeholder="…")


def tidy_ticks(axis: Any, whole: bool = False, count: int = 6) -> None:
    axis.set_major_locator(MaxNLocator(count, integer=whole, steps=[1, 2, 5, 10]))

    def label(value: float, _: int) -> str:
        step = np.diff(axis.get_majorticklocs()[:2])[0]
        places = max(-int(np.floor(np.log10(abs(step)) + 1e-9)), 0)
        return f"{value:,.{places}f}".replace("-", "−") if abs(value / step) > 1e-9 else "0"

    axis.set_major_formatter(FuncFormatter(label))


def note(
    axes: Axes, text: str, at: tuple[float, float], offset: tuple[float, float], **style: Any
) -> None:
    """A direct label, set off from its point on the side that the offset gives."""
    across = "left" if offset[0] > 0 else "right" if offset[0] < 0 else "center"
    down = "bottom" if offset[1] > 0 else "top" if offset[1] < 0 else "center"
    axes.annotate(text, at, offset, textcoords="offset points", ha=across, va=down, **style)


def blank(figure: Figure, name: str) -> str:
    """An empty SVG of the figure's size, and unlike any other."""
    width, height = 72 * figure.get_size_inches()
    return (
        f'<svg id="{name}" width="{width}pt" height="{height}pt" viewBox="0 0 {width} {height}"/>'
    )


def svg(figure: Figure, name: str) -> str:
    fonts.cover(figure)
    # Laid out here, since `savefig` would draw the figure an extra time to do it.
    FigureCanvasSVG(figure).figure.set_dpi(72)
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    figure.set_layout_engine(None)
    stream = io.StringIO()
    with matplotlib.rc_context({"svg.hashsalt": name}):
        figure.savefig(
            stream, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type"))
        )
    text = stream.getvalue()
    return _ungrouped(text[text.index("<svg") :]).replace("'DejaVu Sans'", "sans-serif")


def _ungrouped(svg: str) -> str:
    """Without the groups' names, which repeat between figures, or groups that have nothing else."""
    kept: list[bool] = []

    def tag(found: re.Match[str]) -> str:
        if found[1] is None:
            return found[0] if kept.pop() else ""
        if not found[2]:
            kept.append(bool(found[1]))
        return f"\n<g{found[1]}{found[2]}>" if found[1] else ""

    return re.sub(r'\s*(?:<g(?: id="[^"]*")?((?: [^>]*?)?)(/?)>|</g>)', tag, svg)


def png(figure: Figure) -> str:
    """In base 64, as `svg` laid it out."""
    if lacking := fonts.cover(figure):
        raise no_font_for(lacking, "the figures")
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=220, pil_kwargs={"compress_level": 3})
    return base64.b64encode(image.getvalue()).decode()
