"""Triangulation and jump flooding against SciPy and brute force."""

import numpy as np
import pytest
from scipy.ndimage import distance_transform_edt
from scipy.spatial import Delaunay

from inpaint_lit.geometry._triangulation import Triangulation, paint
from inpaint_lit.geometry.voronoi import delaunay_cells, voronoi_cells

Y, X = np.indices((31, 44))
MASKS = {
    "random": np.random.default_rng(0).random(Y.shape) < 0.1,
    "lattice": (Y % 4 == 0) & (X % 4 == 0),
    "full": Y >= 0,
    "line": Y == X,
    "one": Y + X == 0,
    "row": X[:1] % 5 == 1,
}


@pytest.mark.parametrize("name", MASKS)
def test_circles_are_empty_and_triangles_tile_the_image(name):
    known = MASKS[name]
    net = Triangulation(known.shape, known.sum())
    for part in np.array_split(np.flatnonzero(known), 3):
        net.insert(part)
    lifted = np.column_stack([net.points, (net.points**2).sum(axis=1)])
    a, b, c = lifted[net.triangles.T]
    normals = np.cross(c - a, b - a)
    assert np.all(normals[:, 2] > 0)
    assert np.all(normals @ lifted.T >= (normals * a).sum(axis=1)[:, None])
    labels = paint(net.points, net.triangles, np.full(known.shape, -1, np.int32)).ravel()
    assert labels.min() >= 0
    pixels, corners = np.argwhere(known | True), net.points[net.triangles[labels]]
    for k in range(3):
        edge, offset = corners[:, k] - corners[:, k - 1], pixels - corners[:, k - 1]
        assert np.all(edge[:, 1] * offset[:, 0] >= edge[:, 0] * offset[:, 1])


@pytest.mark.parametrize("name", MASKS)
def test_jump_flooding_finds_the_nearest_pixel(name):
    known = MASKS[name]
    offsets = np.argwhere(known)[voronoi_cells(known)] - np.dstack(np.indices(known.shape))
    assert np.allclose(np.linalg.norm(offsets, axis=2), distance_transform_edt(~known))
    assert delaunay_cells(known).min() >= 0


def test_cells_from_jump_flooding_match_scipy(rng):
    known = rng.random((400, 400)) < 0.003
    theirs = Delaunay(np.argwhere(known)).find_simplex(np.argwhere(known | True))
    ours, theirs = delaunay_cells(known).ravel()[theirs >= 0], theirs[theirs >= 0]
    shared = np.zeros((ours.max() + 1, theirs.max() + 1))
    np.add.at(shared, (ours, theirs), 1)
    assert min(shared.max(axis=0).sum(), shared.max(axis=1).sum()) > 0.9 * len(ours)


def test_the_points_alone_decide_the_triangulation(rng):
    pixels, found = np.flatnonzero(rng.random(400) < 0.6), []
    for parts in (1, 2, 7):
        mesh = Triangulation((20, 20), len(pixels))
        for part in np.array_split(rng.permutation(pixels), parts):
            mesh.insert(part)
        found.append({frozenset(map(tuple, t)) for t in mesh.points[mesh.triangles].tolist()})
    assert found[0] == found[1] == found[2]
