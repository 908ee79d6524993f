"""Drawing, pricing and optimising meshes, against SciPy and against shading whole pictures."""

import contextlib
from functools import partial

import numpy as np
import pytest
from matplotlib.tri import LinearTriInterpolator
from matplotlib.tri import Triangulation as TheirTriangulation
from scipy.interpolate import LinearNDInterpolator
from scipy.spatial import Delaunay
from synthetic_files import with_random_flips

import inpaint_lit as il
from inpaint_lit.entropy._range_coder import run_decoder, run_encoder
from inpaint_lit.geometry._edits import editable, insert, keep, move, remove, undo
from inpaint_lit.geometry._half_edges import GHOSTS, NONE
from inpaint_lit.geometry._predicates import as_pairs
from inpaint_lit.geometry._triangulation import Triangulation
from inpaint_lit.geometry.delaunay import triangulate
from inpaint_lit.mesh._apexes import code_triangles, first_table
from inpaint_lit.mesh._codec import MeshCodec, encode_mesh, sweeps_for
from inpaint_lit.mesh._costs import (
    Objective,
    edit_cost,
    keep_costs,
    level_sums,
    new_costs,
    refit,
    undo_costs,
)
from inpaint_lit.mesh._encoder import FREE_EDGES
from inpaint_lit.mesh.drawing import draw_mesh
from inpaint_lit.mesh.optimisation import optimize_free_mesh, optimize_mesh

SQUARE = [(0, 0), (0, 4), (4, 0), (4, 4)]


def scattered(rng, count, height, width):
    corners = [(0, 0), (0, width), (height, 0), (height, width)]
    inside = rng.integers(1, (height, width), (count, 2))
    return np.unique(np.vstack([corners, inside]), axis=0)


def test_a_drawn_mesh_equals_scipys_interpolation(rng):
    points = rng.permutation(scattered(rng, 25, 300, 410))
    same_diagonals = set(map(frozenset, Delaunay(points).simplices))
    assert set(map(frozenset, triangulate(points))) == same_diagonals
    values = rng.uniform(0, 255, (len(points), 2))
    theirs = LinearNDInterpolator(points, values)(*np.indices((300, 410)))
    assert np.allclose(draw_mesh(points, values), theirs, atol=1e-3)
    assert np.allclose(draw_mesh(points.astype(np.uint16), values[:, 0]), theirs[..., 0], atol=1e-3)


@pytest.mark.parametrize(
    ("points", "values", "message"),
    [
        (np.add(SQUARE, 1), [0] * 4, "start at"),
        (SQUARE[:3], [0] * 3, "four corners"),
        (SQUARE, [0] * 5, "values must be"),
        (SQUARE, [0, 0, 0, np.nan], "NaN"),
        (SQUARE, list("abcd"), "real numbers"),
        (SQUARE, [0, 0, 0, [0, 1]], "rectangular"),
    ],
)
def test_draw_mesh_refuses(points, values, message):
    with pytest.raises(il.InputError, match=message):
        draw_mesh(points, values)


def test_the_cost_of_an_edit_is_the_change_in_the_pictures_error(colour_photo, rng):
    height, width, _ = colour_photo.shape
    points = scattered(rng, 150, height, width)
    sums = level_sums(np.moveaxis(colour_photo, 2, 0), np.zeros(3), np.ones(3))
    error_only = Objective(sums, np.ones(3), np.full(3, 256), 1.0, 0, 0, 0)
    triangulation = Triangulation.of_rectangle(points, height, width)
    ((mesh, editor),) = editable(triangulation.mesh, np.zeros(len(points), int), 30)
    costs = new_costs(triangulation.mesh, rng.integers(0, 256, (len(points), 3)), error_only, 30)
    places = as_pairs(mesh.points)

    def true_error():
        alive = editor.vertex_owners == editor.name
        picture = draw_mesh(places[alive], costs.levels[alive])
        return np.sum((picture.astype(float) - colour_photo) ** 2)

    for turn in range(240):
        error_before = true_error()
        is_corner = (places % (height, width) == 0).all(axis=1)
        movable = np.flatnonzero((editor.vertex_owners == editor.name) & ~is_corner)
        vertex, other = rng.choice(movable, 2, replace=False)
        y, x = (places[vertex] + rng.integers(-4, 5, 2)).clip(0, (height, width))
        if turn % 3 == 0:
            succeeded = remove(mesh, editor, vertex)
        elif turn % 3 == 1:
            succeeded = move(mesh, editor, vertex, y, x)
        else:
            succeeded = insert(mesh, editor, mesh.home[vertex] // 3, y, x) != NONE
        if succeeded:
            predicted = edit_cost(mesh, editor.log, costs) + refit(mesh, costs, other)
            assert np.isclose(predicted, true_error() - error_before, rtol=1e-3, atol=2)
            if rng.random() < 0.5:
                keep_costs(costs)
                keep(editor)
                continue
            undo_costs(editor.log, costs)
        undo(mesh, editor)
        assert true_error() == error_before
    assert not costs.levels[:GHOSTS].any()


def test_optimising_lowers_the_real_cost_and_repeats_itself(photo):
    options = {"start_size": 150, "lagrange": 200, "temperatures": [1, 0.5, 0.2, 0], "sweeps": 5}
    stages = optimize_mesh(photo, **options)
    costs = []
    for stage in stages:
        error = photo.size * il.mse(photo, draw_mesh(stage.points, stage.values))
        costs.append(error + 200 * 8 * stage.size)
        assert 0 < stage.position_bits.sum() + stage.level_bits.sum() < 8 * stage.size
    assert costs[-1] < costs[0]
    assert np.array_equal(optimize_mesh(photo, **options)[-1].points, stages[-1].points)


@pytest.mark.parametrize("shape", [(1, 1), (1, 30), (9, 7, 1), (20, 2, 3)])
def test_an_optimised_mesh_draws_the_shape_of_its_image(shape, rng):
    image = rng.integers(0, 256, shape)
    (stage,) = optimize_mesh(image, start_size=40, lagrange=50, temperatures=[0.3])
    assert draw_mesh(stage.points, stage.values).shape == shape
    assert stage.position_bits.shape == stage.level_bits.shape == (len(stage.points),)


@pytest.mark.parametrize(
    "change",
    [
        {"image": np.zeros((5, 5, 4))},
        {"image": np.full((5, 5), 300)},
        {"image": np.full((5, 5), np.nan)},
        {"image": np.zeros((1, 20_000))},
        {"start_size": 0},
        {"lagrange": 0},
        {"temperatures": 1},
        {"temperatures": [-1]},
        {"sweeps": 0},
        {"jump_bits": -1},
    ],
)
def test_optimize_mesh_refuses(photo, change):
    arguments = {"image": photo, "start_size": 50, "lagrange": 100, "temperatures": [0]}
    with pytest.raises(il.InputError):
        optimize_mesh(**arguments | change)


@pytest.mark.parametrize("budget", [40, 90, 400])
def test_the_codec_fills_its_budget(photo, budget):
    data = MeshCodec(np.float32([photo])).encode(budget, 1).data
    assert 0.97 * budget <= len(data) <= budget


def twice_areas(points, triangles):
    a, b, c = points[triangles.T]
    (by, bx), (cy, cx) = (b - a).T, (c - a).T
    return bx * cy - by * cx


def as_set(triangles):
    return set(map(frozenset, triangles[triangles.min(axis=1) >= GHOSTS]))


def some_points(rng, shape, density):
    is_point = rng.random((shape[0] + 1, shape[1] + 1)) < density
    is_point[:: shape[0], :: shape[1]] = True
    return np.argwhere(is_point)


SCATTERINGS = [((1, 1), 0), ((1, 90), 0.5), ((12, 9), 1), ((40, 60), 0.1), ((16384, 300), 1e-4)]


@pytest.mark.parametrize(("shape", "density"), SCATTERINGS, ids=str)
def test_any_triangulation_comes_back_from_its_code(rng, shape, density):
    points = some_points(rng, shape, density)
    blank = Triangulation.of_rectangle(points, *shape).mesh
    mesh = with_random_flips(blank, 30 * len(points), rng)
    before = mesh.edges.copy()
    data = run_encoder(lambda coder: code_triangles(coder, mesh, first_table()))
    assert np.array_equal(mesh.edges, before)
    back = run_decoder(lambda coder: code_triangles(coder, blank, first_table()), data)
    assert as_set(back) == as_set(before["origin"].reshape(-1, 3))


def test_a_sliver_from_a_short_gate_across_the_largest_picture_comes_back():
    side = 16384
    points = np.array([(0, 0), (0, 1), (0, side), (1, side), (side, 0), (side, side)])
    for seed in range(20):
        blank = Triangulation.of_rectangle(points, side, side).mesh
        mesh = with_random_flips(blank, 30, np.random.default_rng(seed))
        data = run_encoder(partial(code_triangles, mesh=mesh, table=first_table()))
        back = run_decoder(partial(code_triangles, mesh=blank, table=first_table()), data)
        assert as_set(back) == as_set(mesh.edges["origin"].reshape(-1, 3))


@pytest.mark.parametrize(("shape", "density"), SCATTERINGS[:4], ids=str)
def test_random_bytes_give_a_valid_mesh_or_are_refused(rng, shape, density):
    points = some_points(rng, shape, density)
    found = []

    def read(coder):
        blank = Triangulation.of_rectangle(points, *shape).mesh
        found.append(code_triangles(coder, blank, first_table()))

    for _ in range(200):
        with contextlib.suppress(il.FormatError):  # bytes are left over, if nothing else
            run_decoder(read, rng.bytes(4 * len(points)))
    for triangles in found:
        areas = twice_areas(points, triangles[triangles.min(axis=1) >= GHOSTS] - GHOSTS)
        assert areas.min() > 0
        assert areas.sum() == 2 * shape[0] * shape[1]
    assert found or len(points) > 100  # among many triangles, some gate meets only escapes


def test_a_free_mesh_draws_what_matplotlib_draws(photo):
    mesh = optimize_free_mesh(photo, size=400, sweeps=40)
    assert 0.97 * 400 <= mesh.size <= 400
    assert twice_areas(mesh.points, mesh.triangles).min() > 0
    assert set(map(frozenset, mesh.triangles)) != set(map(frozenset, triangulate(mesh.points)))
    theirs = LinearTriInterpolator(TheirTriangulation(*mesh.points.T, mesh.triangles), mesh.values)
    assert np.allclose(mesh.picture, theirs(*np.indices(photo.shape)).filled(np.nan), atol=1e-2)


@pytest.mark.parametrize("shape", [(1, 1), (1, 30), (9, 7, 1), (20, 2, 3)])
def test_a_free_mesh_has_the_shape_of_its_image(shape, rng):
    mesh = optimize_free_mesh(rng.integers(0, 256, shape), size=60, sweeps=5)
    assert mesh.picture.shape == shape
    assert mesh.values.shape == (len(mesh.points), *shape[2:])


@pytest.mark.parametrize("change", [{"size": 0}, {"size": 3}, {"sweeps": 0}, {"image": [[300]]}])
def test_optimize_free_mesh_refuses(photo, change):
    with pytest.raises(il.InputError):
        optimize_free_mesh(**{"image": photo, "size": 100, "sweeps": 2} | change)


def test_straight_stripes_take_a_few_points_each():
    y, x = np.indices((128, 128))
    stripes = 128 + 100 * np.cos((y + x / 5) * np.pi / 8)
    mesh = optimize_free_mesh(stripes, size=200, sweeps=300)
    assert il.mse(stripes, mesh.picture) < stripes.var() / 20


@pytest.mark.parametrize("size", [70, 300, 3000])
@pytest.mark.parametrize("roughness", [9, 256])
def test_a_mesh_that_is_too_large_is_thinned_and_not_given_up(rng, roughness, size):
    image = np.cumsum(rng.integers(0, roughness, (40, 40, 3)), axis=0).astype(np.uint8)
    data = il.encode(image, size=size, codec="mesh", effort=1)
    assert 0.9 * size <= len(data) <= size


def test_a_crowded_grey_mesh_is_better_for_keeping_delaunays_triangles():
    f = np.float32([il.sample("gravel")[:96, :96]])
    budget = f.size // 4
    free = encode_mesh(f, budget, sweeps_for(f, budget, effort=1), FREE_EDGES)
    draft = MeshCodec(f).encode(budget, effort=1)
    assert draft.error < free.error
    assert np.isclose(np.sum((MeshCodec.decode(draft.data, f.shape) - f) ** 2), draft.error, 1e-3)
