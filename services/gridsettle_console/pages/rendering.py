"""Templates to responses. The one style sheet and script are in each page, allowed by their hashes."""

from base64 import b64encode
from hashlib import sha256
from importlib.resources import files
from typing import NamedTuple
from urllib.parse import urlencode

import jinja2
from fastapi import Request, Response
from fastapi.responses import HTMLResponse
from markupsafe import Markup

from gridsettle.documents.charts import CHART_MACROS
from gridsettle.documents.undoable import describe_command
from gridsettle.market.charges import CLAIM_CHARGES, REBATE_CHARGES
from gridsettle.market.market_time import slot_at
from gridsettle.messages.catalog import COMMAND_TYPES
from gridsettle.messages.deliveries import audience_name
from gridsettle.messages.fields import Slot
from gridsettle.messages.suspension import AUTHORITIES
from gridsettle.queries.invoices import invoices_of
from gridsettle.queries.undoable import accepted_commands, is_final
from gridsettle_console.access import Requester, console_of
from gridsettle_console.api.claims import steps_of
from gridsettle_console.api.disagreements import awaiting_count, line_of, notices_about
from gridsettle_console.api.invoices import invoicing_stage
from gridsettle_console.api.notices import notices_of_suspension
from gridsettle_console.api.proposals import waiting_count
from gridsettle_console.commands import may_send
from gridsettle_console.pages.filled_form import fields_sent
from gridsettle_console.pages.forms import takes_returns, today
from gridsettle_console.pages.wording import FILTERS
from gridsettle_console.problems import Problem
from gridsettle_console.receipts import RECEIPTS, ResultOnItsWay


class Asset(NamedTuple):
    text: Markup
    digest: str


def _asset(*names: str) -> Asset:
    text = "".join(files("gridsettle_console").joinpath("assets", name).read_text(encoding="utf-8") for name in names)
    return Asset(Markup(text), f"sha256-{b64encode(sha256(text.encode()).digest()).decode()}")


def url(path: str, /, **query: object) -> str:
    given = urlencode({name: value for name, value in query.items() if value not in (None, "")})
    return f"{path}{'&' if '?' in path else '?'}{given}" if given else path


_SHEETS = ("frame.css", "parts.css", "chart.css", "alarms.css", "settlement.css", "acting.css")
STYLE, SCRIPT = _asset(*_SHEETS), _asset("live.js")
_templates = jinja2.Environment(
    loader=jinja2.ChoiceLoader([jinja2.PackageLoader("gridsettle_console"), CHART_MACROS]),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
    finalize=lambda value: "" if value is None else value,
)
_templates.filters |= FILTERS
_templates.globals |= {
    "url": url,
    "COMMAND_TYPES": COMMAND_TYPES,
    "accepted_commands": accepted_commands,
    "invoices_of": invoices_of,
    "invoicing_stage": invoicing_stage,
    "is_final": is_final,
    "describe_command": describe_command,
    "fields_sent": fields_sent,
    "today": today,
    "takes_returns": takes_returns,
    "CLAIM_CHARGES": CLAIM_CHARGES,
    "REBATE_CHARGES": REBATE_CHARGES,
    "claim_steps": steps_of,
    "waiting_count": waiting_count,
    "disagreements_awaiting": awaiting_count,
    "notices_about": notices_about,
    "line_of_adjustment": line_of,
    "style": STYLE.text,
    "script": SCRIPT.text,
}


# What the macros of notice_list.html need, on whichever page they are used.
_templates.globals |= {
    "notices_of_suspension": notices_of_suspension,
    "audience_name": audience_name,
    "AUTHORITIES": AUTHORITIES,
}


def render(request: Request, template: str, status: int = 200, /, **values: object) -> Response:
    requester: Requester | None = getattr(request.state, "requester", None)
    console = console_of(request)
    clock, query = console.now(), {name: value for name, value in request.query_params.items() if name not in RECEIPTS}
    page = _templates.get_template(template).render(
        requester=requester,
        may_send=may_send(requester.holder) if requester else (),
        path=request.scope["path"],
        query=query,
        clock=clock,
        clock_slot=clock and Slot.numbered(slot_at(clock)),
        clock_mode=console.clock_mode,
        troubles=console.troubles(),
        accepted=getattr(request.state, "accepted", None),
        **values,
    )
    return HTMLResponse(page, status)


def keep_asking(response: Response) -> Response:
    """The browser loads the page again, with or without scripts, until an answer comes without this."""
    response.headers["Refresh"] = "2"
    return response


def render_on_its_way(request: Request, awaited: ResultOnItsWay) -> Response:
    return keep_asking(render(request, "on_its_way.html", 202, awaited=awaited))


def render_problem(request: Request, problem: Problem) -> Response:
    if problem.status == 401:
        wanted = "?".join(filter(None, (request.scope["path"], request.scope["query_string"].decode(errors="replace"))))
        return render(request, "sign_in.html", 401, fault=None, wanted=wanted)
    return render(request, "problem.html", problem.status, fault=problem.fault, status=problem.status)
