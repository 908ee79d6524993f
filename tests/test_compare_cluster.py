"""The comparison on a cluster whose scheduler goes away, or whose workers have other versions."""

import json
import logging
import subprocess
import sys
import time
from concurrent.futures import CancelledError, Future
from pathlib import Path
from types import SimpleNamespace

import PIL
import pytest

import inpaint_lit as il
from inpaint_lit.evaluation._cluster import _without_logs
from inpaint_lit.evaluation._workers import Pool, as_finished

distributed = pytest.importorskip("distributed", reason="install the extra 'cluster'")

PROGRAMS = Path(sys.executable).parent
LOCAL = ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
PATIENCE = 120  # seconds, after which something counts as hanging


@pytest.fixture
def start():
    processes = []

    def start(program, *arguments, output=subprocess.DEVNULL):
        command = [PROGRAMS / program, *arguments]
        processes.append(subprocess.Popen(command, stdout=output, stderr=output, text=True))
        return processes[-1]

    yield start
    for process in processes:
        process.kill()
        process.communicate()


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.mark.parametrize("end", ["kill", "terminate"])
def test_a_scheduler_that_goes_away(tmp_path, photo, start, end):
    card = tmp_path / "scheduler.json"
    scheduler = start("dask", "scheduler", "--port=0", f"--scheduler-file={card}", *LOCAL)
    start("dask", "worker", f"--scheduler-file={card}", "--nthreads=1", "--no-nanny", *LOCAL)
    wait_until(lambda: card.exists() and card.read_text().endswith("}"))
    address = json.loads(card.read_text())["address"]

    picture, out = tmp_path / "a.png", tmp_path / "out"
    il.write_image(picture, photo)
    ratios = map(str, range(2, 2000))  # far more than are done before the end
    arguments = [picture, "-o", out, "--scheduler", address, "--codecs", "jpeg", "--ratios"]
    command = start("inpaint-lit", "compare", *arguments, *ratios, output=subprocess.PIPE)
    wait_until(lambda: len(list(out.glob("runs/*.json"))) >= 4 or command.poll() is not None)
    getattr(scheduler, end)()

    printed, complaint = command.communicate(timeout=PATIENCE)
    assert (command.returncode, printed) == (2, "")
    (line,) = complaint.splitlines()
    assert address in line and "went away" in line
    # At most three runs are under way at once, so the first four to finish are among these.
    resumed = il.compare(picture, out, codecs=["jpeg"], ratios=range(2, 9), workers=1)
    assert resumed.reused >= 4 and not resumed.problems


@pytest.mark.parametrize("name", ["distributed.client", "tornado.application", "asyncio"])
def test_the_clients_logs_are_silenced_and_come_back(name):
    # Which of them speaks depends on the moment at which the scheduler goes.
    logger = logging.getLogger(name)
    with _without_logs():
        assert not logger.isEnabledFor(logging.CRITICAL)
    assert logger.isEnabledFor(logging.ERROR)


@pytest.mark.parametrize("is_cancelled", [True, False])
def test_a_task_that_is_lost_with_the_pool_is_no_result(is_cancelled):
    lost, done = Future(), Future()

    def submit(_work, future):
        if future is done:
            lost.cancel() if is_cancelled else lost.set_exception(OSError())
            done.set_result(1)
        return future

    def capacity():
        if lost.done():
            raise CancelledError
        return 1

    pool = Pool(SimpleNamespace(submit=submit), capacity, None)
    results = as_finished(pool, None, [("lost", lost), ("done", done)])
    assert next(results) == ("done", done)
    with pytest.raises(CancelledError):
        next(results)


def test_the_workers_versions_count_and_not_the_clients(tmp_path, photo, start, monkeypatch):
    def pretend(version):
        import PIL

        PIL.__version__ = version

    def reused():
        options = {"codecs": ["jpeg"], "ratios": [4], "scheduler": address}
        return il.compare({"a": photo}, tmp_path, **options).reused

    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=0, scheduler_port=0, **local) as cluster:
        address = cluster.scheduler_address
        start("dask", "worker", address, "--nthreads=1", "--no-nanny", *LOCAL)
        assert reused() == 0
        monkeypatch.setattr(PIL, "__version__", "98")
        assert reused() == 1
        with distributed.Client(address, set_as_default=False) as client:
            client.run(pretend, "99")
        assert [reused(), reused()] == [0, 1]
