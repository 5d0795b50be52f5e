"""Connects a simulation to the wall clock, the keyboard and the screen."""

import asyncio
import datetime as dt
import os
import select
import sys
from contextlib import suppress
from pathlib import Path

from gridsettle.errors import CannotRun
from gridsettle.live.connecting import run_quietly
from gridsettle.live.settings import Settings
from gridsettle.market.market_time import EST, slot_at
from gridsettle_cli.printing.simulation import Narrator
from gridsettle_cli.terminal import warn
from gridsettle_client.simulation.feed import Feed, Wishes, drop_prices, resend_prices, restore_prices
from gridsettle_client.simulation.system import FedSystem
from gridsettle_local.supervisor import signals_interrupt

_PAUSE_SECONDS = 0.5


def stream(settings: Settings, wishes: Wishes, run_for: dt.timedelta | None, data: Path | None) -> None:
    narrator = Narrator(data)
    with suppress(KeyboardInterrupt), signals_interrupt():
        run_quietly(_stream(settings, wishes, run_for, narrator))
    narrator.stopped()


async def control(settings: Settings, action: str, data: Path | None) -> None:
    await _carry_out(action, await FedSystem.reach(settings), Narrator(data))


async def _stream(settings: Settings, wishes: Wishes, run_for: dt.timedelta | None, narrator: Narrator) -> None:
    system = await FedSystem.reach(settings)
    began = _now()
    feed = await Feed.begin(system, wishes, began)
    narrator.beginning(feed, wishes, began)
    if wishes.history:
        narrator.history(await feed.send_history())
    await feed.run(_now, _pause, narrator.progress, until=began)
    narrator.what_to_try(feed, has_keyboard=_has_keyboard() and run_for != dt.timedelta())

    async def pause_and_listen() -> None:
        await _pause()
        if action := _typed_line():
            try:
                await _carry_out(action, system, narrator)
            except CannotRun as error:
                warn(str(error))

    await feed.run(_now, pause_and_listen, narrator.progress, until=None if run_for is None else began + run_for)


async def _carry_out(action: str, system: FedSystem, narrator: Narrator) -> None:
    present = slot_at(_now())
    if action == "drop":
        narrator.dropped(await drop_prices(system, present), system.rulebook)
    elif action == "restore":
        narrator.restored(await restore_prices(system, present), present)
    elif action == "resend":
        narrator.resent(await resend_prices(system), await system.read_drops())
    else:
        warn("Type drop, restore or resend, and press Enter. Ctrl-C stops the simulation.")


def _now() -> dt.datetime:
    return dt.datetime.now(EST)


async def _pause() -> None:
    await asyncio.sleep(_PAUSE_SECONDS)


def _has_keyboard() -> bool:
    """A script's input is not ours to read, and a job in the background would be halted for reading its terminal."""
    try:
        return os.tcgetpgrp(sys.stdin.fileno()) == os.getpgrp()
    except (AttributeError, OSError, ValueError):
        return False


def _typed_line() -> str:
    if _has_keyboard() and select.select([sys.stdin], [], [], 0)[0]:
        return os.read(sys.stdin.fileno(), 1024).decode(errors="replace").strip().lower()
    return ""
