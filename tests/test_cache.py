"""The cache of compiled kernels, tried by new processes on a copy of the package."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import inpaint_lit

CALLEE = """
from inpaint_lit.core._kernels import inner_kernel

@inner_kernel
def callee(x):
    return x + {}
"""
CALLER = """
import numpy as np
from inpaint_lit.callee import callee
from inpaint_lit.core._kernels import kernel

@kernel
def caller(row, i):
    return 2 * callee(row[i])

def call():
    return int(caller(np.arange(9, dtype=np.int64)[:3], 5))  # past the end, within the memory
"""
PROGRAM = """
import json, sys
from inpaint_lit.caller import call, caller
{before}
try:
    result = call()
except IndexError:
    result = "out of bounds"
print(json.dumps([result, "compiled" if caller._cache_misses else "loaded"]))
"""
# Permissions would not stop the superuser.
READ_ONLY = """
import os, inpaint_lit
def refuse(event, arguments):
    writes = event == "os.mkdir" or event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)
    if writes and str(arguments[0]).startswith(inpaint_lit.__path__[0]):
        raise PermissionError(13, "read-only")
sys.addaudithook(refuse)
"""
FULL_DISK = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))"


class Installation:
    def __init__(self, folder):
        self.folder = folder
        self.package = folder / "inpaint_lit"
        self.own_cache = folder / "home"

    def python(self, *arguments, **settings):
        environment = {key: value for key, value in os.environ.items() if "NUMBA" not in key}
        environment |= {"HOME": str(self.own_cache), "XDG_CACHE_HOME": str(self.own_cache)}
        options = {"cwd": self.folder, "capture_output": True, "encoding": "utf-8", "timeout": 300}
        return subprocess.run([sys.executable, *arguments], env=environment | settings, **options)

    def call(self, before="", **settings):
        done = self.python("-c", PROGRAM.format(before=before), **settings)
        assert (done.returncode, done.stderr) == (0, "")
        return tuple(json.loads(done.stdout))

    def write_callee(self, addend):
        (self.package / "callee.py").write_text(CALLEE.format(addend), encoding="utf-8")

    def entries(self):
        return list(self.folder.rglob("caller-*.bin"))


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    """A copy of the package with two more kernels, which one process has compiled."""
    copy = Installation(tmp_path_factory.mktemp("original"))
    source = Path(inpaint_lit.__file__).parent
    shutil.copytree(source, copy.package, ignore=shutil.ignore_patterns("__pycache__"))
    (copy.package / "caller.py").write_text(CALLER, encoding="utf-8")
    copy.write_callee(1)
    assert copy.call() == (12, "compiled")
    return copy


@pytest.fixture
def warm(original, tmp_path):
    shutil.copytree(original.package, tmp_path / "inpaint_lit")
    return Installation(tmp_path)


def test_a_change_in_a_callees_file_gives_the_new_result(warm):
    warm.write_callee(10)
    assert warm.call() == (30, "compiled")
    assert len(warm.entries()) == 1, "the outdated code is deleted"


def test_nothing_is_stored_if_the_source_changes_under_a_process(warm):
    warm.write_callee(10)
    edit = "open('inpaint_lit/callee.py', 'a', encoding='utf-8').write('# later')"
    before = warm.entries()
    assert warm.call(edit) == (30, "compiled")
    assert warm.entries() == before


def test_code_without_bounds_checks_is_not_loaded_when_they_are_on(warm):
    assert warm.call(NUMBA_BOUNDSCHECK="1") == ("out of bounds", "compiled")
    assert len(warm.entries()) == 2


def test_damaged_machine_code_is_replaced(warm):
    (entry,) = warm.entries()
    contents = bytearray(entry.read_bytes())
    contents[len(contents) // 4] ^= 1
    entry.write_bytes(contents)
    assert warm.call() == (12, "compiled")
    assert warm.call() == (12, "loaded")


def test_a_read_only_cache_is_read(warm):
    assert warm.call(READ_ONLY) == (12, "loaded")


@pytest.mark.skipif(os.name == "nt", reason="Windows does not take the home folder from HOME")
def test_what_a_read_only_cache_lacks_goes_to_the_users_own(warm):
    warm.entries()[0].unlink()
    assert warm.call(READ_ONLY) == (12, "compiled")
    (entry,) = warm.entries()
    assert entry.is_relative_to(warm.own_cache)


@pytest.mark.skipif(os.name == "nt", reason="needs a limit on the size of files")
def test_a_full_disk_costs_only_time(warm):
    warm.entries()[0].unlink()
    assert warm.call(FULL_DISK) == (12, "compiled")
    assert not warm.entries()
    assert not list(warm.folder.rglob("*.tmp"))


@pytest.mark.skipif(os.name == "nt", reason="Windows does not take the home folder from HOME")
def test_with_no_place_for_a_cache_kernels_run_and_the_warm_up_says_so(warm):
    warm.own_cache.touch()  # a file, under which no folder can be made
    nowhere = str(warm.own_cache)
    assert warm.call(NUMBA_CACHE_DIR=nowhere) == (12, "compiled")

    command = "import sys; from inpaint_lit.cli.main import main; sys.exit(main(['warm-up']))"
    done = warm.python("-c", command, NUMBA_CACHE_DIR=nowhere)
    assert done.returncode == 2
    assert "NUMBA_CACHE_DIR" in done.stderr


def test_a_second_process_compiles_ahead_what_the_first_then_loads(warm):
    ahead = """
from inpaint_lit.core import _ahead
assert _ahead.compile_ahead(caller, call)
assert _ahead._second_core.acquire(timeout=200)  # free again once that process has ended
"""
    warm.entries()[0].unlink()
    assert warm.call(ahead, NUMBA_NUM_THREADS="2") == (12, "loaded")


def test_a_newer_numba_is_left_to_compile_in_its_own_way(warm):
    module = warm.package / "core/_kernels.py"
    source = module.read_text(encoding="utf-8")
    module.write_text(source + "\n_LAST_TESTED_NUMBA = 0, 0\n", encoding="utf-8")
    assert warm.call("assert type(caller).__name__ == 'CachedKernel'") == (12, "compiled")
    assert list(warm.folder.rglob("callee-*.bin"))
