"""Run a job modulo one prime after another, on threads or on the caller's executor."""

import functools
import itertools
import math
import os
import sys
import threading
import time
import uuid
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError, Future, wait
from contextlib import AbstractContextManager, contextmanager, suppress
from queue import SimpleQueue
from typing import Any, NamedTuple

from .. import _core
from .._memory import memory_limit
from .images import Image, Job
from .options import Options

# A quicker prime is mostly Python, which threads cannot share.
_WORTH_A_THREAD = 4e-4
# Batches grow to this many seconds, which hides the cost of sending one.
_BATCH_SECONDS = 0.1
_POLL_SECONDS = 0.2
# The reduced matrices, and the work space and results of the core.
_BYTES_PER_ENTRY = 8 * 12

# The jobs that this process was last sent, as a worker of somebody's executor.
_received: deque[tuple[str, Job]] = deque(maxlen=4)


class Pool(NamedTuple):
    """Workers for one job.

    ``submit(primes, again)`` gives a future of the images, or of None if the worker lacked the job.
    The batch is then submitted again.
    """

    size: int
    submit: Callable[[list[int], bool], Future[Any]]


def check_executor(executor: object) -> None:
    """Raise TypeError unless this can be an ``executor=``."""
    if executor is not None and (isinstance(executor, type) or not hasattr(executor, "submit")):
        raise TypeError(
            "executor must be a concurrent.futures.Executor or a Dask Client, "
            f"not {type(executor).__name__}"
        )


def images(job: Job, primes: Iterable[int], options: Options) -> Generator[Image, None, None]:
    """The job's images in the order of the primes. Close the generator to stop the workers.

    ``options.progress`` is called with 0 now and then, to show life and to let it raise.
    """
    primes = iter(primes)
    alive = None if options.progress is None else lambda _: options.report(0.0)
    thread_count = functools.cache(lambda: _thread_count(job))
    # The first prime is often the only one, so it runs here, on all threads.
    for count, p in enumerate(primes, 1):
        start = time.perf_counter()
        found = job.run([p], 0, alive)
        seconds = time.perf_counter() - start
        yield from found
        if options.executor is not None:
            pool = _executor_pool(job, options.executor)
        elif seconds > _WORTH_A_THREAD and count > 1 and thread_count() > 1:
            pool = _thread_pool(job, thread_count())
        else:
            continue
        with pool as workers:
            yield from _in_parallel(workers, primes, seconds, options)


def _in_parallel(
    pool: Pool, primes: Iterator[int], seconds: float, options: Options
) -> Iterator[Image]:
    running: deque[tuple[list[int], Future[Any]]] = deque()
    sent = 0
    try:
        while True:
            while len(running) < 2 * pool.size:
                # Nobody knows how many primes are needed, so run only a little ahead.
                size = max(1, min(sent // (8 * pool.size), int(_BATCH_SECONDS / seconds)))
                if not (batch := list(itertools.islice(primes, size))):
                    break
                running.append((batch, pool.submit(batch, False)))
                sent += size
            if not running:
                return
            batch, future = running[0]
            while not (future.done() or wait([future], _POLL_SECONDS).done):
                options.report(0.0)
            if (found := future.result()) is None:
                running[0] = (batch, pool.submit(batch, True))
            else:
                running.popleft()
                yield from found
    finally:
        for _, future in running:
            future.cancel()


def _thread_count(job: Job) -> int:
    each = _BYTES_PER_ENTRY * sum(math.prod(matrix.shape) for matrix in job.matrices)
    return min(_core.get_num_threads(), memory_limit() // (2 * each + 1))


@contextmanager
def _thread_pool(job: Job, threads: int) -> Iterator[Pool]:
    """Not a ``ThreadPoolExecutor``, which refuses work once the main thread has ended."""
    finished = threading.Event()

    def stop_if_finished(_: float) -> None:
        # Ctrl-C reaches the main thread only; this is how the core hears of it on the others.
        if finished.is_set():
            raise CancelledError

    def run(future: Future[Any], batch: list[int]) -> None:
        if future.set_running_or_notify_cancel():
            try:
                future.set_result(job.run(batch, 1, stop_if_finished))
            except BaseException as error:
                future.set_exception(error)

    def work() -> None:
        for task in iter(waiting.get, None):
            run(*task)

    def submit(batch: list[int], _: bool) -> Future[Any]:
        future: Future[Any] = Future()
        if started:
            waiting.put((future, batch))
        else:
            future.set_result(job.run(batch, 1))
        return future

    waiting: SimpleQueue[Any] = SimpleQueue()
    started: list[threading.Thread] = []
    try:
        with suppress(RuntimeError):  # the system gives no more threads
            for number in range(threads):
                (thread := threading.Thread(target=work, name=f"kalmanform_{number}")).start()
                started.append(thread)
        yield Pool(threads, submit)
    finally:
        finished.set()
        for _ in range(threads):
            waiting.put(None)
        for thread in started:
            thread.join()


def _executor_pool(job: Job, executor: Any) -> AbstractContextManager[Pool]:
    distributed = sys.modules.get("distributed")
    if distributed is not None and isinstance(executor, distributed.Client):
        from .cluster import cluster_pool

        return cluster_pool(job, executor)
    return _any_pool(job, executor)


@contextmanager
def _any_pool(job: Job, executor: Any) -> Iterator[Pool]:
    """An executor cannot address a worker, so a batch goes without the job unless that failed."""
    size = getattr(executor, "_max_workers", None) or os.cpu_count() or 1
    name = uuid.uuid4().hex
    batches = itertools.count()

    def submit(batch: list[int], resend: bool) -> Future[Any]:
        enclosed = job if next(batches) < size or resend else None
        future: Future[Any] = executor.submit(_run_named, name, enclosed, batch)
        return future

    yield Pool(size, submit)


def _run_named(name: str, job: Job | None, primes: list[int]) -> list[Image] | None:
    known = dict(_received.copy()).get(name)
    if known is None:
        if job is None:
            return None
        _received.append((name, known := job))
    return known.run(primes)
