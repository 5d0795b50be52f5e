"""The manual's tables that restate the code."""

from collections.abc import Iterable, Sequence

from prometheus_client.metrics import MetricWrapperBase

from deploy.generate.schemas import PUBLIC_TOPICS, VIEWS, path_of, schema_of, summary_of
from gridsettle.catalog.inputs import verb_of
from gridsettle.live import metrics as exported
from gridsettle.live.settings import ENV_PREFIX, Settings
from gridsettle.market.charges import CHARGES
from gridsettle.messages.catalog import COMMAND_TYPES, type_of
from gridsettle.messages.commands import ANY_COMMANDS_REFUSALS
from gridsettle.topics import INPUTS, OUTPUTS, Topic
from gridsettle_notifier import metrics as notifiers

_COMMON_FIELDS = ("type", "version", "id", "at", "sender", "follows", "revision")


def settings() -> str:
    rows = [
        (f"`{ENV_PREFIX}{name.upper()}`", _default(field.default), field.description or "")
        for name, field in Settings.model_fields.items()
    ]
    return _table(("variable", "default", "meaning"), rows)


def metrics() -> str:
    rows = []
    for metric in (*vars(exported).values(), *vars(notifiers).values()):
        if isinstance(metric, MetricWrapperBase):
            (family,) = metric.describe()
            name = family.name + ("_total" if family.type == "counter" else "")
            rows.append((f"`{name}`", family.type, _names(metric._labelnames), family.documentation))
    return _table(("metric", "kind", "labels", "meaning"), rows)


def reference() -> str:
    topics = [
        (f"`{topic.name}`", topic.role, _key(topic), topic.summary + ("; compacted" if topic.compacted else ""))
        for topic in PUBLIC_TOPICS
    ]
    published = [(f"`{topic.name}`", _link(model), summary_of(model)) for topic in OUTPUTS for model in topic.carries]
    parts = [
        "# Topics and messages\n",
        "[Integration](../integration.md) says how to use them. [asyncapi.yaml](asyncapi.yaml) has the same for tools."
        "\nEach type links to its JSON Schema. [Commands and charges](commands.md) has their roles and clauses.\n",
        _table(("topic", "role", "key", "carries"), topics),
        f"## Messages in\n\nThe fields that all facts or all commands share are left out: {_names(_COMMON_FIELDS)}.\n",
        *(f"### `{topic.name}`\n\n{_incoming(topic)}" for topic in INPUTS),
        "## Messages out\n",
        _table(("topic", "type", "meaning"), published),
        "## Redis views\n",
        ", ".join(map(_link, VIEWS)) + "\n",
    ]
    return "\n".join(parts)


def commands_and_charges() -> str:
    sending, judging = [], []
    for command in COMMAND_TYPES.values():
        spec, link = command.SPEC, _link(command)
        checks = "yes" if spec.shows_effect else "", f"`{spec.two_people}`" if spec.two_people else ""
        sending.append((link, spec.label, f"`{verb_of(command)}`", ", ".join(spec.roles), *checks))
        judging.append((link, spec.owner, spec.clause, _names(spec.refusals), _names(spec.put_right_by)))
    charges = [
        (
            f"`{each.name}`",
            each.label,
            each.clause,
            each.billed_by,
            f"`{each.recovered_by}`" if each.recovered_by else "",
        )
        for each in CHARGES
    ]
    parts = [
        "# Commands and charges\n\n## Sending a command\n",
        "A verb follows `gridsettle`. Each command's form in the console is at `/act/` and its type.\n",
        _table(("type", "what it is for", "verb", "roles", "effect shown first", "two-person choice"), sending),
        f"## How a command is judged\n\nAny command can also be refused as {_names(ANY_COMMANDS_REFUSALS)}.",
        "Intake passes an undo on to the service that judged the command which it names.\n",
        _table(("type", "service", "clause", "refusal codes", "a mistake is put right by"), judging),
        "## Charges\n",
        "A line is billed in the period of its date, or in that of its first approval since it was last rejected.\n",
        _table(("charge", "label", "clause", "billed by", "recovered by"), charges),
    ]
    return "\n".join(parts)


def _incoming(topic: Topic) -> str:
    rows = []
    for model in topic.carries:
        schema = schema_of(model)
        fields = [name for name in schema["properties"] if name not in _COMMON_FIELDS]
        required = [name for name in fields if name in schema["required"]]
        optional = [name for name in fields if name not in required]
        rows.append((_link(model), _names(required), _names(optional), summary_of(model)))
    return _table(("type", "required", "optional", "meaning"), rows)


def _key(topic: Topic) -> str:
    return f"`{topic.key}`" if topic.key else "none: one partition"


def _link(model: type) -> str:
    return f"[`{type_of(model)}`]({path_of(model)})"


def _names(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def _default(value: object) -> str:
    if value in (None, ""):
        return ""
    return f"`{str(value).lower() if isinstance(value, bool) else value}`"


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [f"| {' | '.join(cell.replace('|', '&#124;') for cell in row)} |\n" for row in (header, *rows)]
    return "".join([lines[0], "|---" * len(header) + "|\n", *lines[1:]])
