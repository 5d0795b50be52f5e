"""Runs the console, handing in the services' code that it may not import itself."""

from functools import partial

from gridsettle.live.settings import Settings
from gridsettle_analysis.explain import explain_line
from gridsettle_analysis.services import all_stages
from gridsettle_analysis.suspension_report.draft import write_report
from gridsettle_analysis.trial import facilities_of, known_for, latest_before, preview_splits, try_command
from gridsettle_client.price_reports import read_price_report
from gridsettle_console.console import ServiceCode
from gridsettle_console.serving import serve
from gridsettle_suspension.rules import earliest_resumption


def service_code(settings: Settings) -> ServiceCode:
    return ServiceCode(
        all_stages(),
        earliest_resumption,
        partial(preview_splits, settings),
        explain_line,
        write_report,
        partial(try_command, settings),
        partial(facilities_of, settings),
        read_price_report,
        partial(known_for, settings),
        partial(latest_before, settings),
    )


async def run_console(settings: Settings, hold_clock: bool = False) -> None:
    await serve(settings, service_code(settings), hold_clock)
