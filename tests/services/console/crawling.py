"""Follows a console's links, and notes what its viewer should not have met."""

import re
from collections import deque
from html.parser import HTMLParser
from urllib.parse import parse_qsl, urljoin, urlsplit

_TELL_PAGES_APART = ("kind", "status", "outcome", "awaiting")
_WITHIN_A_LINE = {"a", "abbr", "b", "em", "i", "small", "span", "strong", "time"}
_NOT_PROSE = {"code", "textarea", "script", "style"}


class Page(HTMLParser):
    """A page's links, and all that a person can read on it. Hidden rows and closed details count too."""

    def __init__(self, html):
        super().__init__()
        self.links, self._lines, self._notes = [], [""], []
        self._headings, self._column, self._cell_starts = {}, 0, 0
        self._is_prose = True
        self.feed(html)
        self.text = "\n".join(" ".join(line.split()) for line in (*self._lines, *self._notes))

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        self._notes += [given[name] for name in ("title", "aria-label", "placeholder") if given.get(name)]
        if tag == "a" and "href" in given:
            self.links.append(given["href"])
        if tag in _NOT_PROSE:
            self.handle_data("CODE")
            self._is_prose = False
        elif tag not in _WITHIN_A_LINE:
            self._lines.append("")
        if tag == "table":
            self._headings = {}
        elif tag == "tr":
            self._column = 0
        elif tag in ("th", "td"):
            self._column, self._cell_starts = self._column + 1, len(self._lines) - 1

    def handle_endtag(self, tag):
        if tag in ("th", "td"):
            cell = "".join(self._lines[self._cell_starts :]).strip()
            heading = self._headings.setdefault(self._column, cell)
            if heading.lower() in ("hour", "interval") and cell.isdigit():  # The heading says what the number is.
                self._notes.append(f"{heading} {cell}")
        if tag in _NOT_PROSE:
            self._is_prose = True
        elif tag not in _WITHIN_A_LINE:
            self._lines.append("")

    def handle_data(self, data):
        if self._is_prose:
            self._lines[-1] += data


def kind_of(address, claims):
    """Pages of one kind differ only in their data. Each charge's line and each sort of claim is a kind of its own."""
    parts = urlsplit(address)
    query = dict(parse_qsl(parts.query))
    if parts.path == "/line":
        return parts.path, *re.findall(r"[a-z]+_\w+|energy|rebate", query.get("id", ""))[:1]
    if parts.path == "/claim":
        return parts.path, claims.get(query.get("name")), "date" in query
    return parts.path, *sorted(query), *(query.get(name) for name in _TELL_PAGES_APART)


def crawl(client, starts, claims, forms):
    """Reads one page of each kind. Gives the pages by their addresses, and the links that led to an error.

    `forms` are opened last, where no link has led to them. They may refuse, but must do so in plain words too.
    """
    queue, unlinked, seen = deque(starts), deque(forms), set()
    pages, errors = {}, []
    while queue or unlinked:
        allowed = (200,) if queue else (200, 404, 409)
        address = (queue or unlinked).popleft().partition("#")[0]
        if (kind := kind_of(address, claims)) in seen or urlsplit(address).netloc:
            continue
        seen.add(kind)
        response = client.get(address, follow_redirects=True)
        if response.status_code not in allowed:
            errors.append(f"{address} answers {response.status_code}")
        elif not _is_a_download(address):
            pages[address] = Page(response.text)
            queue += [urljoin(address, link) for link in pages[address].links]
    return pages, errors


def _is_a_download(address):
    return re.search(r"/api/|download=|\.(?:csv|zip)\b|format=csv", address)
