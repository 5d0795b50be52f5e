"""Waits for the invoices that were ordered."""

import asyncio
from contextlib import suppress

from gridsettle import topics
from gridsettle.errors import CannotRun
from gridsettle.live.reading import open_reader, places_of
from gridsettle.live.settings import Settings
from gridsettle.messages.invoices import InvoiceRun

WAIT_SECONDS = 15
"""Our default."""


async def run_once_cut(settings: Settings, period: str) -> InvoiceRun | None:
    """None if it has not been seen in time. The order stands either way, so a server's fault is no failure here."""
    with suppress(TimeoutError, CannotRun):
        async with asyncio.timeout(WAIT_SECONDS), open_reader(settings) as reader:
            async for batch in reader.follow(dict.fromkeys(places_of(settings, [topics.INVOICE_RUNS], 1), 0)):
                for delivered in batch:
                    if isinstance(run := delivered.message, InvoiceRun) and run.period == period:
                        return run
    return None
