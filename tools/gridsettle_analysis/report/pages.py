"""Fills in a page. Users' text is escaped, and the page loads and runs nothing."""

from pathlib import Path

import jinja2

from gridsettle.wording import counted, money


def render(template: str, **values: object) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(money=money, counted=counted, grouped="{:,}".format)
    return environment.get_template(template).render(values)
