"""Work that a worker or a scheduler does again and again, whatever has gone wrong."""

import logging
from collections.abc import Callable
from dataclasses import dataclass

from sqlalchemy import Engine
from sqlalchemy.exc import DBAPIError

from pipeline.store.server import schema
from pipeline.store.server.database import explain
from pipeline.system.environment import own_fault
from pipeline.yard.errors import YardplanError

log = logging.getLogger(__name__)


@dataclass
class Chore:
    """Outlives a fault, since the next turn tries again, and logs a lasting one only once."""

    name: str
    work: Callable[[], None]
    engine: Engine
    _fault: str | None = None

    def __call__(self) -> None:
        """Raises WrongDatabaseError, the one fault that no wait cures."""
        try:
            with self.engine.connect() as connection:
                schema.require_current(schema.stored_revision(connection))
            self.work()
        except schema.WrongDatabaseError:
            raise
        except DBAPIError as error:
            self._report(explain(error, self.engine))
        except (YardplanError, OSError) as error:
            self._report(str(error))
        except Exception as error:
            self._report(own_fault(error), is_a_bug=not isinstance(error, MemoryError))
        else:
            if self._fault:
                log.info("the %s works again", self.name)
            self._fault = None

    def _report(self, fault: str, *, is_a_bug: bool = False) -> None:
        if fault != self._fault:
            log.error("the %s waits: %s", self.name, fault, exc_info=is_a_bug)
        self._fault = fault
