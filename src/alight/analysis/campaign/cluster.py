"""Flying trials on Dask: on this computer's cores, or on a cluster."""

from __future__ import annotations

import asyncio
import logging
import os
import signal
import warnings
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from itertools import islice
from multiprocessing import resource_tracker
from typing import Any, Iterable, Iterator, Mapping, Sequence

import dask
import distributed

from alight.analysis.campaign.trial import Cell, check_worker, fly_trial, software
from alight.core.errors import InputError, quote
from alight.logs.result import Result

CONNECT_TIMEOUT = 4.0  # s, for a scheduler to answer
_WORKER_TIMEOUT = 10.0  # s
_STOP_TIMEOUT = 0.3  # s for a local worker to stop, since it would first finish its flight

# Dask's profilers and monitors wake up to a thousand times a second.
_LOCAL = {
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.tick.limit": "1h",
    "distributed.admin.system-monitor.interval": "10s",
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.worker.profile.enabled": False,
    "distributed.scheduler.active-memory-manager.start": False,
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    # Without Dask's MALLOC_TRIM_THRESHOLD_, by which each image's memory would go back to the kernel.
    "distributed.nanny.pre-spawn-environ": {f"{name}_NUM_THREADS": 1 for name in ("OMP", "MKL", "OPENBLAS")},
}
_dask: Any = distributed  # it is annotated only in part


@contextmanager
def local_cluster(jobs: int | None, trials: int) -> Iterator[Any]:
    """Give a client of one single-threaded worker for each core, which listen on loopback alone."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with _quiet(), dask.config.set(_LOCAL), ExitStack() as stack:
        with _sigint_blocked():
            cluster = _dask.LocalCluster(
                n_workers=min(jobs or cores, trials),
                threads_per_worker=1,
                host="127.0.0.1",
                memory_limit=0,
                silence_logs=logging.CRITICAL,
                dashboard_address=None,
                scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},  # or it would still take port 8787
            )
            stack.enter_context(cluster)
            stack.callback(cluster.sync, _stop_workers, cluster)
            client = stack.enter_context(_dask.Client(cluster, set_as_default=False))
        yield client


@contextmanager
def remote_cluster(address: str, cells: Sequence[Cell]) -> Iterator[Any]:
    """Give a client of this scheduler. Raise InputError unless it has workers that would fly as this computer does."""
    where = f"--scheduler {quote(address, 200)}"
    if not address.rpartition(":")[2].isdigit():
        raise InputError(f"{where}: it has no port. Write it as `dask scheduler` prints it: tcp://HOST:PORT.")
    with _quiet():
        try:
            client = _dask.Client(address, timeout=CONNECT_TIMEOUT, set_as_default=False)
        except (OSError, ValueError, OverflowError, TypeError, RuntimeError, asyncio.TimeoutError) as error:
            cause = str(error.__cause__ or error).rpartition(">: ")[2] or "it did not answer"
            raise InputError(f"{where}: cannot connect ({cause}). Check that `dask scheduler` runs there.") from None
        with client:
            try:
                client.wait_for_workers(1, timeout=_WORKER_TIMEOUT)
            except (TimeoutError, asyncio.TimeoutError):
                raise InputError(f"{where}: it has no workers. Start some with `dask worker ADDRESS`.") from None
            files = {name: digest for cell in cells for name, digest in cell.files.items()}
            with _as_input_errors():
                answers = client.run(check_worker, software(cells[0].world), cells[0].world, files, on_error="return")
                for answer in answers.values():
                    if answer is not None and not isinstance(answer, OSError):  # a lost worker is ignored
                        raise answer
            yield client


def fly_trials(
    client: Any, trials: Iterable[tuple[Cell, int]], wanted: Mapping[str, str] | None = None
) -> Iterator[Result]:
    """Yield each result as it ends. Dask gives a lost worker's trial to another.

    Each worker is handed one trial at a time, so one that kills its worker ends no other.
    """
    flying: dict[Any, tuple[Cell, int]] = {}
    waiting, ended = iter(trials), _dask.as_completed(loop=client.loop)
    while True:
        with _as_input_errors():
            for cell, seed in islice(waiting, max(0, max(1, len(client.nthreads())) - len(flying))):
                future = client.submit(fly_trial, cell, seed, wanted, pure=False, retries=0)
                flying[future] = cell, seed
                ended.add(future)
            if not flying:
                return
            future = next(ended)
            cell, seed = flying.pop(future)
            try:
                result = future.result()
            except _dask.KilledWorker:
                result = cell.error(seed, "each worker that tried it died")
        yield result


@contextmanager
def _as_input_errors() -> Iterator[None]:
    """A flight's own exceptions are results, so these are the cluster's."""
    try:
        yield
    except InputError:
        raise
    except (CancelledError, asyncio.CancelledError, OSError):
        raise InputError("the Dask scheduler was lost. Start it again, and resume the campaign.") from None
    except Exception as error:  # noqa: BLE001
        cause = f"{type(error).__name__}: {' '.join(str(error).split())[:300]}"
        fix = "Install this Alight and this Dask on the scheduler and on each worker."
        raise InputError(f"Dask cannot run a trial ({cause}). {fix}") from None


async def _stop_workers(cluster: Any) -> None:
    await asyncio.gather(*(nanny.close(timeout=_STOP_TIMEOUT) for nanny in cluster.workers.values()))


@contextmanager
def _sigint_blocked() -> Iterator[None]:
    """Threads and processes that start meanwhile never receive Ctrl-C, so that this one alone decides how to stop."""
    resource_tracker.ensure_running()  # starting it would lift the mask
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


@contextmanager
def _quiet() -> Iterator[None]:
    """Silence Dask's log: the errors that matter come as exceptions."""
    with warnings.catch_warnings(), ExitStack() as stack:
        warnings.filterwarnings("ignore", module="distributed")
        for logger in map(logging.getLogger, ("distributed", "distributed.client", "tornado.application")):
            stack.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL)
        yield
