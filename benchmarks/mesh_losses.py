"""Where the mesh codec gains on AVIF and where it loses: by image, by region, and in its bits."""

from pathlib import Path

import numpy as np
from common import image_folder, read, report

import inpaint_lit as il
from inpaint_lit.core._arrays import Array, Image, Mask
from inpaint_lit.entropy._range_coder import ideal_bits
from inpaint_lit.evaluation.peers import peer_at_size
from inpaint_lit.mesh._codec import encode_mesh, sweeps_for
from inpaint_lit.mesh._encoder import FREE_EDGES
from inpaint_lit.mesh._file import StoredMesh
from inpaint_lit.operators._tensors import XX, YY, orientation, structure_tensor

RATIO = 120
DEFAULT_EFFORT = 5
SIGMA, RHO = 1.0, 3.0  # of the structure tensor, in pixels
FLAT_SLOPE = 2.0  # grey levels for each pixel, RMS
EDGE_COHERENCE = 0.7  # the difference of the tensor's eigenvalues, over their sum


def regions(image: Image) -> dict[str, Mask]:
    """Each pixel is flat, or its gradients have one direction, or they have many."""
    J = structure_tensor(image[None].astype(np.float32), SIGMA, RHO)
    trace = J[YY] + J[XX]
    is_flat = trace < FLAT_SLOPE**2
    is_coherent = orientation(J)[0] > EDGE_COHERENCE * trace
    return {"flat": is_flat, "edge": ~is_flat & is_coherent, "texture": ~is_flat & ~is_coherent}


def squared_errors(image: Image) -> tuple[Array, Array]:
    """Ours and AVIF's. Its sizes come in coarse steps, so it goes first, and we get its size."""
    size, avif = peer_at_size("avif", image, image.size // RATIO)
    ours = il.decode(il.encode(image, size=size, codec="mesh"))
    f = image.astype(float)
    return (ours - f) ** 2, (avif - f) ** 2


def lead(ours: Array, theirs: Array) -> float:
    return float(10 * np.log10(theirs.sum() / ours.sum()))


def bits_per_point(image: Image) -> list[float]:
    """For the places, the triangles and the levels, at the end of the cooling."""
    f = image[None].astype(np.float32)
    budget = image.size // RATIO
    stages: list[StoredMesh] = []
    sweeps = sweeps_for(f, budget, DEFAULT_EFFORT)
    encode_mesh(f, budget, sweeps, FREE_EDGES, after_stage=stages.append)
    mesh = stages[-1]
    parts = mesh.code_positions, mesh.code_triangles, mesh.code_levels
    return [ideal_bits(part).sum() / len(mesh.points) for part in parts]


def measured(folder: Path, name: str) -> dict[str, float]:
    image = read(folder, name)
    ours, theirs = squared_errors(image)
    row = {"lead, dB": lead(ours, theirs)}
    masks = regions(image)
    for region, mask in masks.items():
        row[f"lead, {region}"] = lead(ours[mask], theirs[mask])
    for region, mask in masks.items():
        row[f"% of our error, {region}"] = 100 * ours[mask].sum() / ours.sum()
    columns = "bits, place", "bits, triangles", "bits, level"
    return row | dict(zip(columns, bits_per_point(image), strict=True))


if __name__ == "__main__":
    folder = image_folder(__doc__)
    rows = {path.stem: measured(folder, path.stem) for path in sorted(folder.glob("kodak/*.png"))}
    columns = next(iter(rows.values()))
    rows["mean"] = {key: float(np.mean([row[key] for row in rows.values()])) for key in columns}
    report(f"Grey, {RATIO}:1", [{"image": name} | row for name, row in rows.items()])
