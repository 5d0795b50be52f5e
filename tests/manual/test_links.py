"""Relative links and images lead to a file, and to a heading where they name one."""

import re
from urllib.parse import unquote, urlsplit

from tests.manual.pages import for_pages, inline, tokens


def anchors(page):
    """As GitHub makes them."""
    found = tokens(page)
    headings = [found[place + 1].content for place, token in enumerate(found) if token.type == "heading_open"]
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def broken_links(page):
    for link in inline(page, "link_open", "image"):
        address = urlsplit(link.attrs.get("href") or link.attrs["src"])
        target = page.parent / unquote(address.path) if address.path else page
        if address.scheme:
            continue
        if not target.exists() or (address.fragment and unquote(address.fragment) not in anchors(target)):
            yield address.geturl()


@for_pages()
def test_every_link_resolves(page):
    assert list(broken_links(page)) == []


def test_a_missing_file_or_heading_is_noticed(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# CMSC (Ch. 9)\n\n[a](page.md#cmsc-ch-9) [b](#cmsc) [c](gone.md) ![d](gone.png)\n")
    assert list(broken_links(page)) == ["#cmsc", "gone.md", "gone.png"]
