"""Gives each cell its column's heading, so that a phone can show a table's rows as cards."""

import re
from collections.abc import Sequence

from markupsafe import Markup, escape

_ROW_OR_CELL = re.compile(r"<(?:(tr)|t[dh])(?=[\s>])")


def headed(rows: Markup, columns: Sequence[str]) -> Markup:
    """Users' text is escaped in `rows`, so each tag there is a template's own."""
    headings = iter(columns)

    def with_heading(tag: re.Match[str]) -> str:
        nonlocal headings
        if tag[1]:
            headings = iter(columns)
            return tag[0]
        heading = next(headings, "").lstrip(">")
        return f'{tag[0]} data-heading="{escape(heading)}"' if heading else tag[0]

    return Markup(_ROW_OR_CELL.sub(with_heading, str(escape(rows))))
