"""JSON logs, one object a line, from our code and from the libraries."""

import logging
import sys

import structlog
from aiokafka.errors import KafkaError

log = structlog.get_logger("gridsettle")


def log_as_json(service: str) -> None:
    shared: list[structlog.typing.Processor] = [
        structlog.stdlib.add_log_level,
        structlog.stdlib.add_logger_name,
        structlog.processors.TimeStamper(fmt="iso", utc=True),
        lambda _logger, _method, event: {**event, "service": service},
        structlog.processors.format_exc_info,
    ]
    structlog.configure(
        processors=[*shared, structlog.stdlib.ProcessorFormatter.wrap_for_formatter],
        logger_factory=structlog.stdlib.LoggerFactory(),
    )
    handler = logging.StreamHandler(sys.stderr)
    renderer = structlog.processors.JSONRenderer()
    handler.setFormatter(structlog.stdlib.ProcessorFormatter(processor=renderer, foreign_pre_chain=shared))
    handler.addFilter(_is_news)
    handler.addFilter(_NotTooOften())
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.disable(logging.NOTSET)
    logging.captureWarnings(True)
    logging.getLogger("gridsettle").setLevel(logging.INFO)


def _is_news(record: logging.LogRecord) -> bool:
    """A failed transaction is logged once. asyncio would report its other futures, long after, as they are freed."""
    return not (record.name == "asyncio" and record.exc_info and isinstance(record.exc_info[1], KafkaError))


class _NotTooOften(logging.Filter):
    """While a broker is down, its clients say so fifty times a second."""

    def __init__(self) -> None:
        super().__init__()
        self._last: dict[tuple[str, int], float] = {}

    def filter(self, record: logging.LogRecord) -> bool:
        place = record.pathname, record.lineno
        if record.name != "gridsettle" and record.created - self._last.get(place, 0) < 10:
            return False
        self._last[place] = record.created
        return True
