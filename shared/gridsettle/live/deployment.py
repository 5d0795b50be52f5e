"""The rulebook, clock mode and partition count are recorded with the topics: a rebuild must reach the same verdicts."""

from dataclasses import dataclass
from uuid import uuid4

from gridsettle import topics
from gridsettle.errors import CannotRun
from gridsettle.live import kafka
from gridsettle.live.reading import open_reader, places_of
from gridsettle.live.settings import Settings
from gridsettle.messages.deployment import Adoption, Deployment
from gridsettle.rulebook import Rulebook, differences_from_record, load_rulebook, restore_rulebook
from gridsettle.runtime import serialization


@dataclass
class Recorded:
    deployment: Deployment
    rulebook_json: str
    """The rulebook that was adopted last, or the first one if none was."""
    last_undated: Adoption | None = None

    @property
    def rulebook(self) -> Rulebook:
        return restore_rulebook(self.rulebook_json)

    @property
    def json_at_the_upgrade(self) -> str:
        """The last rulebook of the releases that dated no summary. It counts their summaries' deadlines for good."""
        return (self.last_undated or self.deployment).rulebook_json

    def adopt(self, adoption: Adoption) -> None:
        self.rulebook_json = adoption.rulebook_json
        if not adoption.dated:
            self.last_undated = adoption


async def read_recorded(settings: Settings, *, waits: bool = True) -> Recorded | None:
    """Unless it `waits` for an open transaction, only the deployment is certain, and the rulebook may be an old one."""
    recorded = None
    async with open_reader(settings, waits=waits) as reader:
        async for delivered in reader.read_all(places_of(settings, [topics.DEPLOYMENT], 1)):
            if isinstance(delivered.message, Deployment):
                recorded = recorded or Recorded(delivered.message, delivered.message.rulebook_json)
            elif recorded and isinstance(delivered.message, Adoption):
                recorded.adopt(delivered.message)
    return recorded


async def record_once(settings: Settings, partitions: int) -> Recorded:
    """What is recorded, after recording these settings if nothing was. Where several race, the first record wins."""
    while (recorded := await read_recorded(settings)) is None:
        rulebook_json = load_rulebook(settings.rulebook, settings.rules_as_of).model_dump_json()
        first = Deployment(id=uuid4().hex, clock=settings.clock, partitions=partitions, rulebook_json=rulebook_json)
        async with kafka.running(kafka.new_producer(settings), settings) as producer:
            topic, value = settings.name_of(topics.DEPLOYMENT), first.model_dump_json().encode()
            await producer.send_and_wait(topic, value, partition=0, headers=[serialization.FORMAT_HEADER])
    if recorded.deployment.partitions != partitions:
        raise CannotRun(
            f"The partition count differs: the topics have {partitions}, and were first used with "
            f"{recorded.deployment.partitions}. It cannot change once in use."
        )
    return recorded


def require_same(settings: Settings, recorded: Recorded, only_those_given: bool = False) -> None:
    """Rules that are not given are the recorded ones. With `only_those_given`, so is a clock mode that is not."""
    given = {name for name in ("rulebook", "rules_as_of") if getattr(settings, name)}
    given |= {"clock"} & settings.model_fields_set if only_those_given else {"clock"}
    if "clock" in given and settings.clock != recorded.deployment.clock:
        raise CannotRun(
            f"The clock mode differs: these topics run on the {recorded.deployment.clock} clock, "
            f"and GRIDSETTLE_CLOCK is {settings.clock}. It cannot change once in use."
        )
    rulebook = recorded.rulebook
    if "rules_as_of" in given and settings.rules_as_of != rulebook.rules_as_of:
        raise CannotRun(
            f"The rulebook differs: these topics apply the rules as of {rulebook.rules_as_of or 'each date'}, "
            f"and GRIDSETTLE_RULES_AS_OF is {settings.rules_as_of}. It cannot change once in use."
        )
    if "rulebook" in given and (changed := differences_from_record(settings.rulebook, recorded.rulebook_json)):
        raise CannotRun(
            f"The rulebook differs from the one recorded with these topics, in {', '.join(changed)}: "
            "leave GRIDSETTLE_RULEBOOK unset to use the recorded one, and change that with `gridsettle rulebook adopt`."
        )
