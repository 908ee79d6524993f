"""Print the scores that the coder of the triangles starts with.

It learns from six of the package's own samples, and needs no image folder. The scores are a part
of the file format: other ones would need a new format version.
"""

from functools import partial

import numpy as np

import inpaint_lit as il
from inpaint_lit.core._arrays import Array, channels
from inpaint_lit.entropy._range_coder import run_encoder
from inpaint_lit.geometry._half_edges import Mesh
from inpaint_lit.mesh import _apexes as apexes
from inpaint_lit.mesh._codec import encode_mesh
from inpaint_lit.mesh._encoder import FREE_EDGES
from inpaint_lit.mesh._file import StoredMesh

PHOTOGRAPHS = ["camera", "astronaut", "coffee", "cat", "rocket", "brick"]
RATIO = 80
SWEEPS = 300
PASSES = 6  # the bits stop falling after about four


def mesh_of(name: str) -> Mesh:
    """The triangles that the encoder gives a sample, in grey."""
    f = channels(il.sample(name)).mean(axis=2, dtype=np.float32)[None]
    stages: list[StoredMesh] = []
    encode_mesh(f, f.size // RATIO, SWEEPS, FREE_EDGES, after_stage=stages.append)
    return stages[-1].half_edges()


def trained(meshes: list[Mesh]) -> Array:
    """The coder learns as it codes, so we let one table pass through all meshes, many times."""
    table = apexes.first_table()
    snapshots = []
    for mesh in meshes * PASSES:
        run_encoder(partial(apexes.code_triangles, mesh=mesh, table=table))
        snapshots.append(table.copy())
    # The table favours the mesh that it has seen last. The mean over a pass favours none.
    mean = np.mean(snapshots[-len(meshes) :], axis=0)
    return np.asarray(np.rint(mean / apexes.SCORE_STEP), np.int64)


if __name__ == "__main__":
    apexes.FIRST_SCORES[:] = 0  # so that the result does not depend on the one before
    scores = trained([mesh_of(name) for name in PHOTOGRAPHS])
    for table in np.split(scores, apexes.TABLE_STARTS[1:]):
        print(table.tolist())
