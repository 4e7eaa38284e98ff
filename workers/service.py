"""Runs a Celery worker: a pool of processes that search, and a thread that recovers."""

import gc
import logging
import warnings
from typing import Any

from celery import signals
from celery.exceptions import CPendingDeprecationWarning, SecurityWarning

from pipeline.operating.logs import start_logging
from pipeline.queue.producer import open_broker
from pipeline.running.steps import process_name
from pipeline.search.warmup import compile_kernels
from pipeline.store.server.database import describe, limit_idle_transactions, open_database
from pipeline.store.server.rehearsal import try_a_write
from pipeline.system.environment import lease
from workers.gate import Gate
from workers.stopping import Stopping
from workers.sweeper import Sweeper
from workers.tasks import register_tasks

_SETTINGS = {
    # A worker holds no message that it is not working on, so none waits behind a long search.
    "worker_prefetch_multiplier": 1,
    # The kernels are loaded once, and the pool's processes inherit them.
    "worker_pool_start_method": "fork",
    "worker_proc_alive_timeout": 60,
    "worker_lost_wait": 0.5,
    "worker_enable_remote_control": False,
    # A search needs no Redis, so it goes on through an outage of any length.
    "worker_cancel_long_running_tasks_on_connection_loss": False,
    "broker_connection_retry_on_startup": True,
    "broker_connection_max_retries": None,
    "broker_channel_error_retry": True,
}
_LEAST_IDLE_SECONDS = 10
_POOL_CHECK_SECONDS = 0.5

log = logging.getLogger(__name__)


def run_worker(concurrency: int) -> None:
    """Work until told to stop. Raises YardplanError if Redis or the database cannot be used."""
    start_logging()
    # Celery leaves logging alone once this signal has a receiver.
    signals.setup_logging.connect(lambda **_: None, weak=False)
    # It would call a message that is handed back a failure.
    logging.getLogger("celery.app.trace").setLevel(logging.ERROR)
    # Celery's warning against root is about pickled messages, which this worker refuses.
    warnings.simplefilter("ignore", SecurityWarning)
    engine = open_database(create=True)
    limit_idle_transactions(engine, max(lease().total_seconds(), _LEAST_IDLE_SECONDS))
    try_a_write(engine)
    broker = open_broker(engine)
    broker.check(writes=True)
    broker.retire_earlier_versions()
    compile_kernels(log.info)
    # The collector would otherwise walk Numba's objects again and again, in every pool process.
    gc.freeze()

    stopping = Stopping()
    sweeper = Sweeper(engine, broker, concurrency)
    gate = Gate(broker, sweeper.note_trouble)
    register_tasks(broker, engine, stopping, gate, sweeper.note_loss)

    def on_ready(sender: Any, **_: object) -> None:
        # It would urge, at every outage, the cancelling of searches that _SETTINGS declines.
        # Only now, since Celery turns the warning on as it starts.
        warnings.simplefilter("ignore", CPendingDeprecationWarning)
        # Celery looks for a dead process's task only every five seconds.
        sender.hub.call_repeatedly(_POOL_CHECK_SECONDS, sender.pool.maintain_pool)
        gate.attach(sender)
        sender.hub.call_repeatedly(_POOL_CHECK_SECONDS, gate.tick)
        sweeper.start()
        places = describe(engine), broker.address
        log.info("ready, with concurrency %d, on %s and %s", concurrency, *places)

    signals.worker_ready.connect(on_ready)
    signals.worker_shutting_down.connect(stopping.stop_worker)
    signals.worker_process_init.connect(stopping.process_begins)
    broker.app.conf.update(_SETTINGS)
    worker = broker.app.Worker(
        hostname=f"yardplan@{process_name()}",
        concurrency=concurrency,
        pool="prefork",
        quiet=True,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    )
    try:
        worker.start()
    finally:
        sweeper.stop()
    if sweeper.fatal:
        raise sweeper.fatal
    log.info("stopped")
    # Celery gives no status when it runs out of files, and a service manager needs one.
    raise SystemExit(0 if stopping() else worker.exitcode or 1)
