"""What a user sees of the compiler: its one line, the warm-up, and the number of threads."""

import importlib
import json
import os
import pkgutil
import select
import subprocess
import sys
import textwrap
import threading
from typing import NamedTuple

import numba
import numpy as np
import pytest

import inpaint_lit as il
from inpaint_lit.cli._rehearsals import rehearsals
from inpaint_lit.core import _ahead, _notice
from inpaint_lit.core._cache import entry_count
from inpaint_lit.core._dispatcher import CachedKernel
from inpaint_lit.core._kernels import inner_kernel, kernel
from inpaint_lit.core._threads import run_all
from inpaint_lit.core._vectors import _chunk_dots
from inpaint_lit.mesh._encoder import rehearse_annealing
from inpaint_lit.mesh._free_edges import visit_freely
from inpaint_lit.operators._sweeps import _wavefront, rehearse_sweeps


@pytest.fixture
def uncompiled_psnr(monkeypatch):
    """`il.psnr`, with new kernels for each call, of which a worker compiles one."""
    metrics = importlib.import_module("inpaint_lit.core._metrics")

    def new_kernels(*_):
        return sum(run_all(lambda: kernel(lambda: 1.0)(), [(), ()]))

    monkeypatch.setattr(_notice, "_last_compiled", {})
    monkeypatch.setattr(metrics, "_squared_distance", new_kernels)
    return lambda: il.psnr(np.zeros((4, 4)), np.ones((4, 4)))


def test_a_terminal_gets_one_line_that_names_the_call(uncompiled_psnr, capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    uncompiled_psnr()
    printed = capsys.readouterr()
    assert printed.out == ""
    assert printed.err == "Compiling psnr(). This happens once for each run of Python.\n"

    monkeypatch.setattr(_notice, "_PAUSE", 0)
    uncompiled_psnr()
    assert "Compiling psnr()" in capsys.readouterr().err


def test_a_pipe_gets_no_line(uncompiled_psnr, capsys, monkeypatch):
    monkeypatch.delitem(sys.modules, "ipykernel", raising=False)
    uncompiled_psnr()
    assert capsys.readouterr() == ("", "")


def test_a_callee_serves_constants_defaults_keywords_and_numbas_own_functions():
    @inner_kernel
    def scaled(x, factor=3):
        return x * factor

    def total(x):
        return scaled(x) + scaled(x, 10) + scaled(factor=-100, x=x) + scaled(x, 0.5)

    assert kernel(total)(2) == numba.njit(total)(2) == 6 + 20 - 200 + 1
    assert not scaled.overloads, "no machine code of its own"


class Pair(NamedTuple):
    first: int
    second: int


def test_a_kernel_is_not_cached_for_a_type_from_outside_the_package():
    def swapped(pair):
        return Pair(pair.second, pair.first)

    swapped.__module__ = "inpaint_lit.core._vectors"
    assert kernel(swapped)(Pair(1, 2)) == Pair(2, 1)
    assert entry_count("swapped") == 0


@pytest.mark.parametrize(
    ("compiled", "rehearsal"), [(_wavefront, rehearse_sweeps), (visit_freely, rehearse_annealing)]
)
def test_a_rehearsal_has_the_types_of_the_real_calls(compiled, rehearsal, photo, colour_photo):
    rehearsal()
    for picture in (photo, colour_photo):
        il.encode(picture, size=100, codec="mesh", effort=1)
    assert len(compiled.signatures) == 1


@pytest.mark.parametrize("reason", ["compiled", "one thread", "embedded", "no process"])
def test_when_no_second_process_starts(reason, monkeypatch):
    started = []

    def start(rehearsal):
        started.append(rehearsal)
        raise OSError("no more processes")

    monkeypatch.setattr(_ahead, "_start", start)
    monkeypatch.setattr(_ahead, "_second_core", threading.Lock())
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 1 if reason == "one thread" else 2)
    monkeypatch.setattr(sys, "executable", "qgis" if reason == "embedded" else "python")
    new = kernel(lambda: 1)
    if reason == "compiled":
        new()
    assert not _ahead.compile_ahead(new, new)
    assert len(started) == (reason == "no process")


def all_kernels():
    found = set()
    for module in pkgutil.walk_packages(il.__path__, "inpaint_lit."):
        names = vars(importlib.import_module(module.name))
        found.update(each for each in names.values() if isinstance(each, CachedKernel))
    return found


def with_callees(compiled):
    function = compiled.py_func
    named = (function.__globals__.get(name) for name in function.__code__.co_names)
    callees = [each for each in named if isinstance(each, CachedKernel)]
    return {compiled}.union(*map(with_callees, callees))


def test_the_rehearsals_reach_every_kernel(monkeypatch):
    called = set()
    kernels = all_kernels()
    compile_for_types = CachedKernel.compile

    def note(self, signature):
        called.add(self)
        return compile_for_types(self, signature)

    # Forget what other tests have loaded, so that each kernel's first call comes to `compile`.
    monkeypatch.setattr(CachedKernel, "compile", note)
    for each in kernels:
        each._reset_overloads()
    for rehearsal in rehearsals().values():
        rehearsal()
    reached = set().union(*map(with_callees, called))
    assert _chunk_dots in reached
    assert {each.__name__ for each in kernels - reached} == set()


def python(program, **options):
    return subprocess.Popen([sys.executable, "-c", textwrap.dedent(program)], **options)


@pytest.mark.skipif(os.name == "nt", reason="an orphan keeps its parent's number")
def test_a_warm_up_in_the_background_ends_with_its_parent():
    warm_up = """
import os, time
from inpaint_lit.cli import _warm_up
from inpaint_lit.cli.main import main
def endless():
    os.write(1, b'begun')
    time.sleep(100)
_warm_up.rehearsals = lambda: {'endless': endless}
main(['warm-up', '--background'])
"""
    server = f"import subprocess, sys; subprocess.run([sys.executable, '-c', {warm_up!r}])"
    with python(server, stdout=subprocess.PIPE, bufsize=0) as parent:
        assert parent.stdout.read(5) == b"begun"
        parent.kill()
        has_closed, _, _ = select.select([parent.stdout], [], [], 30)
        assert has_closed
        assert parent.stdout.read() == b""


def test_the_warm_up_reports_its_cache(command, monkeypatch):
    warm_up = importlib.import_module("inpaint_lit.cli._warm_up")
    two = dict(list(rehearsals().items())[:2])
    monkeypatch.setattr(warm_up, "rehearsals", lambda: two)
    command("warm-up --json")
    report = json.loads(command.output)
    stored = [name for name in os.listdir(report["cache"]) if name.endswith(".bin")]
    assert 0 < report["kernels"] <= len(stored)
    assert any(name.startswith("_survey_cells") for name in stored)


def test_set_num_threads_limits_the_workers_and_theirs():
    program = """
        import threading, time, numba
        from inpaint_lit.core._threads import run_all, thread_count

        def who():
            time.sleep(0.02)
            return threading.get_ident()

        def used():
            nested = run_all(lambda: run_all(who, [()] * 4), [()] * 4)
            return len({each for inner in nested for each in inner})

        assert thread_count() == 4 and used() > 2
        for count in (2, 1):
            numba.set_num_threads(count)
            assert thread_count() == count and used() == count
    """
    assert python(program, env=os.environ | {"NUMBA_NUM_THREADS": "4"}).wait() == 0
