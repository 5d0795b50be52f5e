"""A service whose step never returns from its first record, with limits short enough to test."""

import asyncio
import threading

from gridsettle import topics
from gridsettle.live import background_tasks, service
from gridsettle.live.settings import load_settings
from gridsettle.runtime.step import Stage, Step


class Stuck(Step):
    def receive(self, message):
        if hasattr(message, "origin"):
            threading.Event().wait()


if __name__ == "__main__":
    service._STUCK_SECONDS, service._EXIT_SECONDS = 3, 1
    background_tasks._LOOK_EVERY_SECONDS = 1
    asyncio.run(service.Service("stuck", [Stage("stuck", topics.PRICE_FACTS, Stuck, ())], (), load_settings()).run())
