"""Fonts for the letters that matplotlib's own font lacks, such as Chinese ones."""

import os
import warnings
from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MAX_QUOTED = 8


def use_fonts_for_names(*axes: "Axes") -> None:
    """Let the texts of finished axes fall back on installed fonts, or warn that none will do."""
    from matplotlib import rcParams
    from matplotlib.font_manager import FontProperties, findfont
    from matplotlib.text import Text

    texts = [text for ax in axes for text in ax.findobj(Text) if not text.get_text().isascii()]
    missing = set(map(ord, "".join(text.get_text() for text in texts))) - {ord("\n")}
    families = list(rcParams["font.family"])
    for family in families if missing else ():
        missing -= _letters(findfont(FontProperties(family=[family])))
    if not missing:
        return
    for family, path in _installed():
        if found := missing & _letters(path):
            missing -= found
            families.append(family)
        if not missing:
            break
    for text in texts:
        text.set_fontfamily(families)
    if missing:
        _warn(sorted(missing))


def _warn(missing: list[int]) -> None:
    quoted = "".join(map(chr, missing[:_MAX_QUOTED])) + "…" * (len(missing) > _MAX_QUOTED)
    warnings.warn(
        f"no installed font has the letters {quoted}, so the picture shows boxes for them. "
        "Install a font that has them (for Chinese, Japanese and Korean, Noto Sans CJK: the "
        "package fonts-noto-cjk on Debian and Ubuntu), or save the chart as .html",
        stacklevel=1,
    )
    # Or matplotlib would say so again for each letter, whenever the picture is drawn.
    warnings.filterwarnings("ignore", f"Glyph ({'|'.join(map(str, missing))}) ")


def _installed() -> Iterator[tuple[str, str]]:
    """Families and their files. Those that matplotlib knows come first, and sans-serif ones."""
    from matplotlib.font_manager import findSystemFonts, fontManager

    def usable(since: int) -> list[tuple[str, str]]:
        fonts = sorted(
            (font for font in fontManager.ttflist[since:] if font.style == "normal"),
            key=lambda font: (font.weight != 400, "Sans" not in font.name, font.name, font.fname),
        )
        # A last resort draws a box for every letter, and TeX's fonts have letters in wrong places.
        unfit = "lastresort", ".lastresort", "cm"
        return [
            (font.name, font.fname)
            for font in fonts
            if not font.name.lower().replace(" ", "").startswith(unfit)
        ]

    yield from usable(0)
    # matplotlib lists the fonts once, and does not notice one that is installed later.
    count, known = len(fontManager.ttflist), {font.fname for font in fontManager.ttflist}
    for path in sorted(set(findSystemFonts()) - known):
        with suppress(OSError, RuntimeError, ValueError):
            fontManager.addfont(path)
    yield from usable(count)


def _letters(path: str) -> set[int]:
    """Empty for a font that has been removed, or that holds only bitmaps."""
    from matplotlib.ft2font import FT2Font

    try:
        font = FT2Font(os.fspath(path))
    except (OSError, RuntimeError):
        return set()
    return set(font.get_charmap()) if font.scalable else set()
