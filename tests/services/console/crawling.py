"""Follows a console's links in a real browser, and notes what its viewer should not have met."""

import re
from collections import deque
from urllib.parse import parse_qsl, urlsplit

from tests.services.console.reading import faults_in

PHONE = {"width": 375, "height": 800}
_TELL_PAGES_APART = ("kind", "status", "outcome", "awaiting")

# Hidden rows and closed details count too: a viewer can open them. A heading of hours or intervals says what its bare
# numbers are.
_READ = """() => {
  const sideways = document.documentElement.scrollWidth - document.documentElement.clientWidth;
  const links = [...document.querySelectorAll("a[href]")].map((link) => link.href);
  const clipped = [...document.querySelectorAll(".panel")]
    .filter((panel) => getComputedStyle(panel).overflowX === "hidden" && panel.scrollWidth > panel.clientWidth + 1)
    .map((panel) => panel.innerText.slice(0, 40));
  for (const each of document.querySelectorAll("code, textarea")) each.replaceWith("CODE");
  for (const each of document.querySelectorAll("details")) each.open = true;
  const said = [...document.querySelectorAll("[title], [aria-label], [placeholder], option, svg title")].flatMap(
    (each) => each.matches("option, title") ? [each.textContent] : ["title", "aria-label", "placeholder"].map(
      (name) => each.getAttribute(name) ?? ""));
  const cells = [...document.querySelectorAll("table")].flatMap((table) => {
    const headings = [...(table.tHead?.rows[0].cells ?? [])].map((cell) => cell.textContent.trim());
    return [...table.tBodies[0].rows].flatMap((row) => [...row.cells].flatMap((cell, place) =>
      /^(Hour|Interval)$/i.test(headings[place] ?? "") && /^\\d+$/.test(cell.textContent.trim())
        ? [`${headings[place]} ${cell.textContent.trim()}`] : []));
  });
  return {sideways, clipped, links, text: [document.title, document.body.innerText, ...said, ...cells].join("\\n")};
}"""


def kind_of(address, claims):
    """Pages of one kind differ only in their data. Each charge's line and each sort of claim is a kind of its own."""
    parts = urlsplit(address)
    query = dict(parse_qsl(parts.query))
    if parts.path == "/line":
        return parts.path, *re.findall(r"[a-z]+_\w+|energy|rebate", query.get("id", ""))[:1]
    if parts.path == "/claim":
        return parts.path, claims.get(query.get("name")), "date" in query
    return parts.path, *sorted(query), *(query.get(name) for name in _TELL_PAGES_APART)


def crawl(page, starts, names, claims, forms):
    """Reads one page of each kind. Gives the faults by path, and the paths that were read.

    `forms` are opened last, where no link has led to them. They may refuse, but must do so in plain words too.
    """
    page.set_viewport_size(PHONE)
    origin = "{}://{}".format(*urlsplit(page.url))
    queue, seen = deque(origin + start for start in starts), set()
    faults, read = set(), set()
    unlinked = deque(origin + form for form in forms)
    while queue or unlinked:
        allowed = (200,) if queue else (200, 404, 409)
        address = (queue or unlinked).popleft().partition("#")[0]
        kind, path = kind_of(address, claims), urlsplit(address).path
        if kind in seen or not address.startswith(origin):
            continue
        seen.add(kind)
        if _is_a_download(address):
            status = page.request.get(address).status
        elif (status := page.goto(address).status) in allowed:
            found = page.evaluate(_READ)
            read.add(path)
            queue += found["links"]
            faults |= {(path, fault) for fault in faults_in(found["text"], names)}
            faults |= {(path, f"a panel cuts off its content: {start!r}") for start in found["clipped"]}
            if found["sideways"] > 0:
                faults.add((path, "it scrolls sideways"))
        if status not in allowed:
            faults.add((path, f"{address.removeprefix(origin)} answers {status}"))
    return sorted(faults), read


def _is_a_download(address):
    return re.search(r"/api/|download=|\.(?:csv|zip)\b|format=csv", address)
