"""The workers of a Dask scheduler as a pool."""

import logging
import time
from collections.abc import Iterator
from concurrent.futures import CancelledError, Future
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

import pyplant
from pyplant.errors import InputError, NoSolution, PlantError, one_line
from pyplant.studies.pool import Job, Remote, Task, work

try:
    import distributed
except ImportError:
    raise InputError("A scheduler needs Dask; install pyplant with its extra 'dask'.") from None

_TO_CONNECT = 3  # s
_TO_JOIN = 5  # s; for the first worker
_TO_REJOIN = 60  # s; after the last one has left


class Cluster(Remote):
    """The scheduler gives a stopped worker's tasks to the others."""

    deaths = (distributed.KilledWorker,)

    def __init__(self, job: Job, address: str) -> None:
        super().__init__(job)
        self.address = address
        with ExitStack() as opened:
            opened.enter_context(_quiet())
            self.client = self._connected()
            opened.callback(self._close)
            self._executor = self.client.get_executor(pure=False)
            # As a task, the plant travels to each worker once and is made again if its holder stops.
            self._held = self.client.submit(bytes, self.parcel, key=f"plant-{self.key}")
            self._checked = self._manned = -float("inf")
            self.check()
            self._opened = opened.pop_all()

    def _connected(self) -> Any:
        if not isinstance(self.address, str) or not self.address.rpartition(":")[2].isdigit():
            raise InputError(f"{self.address!r} is not a scheduler's address, such as tcp://127.0.0.1:8786.")
        try:
            client = distributed.Client(self.address, timeout=_TO_CONNECT, set_as_default=False)
        except OSError:
            raise InputError(f"No Dask scheduler answers at {self.address}.") from None
        except (ValueError, RuntimeError, TypeError) as error:
            raise InputError(f"Cannot use the scheduler {self.address}: {one_line(error)}") from None
        try:
            client.wait_for_workers(1, timeout=_TO_JOIN)
        except TimeoutError:
            client.close()
            raise InputError(f"The scheduler at {self.address} has no workers.") from None
        return client

    def submit(self, task: Task) -> Future:
        if time.monotonic() > self._checked + 5:  # workers may have joined
            self.check()
        try:
            return self._executor.submit(work, self.key, self._held, task, pyplant.__version__)
        except Exception as error:
            raise self._lost() from error

    def answer_of(self, future: Future) -> Any:
        try:
            return future.result()
        except (PlantError, *self.deaths):
            raise
        except CancelledError:
            raise self._lost() from None
        except Exception as error:
            raise InputError(f"The workers at {self.address} cannot run the plant: {one_line(error)}") from None

    def check(self) -> None:
        try:
            workers = len(self.client.nthreads()) if self.client.status == "running" else None
        except (OSError, RuntimeError, AttributeError):
            workers = None
        if workers is None:
            raise self._lost()
        self._checked = time.monotonic()
        if workers:
            self.size, self._manned = workers, self._checked
        elif self._checked > self._manned + _TO_REJOIN:
            raise NoSolution(f"The scheduler at {self.address} has no workers left.")

    def _lost(self) -> NoSolution:
        return NoSolution(f"The connection to the scheduler at {self.address} was lost.")

    def _close(self) -> None:
        with suppress(OSError, RuntimeError, TimeoutError):
            self.client.close(timeout=_TO_CONNECT)

    def __exit__(self, *_: object) -> None:
        self._opened.close()


@contextmanager
def _quiet() -> Iterator[None]:
    """Dask logs each error that it also raises, with its traceback."""
    levels = {log: log.level for log in map(logging.getLogger, ("distributed", "distributed.client"))}
    for log in levels:
        log.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        for log, level in levels.items():
            log.setLevel(level)
