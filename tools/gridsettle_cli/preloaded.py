"""What the services of `up` share. Importing this does once, before they are forked, what each would do to start.

It must start no thread, open no connection, and register no metric that only some of them have.
"""

# ruff: noqa: F401
import encodings.idna
from contextlib import suppress

from pydantic import BaseModel

import gridsettle.database.state_copies
import gridsettle.live.service
import gridsettle_cli.console_wiring
import gridsettle_local.settings
from gridsettle import topics
from gridsettle.errors import CannotRun
from gridsettle.live.settings import load_settings
from gridsettle.runtime.serialization import build_schemas
from gridsettle_cli.main import command_for

for topic in topics.TOPICS:
    build_schemas(topic)
    for kind in topic.carries:
        if issubclass(kind, BaseModel):
            kind.model_rebuild()

with suppress(CannotRun):  # The settings that count are each service's own. Reading any fills Pydantic's caches.
    load_settings()
# Typer, likewise, builds a verb's parsers when it first uses them.
command_for("run").commands["run"].make_context("run", ["cmsc", "--as-recorded"])
