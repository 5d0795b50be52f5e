"""The web application: its routes, and how errors are told."""

from http import HTTPStatus

from fastapi import APIRouter, Depends, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from starlette.exceptions import HTTPException

from gridsettle.errors import CannotRun, Refused
from gridsettle.live.health import LIVE, READY
from gridsettle.live.logs import log
from gridsettle_console.access import AnyHolder, console_of, require_caught_up
from gridsettle_console.api import (
    audit,
    billing,
    claims,
    commands,
    consequences,
    disagreements,
    invoices,
    ledger,
    market,
    notices,
    now,
    price_reports,
    prices,
    proposals,
    records,
    refused_records,
    screen_publications,
    statements,
    suspensions,
)
from gridsettle_console.api.description import describe
from gridsettle_console.console import Console
from gridsettle_console.guards import Guards, strict_headers
from gridsettle_console.pages import acting, home, operating, preview, rendering, settlement, signing_in
from gridsettle_console.pages import audit as audit_page
from gridsettle_console.pages import disagreements as disagreement_pages
from gridsettle_console.pages import invoices as invoice_pages
from gridsettle_console.pages import notices as notices_page
from gridsettle_console.pages import price_reports as price_report_page
from gridsettle_console.pages import prices as prices_page
from gridsettle_console.pages import proposals as proposals_page
from gridsettle_console.pages import screen_publications as publications_page
from gridsettle_console.problems import ErrorBody, Problem, as_problem, invalid
from gridsettle_console.receipts import ResultOnItsWay, require_result

API = "/api/v1"
_ERRORS = {"description": "Every error has this shape.", "model": ErrorBody}
_own = APIRouter()
_AT_ONCE = (now.router, commands.router, proposals.router, price_reports.router, prices.router)
_ONCE_CAUGHT_UP = (
    *(market.router, notices.router, consequences.router, suspensions.router, claims.router),
    *(ledger.router, statements.router, billing.router, records.router, screen_publications.router, audit.router),
    *(disagreements.router, invoices.router),
)
_PAGES = (
    *(_own, signing_in.router, home.router, operating.router, acting.router, preview.router, settlement.router),
    *(audit_page.router, notices_page.router, price_report_page.router, prices_page.router, proposals_page.router),
    *(publications_page.router, disagreement_pages.router, invoice_pages.router),
)
_WITHOUT_SIGNING_IN = (_own, signing_in.router, prices_page.router)
ROUTERS = {API: (*_AT_ONCE, *_ONCE_CAUGHT_UP, refused_records.router), "": _PAGES}


@_own.get(LIVE)
async def live() -> Response:
    return JSONResponse({"ok": True, "faults": []})


@_own.get(READY)
async def ready(request: Request) -> Response:
    faults = console_of(request).why_not_ready()
    return JSONResponse({"ok": not faults, "faults": faults}, 503 if faults else 200)


@_own.get("/openapi.json")
async def openapi(request: Request, _: AnyHolder) -> Response:
    return JSONResponse(describe(request.app))


def build_app(console: Console) -> Guards:
    app = FastAPI(title="Gridsettle", version="1", openapi_url=None, redirect_slashes=False)
    app.state.console = console
    for router in ROUTERS[API]:
        waits = [Depends(require_caught_up)] if router in _ONCE_CAUGHT_UP else []
        app.include_router(router, prefix=API, dependencies=waits, responses={"4XX": _ERRORS, 503: _ERRORS})
    for router in _PAGES:
        waits = [] if router in _WITHOUT_SIGNING_IN else [Depends(require_result)]
        app.include_router(router, dependencies=waits, include_in_schema=False)
    for kind in (Problem, ResultOnItsWay, Refused, CannotRun, RequestValidationError, HTTPException, Exception):
        app.add_exception_handler(kind, _tell)
    return Guards(app, strict_headers(rendering.STYLE.digest, rendering.SCRIPT.digest))


async def _tell(request: Request, error: Exception) -> Response:
    if isinstance(error, ResultOnItsWay):
        return rendering.render_on_its_way(request, error)
    problem, path = _as_problem(error), request.scope["path"]
    if path.startswith(("/api/", "/openapi")):
        response: Response = JSONResponse(ErrorBody(error=problem.fault).model_dump(), problem.status)
    else:
        response = rendering.render_problem(request, problem)
    if problem.status == HTTPStatus.UNAUTHORIZED:
        response.headers["WWW-Authenticate"] = "Bearer"
    if isinstance(error, HTTPException):
        response.headers.update(error.headers or {})
    return response


def _as_problem(error: Exception) -> Problem:
    match error:
        case Problem():
            return error
        case Refused():
            return as_problem(error)
        case CannotRun():
            return Problem(503, "unavailable", str(error))
        case RequestValidationError():
            fault = error.errors()[0]
            field = str(fault["loc"][-1])
            return invalid(f"{field}: {fault['msg'].removeprefix('Value error, ')}", field)
        case HTTPException():
            return Problem(error.status_code, HTTPStatus(error.status_code).name.lower(), f"{error.detail}.")
    log.error("a request failed", fault=repr(error))
    return Problem(500, "server_error", "The console failed. Its log has the cause.")
