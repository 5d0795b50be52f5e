"""Runs the console, handing in the services' code that it may not import itself."""

from functools import partial

from gridsettle.live.settings import Settings
from gridsettle_cli.previewing import preview_splits
from gridsettle_cli.wiring import all_stages
from gridsettle_console.console import ServiceCode
from gridsettle_console.serving import serve
from gridsettle_suspension.rules import earliest_resumption


async def run_console(settings: Settings) -> None:
    await serve(settings, ServiceCode(all_stages(), earliest_resumption, partial(preview_splits, settings)))
