import os
import subprocess
import sys
import tracemalloc
from concurrent.futures import Future

import numpy as np
import pytest

from episym.studies import ensemble, pool


def column(chunk):
    return np.array(chunk, float)[:, None]


@pytest.fixture(scope="module")
def job(tiny):
    """I = 1/(1 - a t), which blows up before the end in one member."""
    model = tiny("S: 1, I: 1", "a: 1", "from: S, to: I, rate: 0*S*I", "to: I, rate: a*I^2")
    a = np.linspace(0.01, 0.4, 40)
    a[33] = 1
    return lambda **options: ensemble(model, {"a": a}, "final:I", until=2, **options)


def check(result, reference):
    found, a = result.outputs["final:I"], result.inputs["a"]
    assert list(result.failures) == [33] and "t = 1" in result.failures[33]
    assert np.delete(found, 33) == pytest.approx(np.delete(1 / (1 - 2 * a), 33))
    assert found.tobytes() == reference.outputs["final:I"].tobytes()


def test_processes_give_the_same_bits(job):
    check(job(workers=2), job(workers=1))


def test_dask_gives_the_same_bits(job):
    distributed = pytest.importorskip("distributed")
    quiet = {"dashboard_address": None, "worker_dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(
        host="127.0.0.1",
        protocol="tcp",
        n_workers=2,
        threads_per_worker=2,
        processes=False,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        **quiet,
    ) as cluster:
        check(job(cluster=cluster.scheduler_address), job(workers=1))


def test_the_fast_extra_agrees(sir):
    pytest.importorskip("CyRK")
    inputs = {"beta": np.linspace(0.2, 0.6, 5)}
    plain, fast = (ensemble(sir, inputs, "peak:I", until=99, fast=f).outputs["peak:I"] for f in (False, True))
    assert fast == pytest.approx(plain, rel=1e-6)


def test_a_member_that_kills_its_worker_is_the_only_loss():
    def work(x, parent=os.getpid()):  # noqa: B008
        if 21 in x and os.getpid() != parent:
            os._exit(1)
        return 2 * x, {}

    values, reasons = pool.run_members(work, column, 24, workers=2)
    assert reasons == {21: "its worker was lost"}
    assert np.delete(values, 21).tolist() == [2 * i for i in range(24) if i != 21]


def test_a_small_job_stays_in_this_process():
    values, _ = pool.run_members(lambda x: (0 * x + os.getpid(), {}), column, 1000)
    assert (values == os.getpid()).all()


def test_a_script_needs_no_main_guard(tmp_path, sir_text):
    script = tmp_path / "script.py"
    script.write_text(
        "import multiprocessing, episym, episym.studies\n"
        "multiprocessing.set_start_method('spawn')\n"
        "print('once')\n"
        f"model = episym.loads({sir_text!r})\n"
        "result = episym.studies.ensemble(model, {'beta': range(1, 21)}, workers=2)\n"
        "print(result.outputs['R0'].sum().round())\n"
    )
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=300)
    assert done.stdout.split() == ["once", "2100.0"], done.stderr


def test_only_a_window_of_chunks_is_in_flight():
    sent = []

    def submit(work, inputs):
        sent.append(future := Future())
        future.set_result(work(inputs))
        return future

    chunks = (range(i, i + 1) for i in range(100))
    for received, _ in enumerate(pool._farm(submit, lambda x: (x, {}), column, chunks, 4)):
        assert len(sent) <= received + 4
    assert len(sent) == 100


def test_memory_is_that_of_the_outputs():
    def work(wide):
        return wide[:, :1], dict.fromkeys(range(len(wide) // 100), "failed")

    tracemalloc.start()
    values, reasons = pool.run_members(work, lambda chunk: np.ones((len(chunk), 50)), 10**6, workers=1)
    largest = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert largest < values.nbytes + 30e6 and len(reasons) == 1000  # all the inputs would take 400 MB
