"""Running tasks on dask's workers, so that none can take another down with it.

A task travels as bytes, which the scheduler does not open, so it need not import torch.
"""

import ctypes
import logging
import os
import pickle
import platform
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Protocol

from filelock import FileLock
from threadpoolctl import threadpool_limits

from ppl_seg.errors import InputError
from ppl_seg.progress import Progress

if TYPE_CHECKING:
    from distributed import Client

_WORKER_BYTES = 3e9
_CHECK_WORKERS = 2.0  # seconds
_LOCAL = {
    # dask keeps an HTTP port even without a dashboard; this leaves nothing behind it.
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    "distributed.worker.profile.enabled": False,
    # dask's values would hold a job to one thread, and give memory back after every array.
    "distributed.nanny.pre-spawn-environ": {},
    # Fifteen seconds after a worker's death, dask would close its successor if that is still
    # starting. The close waits for the start, and so kills the task that is then handed over.
    "distributed.deploy.lost-worker-timeout": "1000h",
}
_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3  # glibc's options of mallopt
_PROCESS = threading.Lock()  # torch's threads and the trace's CPU clock belong to the process

logger = logging.getLogger(__name__)


class Task(Protocol):
    """Work that can be started again after it was cut off at any point."""

    @property
    def name(self) -> str: ...

    @property
    def folder(self) -> Path: ...

    def __call__(self, device: str, threads: int) -> None: ...


class Outcome(NamedTuple):
    """`skipped` was finished already; `refused` is bad input; `failed` is any other fault."""

    status: Literal["finished", "skipped", "refused", "failed"]
    error: str = ""

    @classmethod
    def of(cls, error: BaseException) -> "Outcome":
        """What became of a task that raised `error`."""
        message = " ".join(str(error).split())
        if isinstance(error, InputError):
            return cls("refused", message)
        return cls("failed", f"{type(error).__name__}: {message}")

    def told(self, name: str) -> "Outcome":
        """Log any error now, as the batch may go on for hours."""
        if self.error:
            logger.warning("%s: %s", name, self.error)
        return self


class Workers(ExitStack):
    """A scheduler's workers, or local ones. Nothing starts until there is work for it."""

    def __init__(
        self, folder: Path, scheduler: Any, count: int | None, device: str, threads: int
    ) -> None:
        super().__init__()
        if scheduler is not None and count is not None:
            raise InputError("give --scheduler or --workers, not both")
        if count is not None and count < 1:
            raise InputError(f"workers must be at least 1, not {count}")
        self._scheduler, self._count = scheduler, count or _affordable(threads)
        self._is_local = scheduler is None
        self._context = folder, version("ppl-seg"), device, threads
        self._client: Client | None = None

    def run(self, tasks: Sequence[Task], progress: Progress, desc: str) -> list[Outcome]:
        """Each task's outcome. Earlier tasks start first."""
        outcomes = {}
        if tasks:
            ended = self._ended(self._connected(len(tasks)), tasks)
            for _ in progress(range(len(tasks)), desc=desc):
                i, outcomes[i] = next(ended)
                outcomes[i].told(tasks[i].name)
        return [outcomes[i] for i in range(len(tasks))]

    def _ended(self, client: "Client", tasks: Sequence[Task]) -> Iterator[tuple[int, Outcome]]:
        """A task is blamed for the death of a worker on which it only queued, so is tried alone."""
        from distributed import KilledWorker

        def submit(i: int) -> Any:
            packed = pickle.dumps(tasks[i])
            return client.submit(_attempt, packed, *self._context, pure=False, priority=-i)

        def outcome(future: Any) -> Outcome | None:
            try:
                return future.result()
            except KilledWorker:
                return None
            except Exception as error:
                return Outcome.of(error)

        futures, suspects = {submit(i): i for i in range(len(tasks))}, []
        for future in self._completed(client, list(futures)):
            if ended := outcome(future):
                yield futures[future], ended
            else:
                suspects.append(futures[future])
        cause = "for lack of memory" + " or at the cluster's time limit" * (not self._is_local)
        died = Outcome("failed", f"every worker that took it died, perhaps {cause}")
        for i in suspects:
            yield i, outcome(next(self._completed(client, [submit(i)]))) or died

    def _completed(self, client: "Client", futures: list[Any]) -> Iterator[Any]:
        """Yield each future as it ends, and meanwhile replace local workers that are gone."""
        checked = time.monotonic()
        while futures:
            for future in [future for future in futures if future.done()]:
                futures.remove(future)
                yield future
            if self._is_local and time.monotonic() - checked > _CHECK_WORKERS:
                _replace_closed(client.cluster)
                checked = time.monotonic()
            time.sleep(0.05)

    def _connected(self, tasks: int) -> "Client":
        if self._client is None:
            self._client = self._start() if self._is_local else self._join()
        if self._is_local and len(self._client.cluster.workers) < tasks:
            self._client.cluster.scale(min(self._count, tasks))
        return self._client

    def _start(self) -> "Client":
        import dask
        from distributed import Client, LocalCluster

        self.enter_context(dask.config.set(_LOCAL))
        cluster = LocalCluster(
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
            n_workers=0,  # dask cannot close a cluster whose constructor was interrupted
            threads_per_worker=1,
            memory_limit=0,  # dask would count mapped features, and pause a worker for good
            silence_logs=logging.ERROR,
        )
        return self.enter_context(Client(self.enter_context(cluster), set_as_default=False))

    def _join(self) -> "Client":
        from distributed import Client

        try:
            client = self.enter_context(Client(self._scheduler, set_as_default=False))
        except (OSError, ValueError) as error:
            cause = " ".join(str(error).split())
            raise InputError(f"{self._scheduler}: no dask scheduler answers ({cause})") from None
        threads = client.nthreads()
        if not threads:
            logger.info("waiting for the scheduler's first worker")
        elif max(threads.values()) > 1:
            logger.warning("a worker runs one job at a time: start workers with --nthreads 1")
        return client


def _replace_closed(cluster: Any) -> None:
    """Start a local worker in place of each that could not be started again after its death."""
    from distributed import Status

    for name, nanny in list(cluster.workers.items()):
        if nanny.status in (Status.closed, Status.failed):
            del cluster.workers[name]
    cluster.scale(len(cluster.worker_spec))


def _affordable(threads: int) -> int:
    """How many workers this machine has cores and memory for."""
    from dask.system import CPU_COUNT
    from distributed.system import MEMORY_LIMIT

    return max(1, min(CPU_COUNT // threads, int(MEMORY_LIMIT // _WORKER_BYTES)))


def _attempt(packed: bytes, batch: Path, release: str, device: str, threads: int) -> Outcome:
    """On a worker. It waits for any worker that dask has given up on, but that is still at it."""
    try:
        if not batch.is_dir():
            raise InputError(f"{batch}: a worker cannot see it; put it on a shared file system")
        if version("ppl-seg") != release:
            raise InputError(f"a worker has ppl-seg {version('ppl-seg')}, not {release}")
        task: Task = pickle.loads(packed)
        task.folder.parent.mkdir(parents=True, exist_ok=True)
        with _PROCESS, FileLock(task.folder.with_name(f".{task.folder.name}.lock")):
            _keep_freed_memory()
            with threadpool_limits(threads):  # in place of the one that `dask worker` sets
                task(device, threads)
    except Exception as error:
        if not isinstance(error, InputError | OSError):
            logger.exception("a job failed")
        return Outcome.of(error)
    return Outcome("finished")


def _keep_freed_memory() -> None:
    """Undo `dask worker`'s setting, under which glibc gives memory back after every array."""
    if "MALLOC_TRIM_THRESHOLD_" in os.environ and platform.libc_ver()[0] == "glibc":
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_MMAP_THRESHOLD, 32 << 20)  # as far as glibc itself would raise these two
        mallopt(_TRIM_THRESHOLD, 64 << 20)
