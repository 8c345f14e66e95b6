"""Runs the members of an ensemble in chunks: here, on local cores, or on a Dask cluster."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import ExitStack
from typing import Any

import numpy as np
from numpy.typing import NDArray

from episym.errors import Diagnostic, EpisymError
from episym.extras import require
from episym.studies.progress import counting

Outcome = tuple[NDArray, dict[int, str]]  # a row of outputs for each member, and why some have none
Work = Callable[[NDArray], Outcome]  # takes a row of inputs for each member; must pickle
Rows = Callable[[range], NDArray]
Submit = Callable[[Work, NDArray], Future]

_CHUNK_SECONDS = 0.25
_LARGEST_CHUNK = 16384
_WORTH_PROCESSES = 3.0  # seconds of work, against about one to start them
_KEPT_REASONS = 1000
_MOST_CRASHES = 64  # each costs a restart, so past this a chunk that crashes is given up whole
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def run_members(
    work: Work,
    rows: Rows,
    count: int,
    *,
    workers: int | None = None,
    cluster: Any = None,
    progress: bool = False,
) -> Outcome:
    """Inputs are made a chunk at a time, and only the outputs and the first reasons are kept."""
    if workers is not None and workers < 1:
        raise EpisymError(Diagnostic("bad-option", "the number of workers must be at least 1"))
    values = np.full((count, work(rows(range(0)))[0].shape[1]), np.nan)
    reasons: dict[int, str] = {}
    with counting("members", count, progress) as advance, ExitStack() as stack:
        for chunk, (found, failed) in _outcomes(work, rows, count, workers, cluster, stack):
            values[chunk.start : chunk.stop] = found
            reasons |= {chunk.start + i: reason for i, reason in failed.items()}
            if failed:
                reasons = dict(sorted(reasons.items())[:_KEPT_REASONS])
            advance(len(chunk))
    return values, reasons


def _outcomes(
    work: Work, rows: Rows, count: int, workers: int | None, cluster: Any, stack: ExitStack
) -> Iterator[tuple[range, Outcome]]:
    import loky

    cores = workers or loky.cpu_count()
    asked = cluster is not None or (workers or 1) > 1
    done, size = 0, 1
    # Start here, which measures the cost of a member, and stay unless processes would pay.
    while done < count:
        chunk, start = range(done, min(done + size, count)), time.perf_counter()
        outcome = work(rows(chunk))
        took = time.perf_counter() - start
        yield chunk, outcome
        first, done = done == 0, chunk.stop
        size = max(1, min(int(len(chunk) * _CHUNK_SECONDS / max(took, 1e-9)), 8 * size, _LARGEST_CHUNK))
        measured = not first and (took > _CHUNK_SECONDS / 4 or len(chunk) == _LARGEST_CHUNK)
        if asked and (measured or done > count / 16):
            break
        if measured and cores > 1 and took / len(chunk) * (count - done) > _WORTH_PROCESSES:
            break
    if done == count:
        return

    def local(work: Work, inputs: NDArray) -> Future:
        # Unlike multiprocessing, loky neither forks nor imports __main__ again, and replaces a dead pool.
        return loky.get_reusable_executor(cores, env=_ONE_THREAD).submit(work, inputs)

    submit, cores = (local, cores) if cluster is None else _connect(cluster, stack)
    try:
        submit(work, rows(range(0))).result()
    except Exception as error:
        message = f"the workers cannot run this model: {error}"
        hint = "install the same episym and extras on every worker, or use --workers 1"
        raise EpisymError(Diagnostic("workers-unusable", message, hint)) from error
    size = min(size, -(-(count - done) // (4 * cores)))
    chunks = (range(i, min(i + size, count)) for i in range(done, count, size))
    yield from _farm(submit, work, rows, chunks, 2 * cores)


def _connect(cluster: Any, stack: ExitStack) -> tuple[Submit, int]:
    distributed = require("distributed", "dask")
    client = cluster
    try:
        if not isinstance(cluster, distributed.Client):
            client = stack.enter_context(distributed.Client(cluster, set_as_default=False))
        client.wait_for_workers(1, timeout=600)
    except (OSError, ValueError) as error:
        message = f"cannot use the Dask cluster at {cluster}: {error}"
        hint = "give the address of a running scheduler that has workers, such as tcp://127.0.0.1:8786"
        raise EpisymError(Diagnostic("no-cluster", message, hint)) from error
    return client.get_executor(pure=False).submit, max(1, sum(client.nthreads().values()))


def _farm(
    submit: Submit, work: Work, rows: Rows, chunks: Iterator[range], window: int
) -> Iterator[tuple[range, Outcome]]:
    """Keep at most `window` chunks in flight."""
    running: dict[Future, range] = {}
    suspects: deque[range] = deque()
    crashes = 0

    def start(chunk: range) -> Future:
        try:
            return submit(work, rows(chunk))
        except Exception as error:  # the pool broke, or the cluster went away
            refused: Future = Future()
            refused.set_exception(error)
            return refused

    def lost(future: Future) -> bool:
        return future.cancelled() or future.exception() is not None

    try:
        while True:
            while not suspects and len(running) < window and (chunk := next(chunks, None)):
                running[start(chunk)] = chunk
            if running:
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    chunk = running.pop(future)
                    if lost(future):
                        suspects.append(chunk)
                    else:
                        yield chunk, future.result()
            elif not suspects:
                return
            # A crash takes innocent chunks with it. Run each alone, and halve it down to the culprit.
            elif not lost(future := start(chunk := suspects.popleft())):
                yield chunk, future.result()
            elif (crashes := crashes + 1) < _MOST_CRASHES and len(chunk) > 1:
                suspects += [chunk[: len(chunk) // 2], chunk[len(chunk) // 2 :]]
            else:
                yield chunk, (np.array(np.nan), dict.fromkeys(range(len(chunk)), "its worker was lost"))
    finally:
        for future in running:
            future.cancel()
