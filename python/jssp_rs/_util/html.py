"""The HTML that a notebook shows. All text goes through `text`, so none of it becomes markup."""

import html
from collections.abc import Iterable, Sequence

from .printable import printable


def text(value: object) -> str:
    return html.escape(printable(str(value)))


def block(*parts: str) -> str:
    """One output. Its classes keep MathJax from typesetting a name that has dollar signs."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def facts(pairs: Iterable[tuple[str, object]]) -> str:
    """A table of names and values."""
    left = 'style="text-align:left"'
    rows = (
        f"<tr><th {left}>{text(name)}</th><td {left}>{text(value)}</td></tr>"
        for name, value in pairs
    )
    return f"<table>{''.join(rows)}</table>"


def grid(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A table with a row of column names."""
    body = "".join(_row("td", row) for row in rows)
    return f"<table><thead>{_row('th', header)}</thead><tbody>{body}</tbody></table>"


def _row(tag: str, cells: Sequence[object]) -> str:
    return "<tr>" + "".join(f"<{tag}>{text(cell)}</{tag}>" for cell in cells) + "</tr>"
