"""The manual's pages, as a Markdown reader sees them."""

from itertools import pairwise
from pathlib import Path

import pytest
from markdown_it import MarkdownIt

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def for_pages(pages=PAGES):
    return pytest.mark.parametrize("page", pages, ids=lambda page: str(page.relative_to(ROOT)))


def tokens(page):
    return MarkdownIt().enable("table").parse(page.read_text(encoding="utf-8"))


def blocks(page, *languages):
    """The code blocks in those languages, or all of them. An indented block's language is ""."""
    found = [token for token in tokens(page) if token.type in ("fence", "code_block")]
    return [block for block in found if not languages or block.info.strip() in languages]


def inline(page, *types):
    return [child for token in tokens(page) for child in token.children or () if child.type in types]


def table_rows(page):
    """Each row below a header, as its cells' tokens."""
    rows = []
    for token, following in pairwise(tokens(page)):
        if token.type == "tr_open" and following.type == "td_open":
            rows.append([])
        elif token.type == "td_open":
            rows[-1].append(following)
    return rows
