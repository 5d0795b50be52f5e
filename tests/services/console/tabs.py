"""The console's forms as a browser's tab would fill and post them, without a browser."""

import re
from html import unescape
from html.parser import HTMLParser


class Defaults(HTMLParser):
    """What a browser would send of the main form, untouched."""

    def __init__(self, page):
        super().__init__()
        self.values, self._select, self._textarea = {}, None, None
        self.feed(page.partition("<main")[2])

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        if tag == "select":
            self._select = given["name"]
        elif tag == "textarea":
            self._textarea = given["name"]
        elif tag == "option" and "selected" in given:
            self.values[self._select] = [given["value"]]
        elif tag == "input" and (given.get("type") not in ("checkbox", "radio") or "checked" in given):
            self.values.setdefault(given["name"], []).append(given.get("value", ""))

    def handle_data(self, data):
        if self._textarea:
            self.values[self._textarea] = [data.replace("\n", "\r\n")]

    def handle_endtag(self, tag):
        self._textarea = None


class Tab:
    """It keeps the page that it last got, however old."""

    def __init__(self, client, path, **query):
        self._client, self._path = client, path
        self.response = client.get(path, params=query)

    @property
    def values(self):
        return Defaults(self.response.text).values

    def press(self, step, typed=None):
        self.response = self._client.post(self._path, data=self.values | (typed or {}) | {"step": step})
        return self

    def tick_all(self):
        return {"acknowledged": re.findall(r'name="acknowledged" value="([^"]+)"', self.response.text)}

    def changes(self, label="What has changed"):
        """What was, and what is now, by the row's heading."""
        table = self.response.text.partition(f'aria-label="{label}"')[2].partition("</table>")[0]
        rows = re.findall(
            r"<th scope=.row.*?>(.*?)</th><td.*?>(.*?)</td><td.*?>(.*?)</td>", re.sub("</?(b|code)>", "", table)
        )
        return {unescape(what): (unescape(was), unescape(now)) for what, was, now in rows}
