"""Valid files of any size with any number of points, written without an encoder's search."""

import dataclasses

import numpy as np

from inpaint_lit.api._file_kinds import ImageKind, to_contents
from inpaint_lit.codecs import _tree
from inpaint_lit.codecs._container import pack, unpack, varint
from inpaint_lit.codecs._edge import trace
from inpaint_lit.codecs._edge_version_1 import SideSources
from inpaint_lit.codecs._fields import quantiser_bytes, scale_byte, width_byte
from inpaint_lit.codecs._rjip import Grid, grid_predictor
from inpaint_lit.codecs._rjip_file import write_layer
from inpaint_lit.codecs._search import Settings
from inpaint_lit.codecs._sources import Sources
from inpaint_lit.entropy._level_coder import code_levels
from inpaint_lit.entropy._mask_coders import code_mask
from inpaint_lit.entropy._ppm import encode_labels
from inpaint_lit.entropy._prediction import predictor
from inpaint_lit.entropy._range_coder import run_encoder
from inpaint_lit.geometry._edits import editable, keep
from inpaint_lit.geometry._half_edges import GHOSTS, NONE
from inpaint_lit.mesh import _file as mesh_file
from inpaint_lit.mesh._free_edges import flip_edge
from inpaint_lit.tonal.quantisation import Quantiser

QUANTISER = Quantiser(20.0, 14.0, 16)
QUANTISER_BYTES = quantiser_bytes(QUANTISER)
CONTRAST = 12.0
WIDTH = 1.125
# These serve as the names of codecs here.
OLD_EDGE = "edge, version 1"
OLD_MESH = "mesh, version 1"


def some_levels(count, channels, rng):
    """Runs of five equal levels, which are quicker to code than noise."""
    runs = rng.integers(QUANTISER.count, size=(count // 5 + 1, channels), dtype=np.int64)
    noise = rng.integers(2, size=(count, channels), dtype=np.int64)
    return runs.repeat(5, axis=0)[:count] ^ noise


def some_mask(shape, points, rng):
    known = np.zeros(shape, bool)
    known.flat[rng.integers(known.size, size=points)] = True
    return known


def some_grid(shape, points):
    return Grid.of(Settings(density=points / (shape[0] * shape[1]), width=WIDTH), shape)


def some_splits(shape, points, rng):
    """A tree whose leaves differ much in size."""
    splits = np.zeros(0, np.int64)
    blocks = _tree.root(shape)
    while len(blocks) and len(splits) < points // 2:
        blocks = blocks[_tree.divisible(blocks)]
        if len(blocks) > 4:
            blocks = blocks[rng.random(len(blocks)) < 0.97][: points // 2 - len(splits)]
        splits = np.append(splits, blocks[:, _tree.NUMBER])
        blocks = _tree.halves(blocks)
    return splits


def some_edges(shape, points, rng):
    """Strokes of 25 pixels in any direction, which may cross."""
    angles = rng.uniform(0, np.pi, (points // 25, 1))
    edges = np.zeros(shape, bool)
    y = rng.integers(shape[0], size=angles.shape) + np.sin(angles) * np.arange(25)
    x = rng.integers(shape[1], size=angles.shape) + np.cos(angles) * np.arange(25)
    edges[y.astype(np.int64) % shape[0], x.astype(np.int64) % shape[1]] = True
    return edges


def with_random_flips(start, count, rng):
    """A copy of a mesh, after so many attempts to flip an edge."""
    ((mesh, editor),) = editable(start, np.zeros(len(start.points) - GHOSTS, np.int64), 0)
    for edge in rng.choice(np.flatnonzero(mesh.edges["twin"] != NONE), count):
        flip_edge(mesh, editor, edge)
        keep(editor)
    return mesh


def stream(write_positions, model, channels, rng):
    levels = some_levels(len(model.near), channels, rng)

    def write(coder):
        write_positions(coder)
        code_levels(coder, model, levels, QUANTISER.count)

    return run_encoder(write, room=2 * levels.size + 2**21)


def layer(codec, shape, channels, points, rng):
    if codec == "vq":
        grid = some_grid(shape, points)
        labels = some_levels(grid.counts[0] * grid.counts[1], 1, rng).reshape(grid.counts)
        return grid.to_bytes() + bytes([15]) + rng.bytes(16 * 3) + encode_labels(labels, 16)
    if codec == "rjip":
        grid = some_grid(shape, points)
        model = grid_predictor(*grid.counts, grid.width)
        return write_layer(grid, model, QUANTISER, some_levels(len(model.near), channels, rng))
    if codec == "rjip-a":
        grid = some_grid(shape, points)
        model = predictor(np.argwhere(np.ones(grid.counts, bool)))
        header = grid.to_bytes() + QUANTISER_BYTES + scale_byte(CONTRAST)
        return header + stream(lambda coder: None, model, channels, rng)
    if codec in ("tree", "tree-a"):
        splits = some_splits(shape, points, rng)
        model = predictor(np.argwhere(_tree.tree_points(shape, splits)))
        header = width_byte(WIDTH) + QUANTISER_BYTES
        if codec == "tree-a":
            header += scale_byte(CONTRAST)
        return header + stream(lambda c: _tree.code_tree(c, shape, splits), model, channels, rng)
    if codec == "edge":
        edges = some_edges(shape, points, rng)
        sources = Sources(trace(edges, 10))
        model = sources.predictor(0, sources.count)
        header = bytes([4 * (10 - 1), 128]) + QUANTISER_BYTES
        return header + stream(lambda c: code_mask(c, edges, "bpaq-l"), model, channels, rng)
    if codec == OLD_EDGE:
        edges = some_edges(shape, points, rng)
        sources = SideSources(trace(edges, 10))
        model = sources.predictor(0, sources.count)
        header = bytes([10]) + QUANTISER_BYTES
        return header + stream(lambda c: code_mask(c, edges, "density"), model, channels, rng)
    if codec == "diffusion":
        rows, columns = (side - side // 16 for side in shape)
        known = some_mask((rows, columns), points, rng)
        model = predictor(np.argwhere(known))
        header = varint(rows) + varint(columns) + QUANTISER_BYTES
        return header + stream(lambda c: code_mask(c, known, "density"), model, channels, rng)
    cells = tuple(side - side // 2 for side in shape)
    is_old = codec == OLD_MESH
    grid = mesh_file.Grid(shape, cells, QUANTISER_BYTES * channels, block=1 if is_old else 2)
    places = grid.snapped(rng.random((points, 2)) * shape)
    mesh = mesh_file.StoredMesh(grid, places, some_levels(len(places), channels, rng))
    if not is_old:
        mesh.free_edges = with_random_flips(mesh.delaunay, min(3 * points, 3000), rng)
    return bytes([20, 5, 30, 0, 10, 8]) + mesh.data


def image_file(codec, shape, points, layout="grey", deep=False, seed=0):
    """A file with about so many points in each layer."""
    rng = np.random.default_rng(seed)
    payload = np.array([1000, 60000], "<u2").tobytes() if deep else b""
    if layout == "luma" and codec not in ("edge", OLD_EDGE, "mesh", OLD_MESH):
        chroma = layer(codec, shape, 2, points, rng)
        payload += varint(len(chroma)) + chroma + layer(codec, shape, 1, points, rng)
    elif layout == "vq":
        payload += layer("vq", shape, 3, points, rng)
    else:
        payload += layer(codec, shape, 1 if layout == "grey" else 3, points, rng)
    if codec in (OLD_EDGE, OLD_MESH):
        contents = to_contents(ImageKind(codec.split(",")[0], layout, deep, *shape), payload)
        return pack(dataclasses.replace(contents, version=1))
    return pack(to_contents(ImageKind(codec, layout, deep, *shape), payload))


def with_sides(data, shape):
    """The same payload under a header that claims another size."""
    return pack(dataclasses.replace(unpack(data, None), height=shape[0], width=shape[1]))


def with_damaged_end(data):
    """The last layer has bytes too many, which shows only once all of it has been read."""
    contents = unpack(data, None)
    return pack(dataclasses.replace(contents, payload=contents.payload + bytes(3)))
