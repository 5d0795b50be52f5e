"""Fills in a page. Users' text is escaped, and the page loads and runs nothing."""

from functools import cache

import jinja2

from gridsettle.documents.charts import CHART_MACROS
from gridsettle.wording import counted, inline, money, words


def render(template: str, **values: object) -> str:
    return _environment().get_template(template).render(values)


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.ChoiceLoader([jinja2.PackageLoader(__package__, ""), CHART_MACROS]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(money=money, counted=counted, grouped="{:,}".format, words=words, inline=inline)
    return environment
