"""What each Kafka user needs, and no more."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from gridsettle import topics
from gridsettle.catalog.services import CONSOLE, NOTIFIER, SERVICES
from gridsettle.runtime.engine import stages_behind
from gridsettle.runtime.step import Stage
from gridsettle.topics import Topic
from gridsettle_analysis.services import all_stages
from gridsettle_notifier import sources

OPERATOR, DISPATCH_SYSTEM, BILLING_SYSTEM = "gridsettle-operator", "dispatch-system", "billing-system"


@dataclass
class Rights:
    reads: set[Topic] = field(default_factory=set)
    writes: set[Topic] = field(default_factory=set)
    checks_topics: bool = False
    """Gridsettle's own programs check every topic's partitions and retention as they start."""
    runs: Sequence[Topic] = ()
    """It joins the groups that work on these topics, and takes their transactional ids."""
    watches: Sequence[Stage] = ()
    """It counts the members of these stages' groups."""
    own_groups: bool = False
    """It joins groups whose names start with its own."""


def user_of(service: str) -> str:
    return f"gridsettle-{service}"


def rights_by_user() -> dict[str, Rights]:
    stages = all_stages()
    inputs = set(topics.INPUTS)
    overview = {*topics.OUTPUTS, topics.DEPLOYMENT, topics.CHECKPOINTS}
    consoles = {topics.COMMANDS, topics.PRICE_FACTS, topics.TOKENS, topics.SIGN_OFFS}
    notifiers = {topics.DEPLOYMENT, topics.DELIVERIES, *sources.TOPICS}
    return {
        **{user_of(service): _of_service([s for s in stages if s.service == service]) for service in SERVICES},
        user_of(NOTIFIER): Rights(notifiers, {topics.DELIVERIES}, checks_topics=True, runs=[topics.NOTICES]),
        # The console, `export` and `status` find each stage's last record, to know how far behind it is.
        user_of(CONSOLE): Rights(overview | consoles | _inputs_of(stages), consoles, checks_topics=True),
        OPERATOR: Rights(
            overview | _inputs_of(stages) | {topics.SET_ASIDE},
            inputs | {topics.SET_ASIDE},
            checks_topics=True,
            watches=stages,
        ),
        DISPATCH_SYSTEM: Rights({topics.REFUSED_FACTS}, inputs - {topics.COMMANDS}, own_groups=True),
        BILLING_SYSTEM: Rights({topics.LINES, topics.PERIODS, topics.INVOICES, topics.INVOICE_RUNS}, own_groups=True),
    }


def _of_service(stages: Sequence[Stage]) -> Rights:
    reads = {topics.DEPLOYMENT, topics.CHECKPOINTS, topics.SET_ASIDE, *_inputs_of(stages)}
    writes = {topics.CHECKPOINTS, *topics.WRITTEN_BY_ANY_UNIT}
    for stage in stages:
        writes.update(stage.writes)
        if stage.reads is topics.COMMANDS:
            writes.add(topics.COMMANDS)  # The wall clock's ticks.
        if stage.reads is topics.TO_SUSPENSION:  # The metric of all services' duties.
            reads.add(topics.DUTIES)
        if stage.reads is topics.TO_INVOICING:  # Before a cut, it finds the last record of each stage before it.
            reads.update(_inputs_of(stages_behind(all_stages(), [stage.reads])))
    # A rebuild reads back what was published, and only a reader may ask whether its own transaction is still open.
    return Rights(reads | writes, writes, checks_topics=True, runs=[stage.reads for stage in stages])


def _inputs_of(stages: Iterable[Stage]) -> set[Topic]:
    return {stage.reads for stage in stages}
