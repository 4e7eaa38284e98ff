"""The log of a long-running process: on standard error, with no password and no escape code."""

import logging

from pipeline.files.display import inert
from pipeline.system.environment import hide_passwords

_OUR_PACKAGES = ("pipeline", "workers")
# Their tracebacks would only bury the line that explains them. By name, as the service loads none.
_NOT_BUGS = {"RedisError", "KombuError", "WorkerLostError"}


class _SafeFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        record.message = " ".join(record.getMessage().strip().splitlines())
        record.asctime = self.formatTime(record, "%Y-%m-%d %H:%M:%S")
        text = self.formatMessage(record)
        kinds = ((record.exc_info and record.exc_info[0]) or Exception).__mro__
        if record.exc_info and _NOT_BUGS.isdisjoint(kind.__name__ for kind in kinds):
            text += f"\n{self.formatException(record.exc_info)}"
        return inert(hide_passwords(text), lines=True)


def start_logging() -> None:
    """Log our own progress, and only the troubles of libraries."""
    handler = logging.StreamHandler()
    handler.setFormatter(_SafeFormatter("%(asctime)s %(levelname)s [%(process)d] %(message)s"))
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.captureWarnings(True)
    for package in _OUR_PACKAGES:
        logging.getLogger(package).setLevel(logging.INFO)
