"""First calls with an empty cache, and the kernels that take the compiler longest.

Name a second checkout after the image folder, and the first calls are timed in it too.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from common import report

HERE = Path(__file__).resolve().parent.parent
SLOWEST = 6  # kernels in each profile
CALLS = {
    "inpaint": "il.inpaint(f, known=known)",
    "encode": "il.encode(f[128:384, 256:512], ratio=60)",
}
PROGRAM = """
import json, sys, time
import numpy as np, PIL.Image
import inpaint_lit as il

f = np.array(PIL.Image.open(sys.argv[1]).convert("L"))
known = np.random.default_rng(0).random(f.shape) < 0.05
start = time.perf_counter()
from numba.core import event
with event.install_recorder("numba:compile") as recorder:
    {call}
seconds = time.perf_counter() - start

# Compilations nest. A kernel that Python calls is charged for its callees.
kernels, begun = dict(), []
for moment, each in recorder.buffer:
    if each.is_start:
        begun.append(moment)
        continue
    taken = moment - begun.pop()
    if not begun:
        name = each.data["dispatcher"].__name__
        kernels[name] = kernels.get(name, 0) + taken
print(json.dumps([seconds, kernels]))
"""


def first_call(call: str, photo: Path, checkout: Path, **settings: str) -> Any:
    """The seconds of a call in a new process with an empty cache, and those of each kernel."""
    with tempfile.TemporaryDirectory() as empty:
        environment = os.environ | {"NUMBA_CACHE_DIR": empty, "PYTHONPATH": str(checkout)}
        command = [sys.executable, "-c", PROGRAM.format(call=call), str(photo)]
        return json.loads(subprocess.check_output(command, cwd=empty, env=environment | settings))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds kodak/")
    parser.add_argument("peer", type=Path, nargs="?", help="another checkout, such as a release")
    arguments = parser.parse_args()
    photo = (arguments.folder / "kodak/kodim21.png").resolve()

    for name, call in CALLS.items():
        seconds, _ = first_call(call, photo, HERE)
        alone, kernels = first_call(call, photo, HERE, NUMBA_NUM_THREADS="1")
        row = {"seconds": seconds, "with one thread": alone}
        if arguments.peer:
            peer, _ = first_call(call, photo, arguments.peer.resolve())
            row |= {"peer": peer, "times the peer": seconds / peer}
        report(f"The first {name}", [row])

        slowest = sorted(kernels, key=kernels.get, reverse=True)[:SLOWEST]
        rows = [{"kernel": kernel, "seconds": kernels[kernel]} for kernel in slowest]
        report(f"The slowest of its {len(kernels)} kernels to compile, with one thread", rows)


if __name__ == "__main__":
    main()
