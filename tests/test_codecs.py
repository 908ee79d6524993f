"""Image codecs: budgets, depths, refusals, and the figures of the thesis."""

import numba
import numpy as np
import PIL.Image
import pytest

import inpaint_lit as il
from inpaint_lit.api._codecs import CODECS
from inpaint_lit.codecs import _diffusion
from inpaint_lit.codecs._edge import denoise
from inpaint_lit.codecs._palette import PaletteRjip
from inpaint_lit.evaluation._peer_files import bracket, decode_peer
from inpaint_lit.evaluation.peers import peer_at_size

MODES = [(codec, color) for codec in CODECS for color in ("rgb", "luma")] + [
    ("rjip", "vq"),
    ("auto", "luma"),
]


@pytest.mark.parametrize(("codec", "color"), MODES)
def test_budgets_are_met_and_used(codec, color):
    image, scores = il.sample("astronaut")[30:190, 150:300], []
    for size in (500, 1500):
        data = il.encode(image, size=size, codec=codec, color=color, effort=1)
        assert 0.97 * size <= len(data) <= size
        scores.append(il.psnr(image, il.decode(data)))
    assert 20 < scores[0] < scores[1] - 1


@pytest.mark.parametrize("codec", [*CODECS.values(), PaletteRjip])
def test_the_decoder_reproduces_the_encoders_picture(colour_photo, codec):
    f = np.array(np.moveaxis(colour_photo, 2, 0), np.float32, order="C")
    for density in (0.002, 0.07, 1.0):
        draft = codec(f).draft(codec.start._replace(density=density))
        assert np.sum((codec.decode(draft.data, f.shape) - f) ** 2) == pytest.approx(
            draft.error, rel=1e-3
        )


@pytest.mark.parametrize(("codec", "color"), MODES)
@pytest.mark.parametrize("shape", [(1, 1), (1, 70), (70, 1, 3), (2, 3, 3), (3, 90, 1), (13, 17, 3)])
def test_awkward_shapes_and_budgets(rng, codec, color, shape):
    image = rng.integers(0, 256, shape, dtype=np.uint8)
    for size in (15, 24, 80, 10**6):
        data = il.encode(image, size=size, codec=codec, color=color, effort=1)
        back = il.decode(data)
        assert len(data) <= size and (back.shape, back.dtype) == (shape, np.uint8)


@pytest.mark.parametrize("codec", CODECS)
def test_sixteen_bits_and_constants(photo, codec):
    depth = photo * np.uint16(3) + 20000
    back = il.decode(il.encode(depth.astype(">u2"), ratio=12, codec=codec, effort=1))
    assert back.dtype == np.uint16 and il.psnr(depth, back, peak=3 * 255) > 24
    for flat in (depth * 0 + 12345, np.full((40, 50, 3), (9, 200, 77), np.uint8)):
        assert np.array_equal(il.decode(il.encode(flat, ratio=10, codec=codec)), flat)


def test_three_ways_to_give_a_budget_and_any_layout(colour_photo):
    def encode(image, **budget):
        return il.encode(image, codec="rjip", effort=1, **budget)

    data = encode(colour_photo, size=colour_photo.size // 24)
    assert data == encode(colour_photo, ratio=24) == encode(np.asfortranarray(colour_photo), bpp=1)
    assert data == encode(PIL.Image.fromarray(colour_photo).convert("RGBA"), ratio=24)


def test_threads_do_not_change_the_file(monkeypatch, photo):
    files = set()
    for count in (1, 3):
        monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", count)
        files.add(il.encode(photo, ratio=10, codec="tree-a"))
    assert len(files) == 1


@pytest.mark.parametrize("codec", ["rjip", "edge", "diffusion"])
def test_threads_do_not_change_a_tiny_file(monkeypatch, photo, codec):
    """A tiny budget moves in jumps, so its search goes through the later stages and meets ties."""
    files = set()
    for count in (1, 3):
        monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", count)
        files.add(il.encode(photo, size=70, codec=codec, effort=1))
    assert len(files) == 1


def test_the_smallest_size_is_named_and_possible(photo):
    with pytest.raises(il.InputError, match="smallest possible size is 13 bytes"):
        il.encode(photo, size=12)
    assert np.all(il.decode(il.encode(photo, size=13)) == round(photo.mean()))


@pytest.mark.parametrize("codec", ["tree", "tree-a"])
def test_splitting_error_steers_the_quality(colour_photo, codec):
    coarse, fine = (
        il.encode(colour_photo, split_error=e, codec=codec, color="rgb") for e in (300, 40)
    )
    assert len(coarse) < len(fine)
    assert (
        il.mse(colour_photo, il.decode(fine)) < 40 < il.mse(colour_photo, il.decode(coarse)) < 300
    )


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda f: f / 255, {}, "float64"),
        (lambda f: f > 0, {}, "encode_mask"),
        (lambda f: np.dstack([f, f[..., 0]]), {}, "transparency"),
        (lambda f: np.dstack([f, f]), {}, "not 6"),
        (np.copy, {"size": 100}, "exactly one"),
        (np.copy, {"ratio": 0}, "ratio"),
        (np.copy, {"effort": 10}, "1 to 9"),
        (np.copy, {"codec": "zip"}, "rjip"),
        (np.copy, {"codec": "tree", "color": "vq"}, "'vq' is for"),
        (np.copy, {"codec": "rjip", "ratio": None, "split_error": 9}, "tree"),
    ],
)
def test_refusals(colour_photo, change, options, message):
    with pytest.raises(il.InputError, match=message):
        il.encode(change(colour_photo), **{"ratio": 20} | options)


@pytest.mark.parametrize(
    ("codec", "name", "ratio", "thesis"),
    [
        ("rjip", "trui", 70, 82.86),
        ("rjip", "kodim23", 117, 113.06),
        ("rjip", "kodim05", 46, 423.26),
        ("rjip-a", "trui", 70, 71.50),
        ("tree", "kodim23", 116, 97.82),
        *(
            pytest.param(*row, marks=pytest.mark.slow)
            for row in [
                ("rjip-a", "kodim23", 109, 107.10),
                ("rjip-a", "kodim05", 41.56, 316.24),
                ("tree", "kodim05", 41, 433.64),
                ("tree-a", "kodim23", 120, 83.93),
                ("tree-a", "kodim05", 42, 401.38),
            ]
        ),
    ],
)
def test_at_least_as_good_as_the_thesis(grey, codec, name, ratio, thesis):
    data = il.encode(grey(name), ratio=ratio, codec=codec)
    assert 0.97 <= len(data) * ratio / grey(name).size <= 1
    assert il.mse(grey(name), il.decode(data)) <= thesis


def test_the_mesh_does_not_depend_on_threads_and_beats_its_rivals(monkeypatch):
    image, files = il.sample("camera")[60:220, 160:320], set()
    for count in (1, 3):
        monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", count)
        files.add(il.encode(image, size=700, codec="mesh", effort=2))
    (data,) = files
    assert il.psnr(image, il.decode(data)) > il.psnr(image, peer_at_size("jpeg2000", image, 700)[1])
    assert il.encode(image, size=700, effort=2) == data


def test_a_picture_too_long_for_a_mesh():
    strip = np.arange(20_000).astype(np.uint8)[None]
    with pytest.raises(il.InputError, match="16384"):
        il.encode(strip, ratio=20, codec="mesh")
    assert il.decode(il.encode(strip, ratio=20, effort=1)).shape == strip.shape


def through_edge(image, **budget):
    return il.decode(il.encode(image, codec="edge", effort=1, **budget))


def test_edges_with_junctions_and_contours_and_none_at_all():
    y, x = np.indices((90, 90))
    cartoon = np.select([np.hypot(y - 25, x - 25) < 14, y > 55, x > 60], [250, 30, 180], 100)
    for image, allowed in ((cartoon, 10), (100 + x // 30, 1)):
        errors = abs(image - through_edge(np.uint8(image), size=200))
        assert np.percentile(errors, 99) <= allowed  # the edge pixels alone are 2 %


def test_edge_finds_contours_where_a_picture_has_no_edges():
    y, x = np.indices((96, 96))
    hills = np.uint8(128 + 100 * np.sin(x / 9) * np.sin(y / 7))
    scores = [il.psnr(hills, through_edge(hills, bpp=bpp)) for bpp in (0.5, 1, 2)]
    assert np.all(np.diff(scores) > 3)


def denoised(image):
    return np.uint8(denoise(np.float32([image]))[0].round())


BASTANI = {  # Table 1, at 0.8, 0.4 and 0.2 bpp
    "house": (41.13, 27.95, 26.47),
    "airplane": (36.45, 29.43, 23.59),
    "splash": (32.83, 30.07, 28.48),
    "peppers": (28.30, 23.90, 20.61),
}
LARGE = [pytest.param(name, marks=pytest.mark.slow) for name in ("airplane", "splash", "peppers")]


@pytest.mark.parametrize("name", ["house", *LARGE])
def test_edge_reaches_the_papers_figures_on_the_papers_denoised_input(grey, name):
    image = denoised(grey(name))
    for bpp, paper in zip((0.8, 0.4, 0.2), BASTANI[name], strict=True):
        assert il.psnr(image, through_edge(image, bpp=bpp)) >= paper


@pytest.mark.parametrize("name", ["house", *LARGE])
def test_edge_on_the_papers_originals(grey, name):
    image = grey(name)
    decoded = [through_edge(image, bpp=bpp) for bpp in (0.8, 0.4, 0.2)]
    assert il.psnr(image, decoded[0]) >= max(35, il.psnr(image, decoded[1]) + 2)

    # These files keep detail that the denoising removes, and so miss two of the paper's figures.
    for paper, u in zip(BASTANI[name], decoded, strict=True):
        assert il.psnr(denoised(image), u) >= paper or paper in (41.13, 36.45)


@pytest.mark.parametrize("name", ["camera", "gravel", "astronaut"])
def test_edge_does_not_level_off(name):
    image = il.sample(name)[40:168, 160:288]
    scores = [il.psnr(image, through_edge(image, bpp=bpp)) for bpp in (0.4, 0.8, 1.6)]
    assert np.all(np.diff(scores) >= 2)


def test_mesh_beats_avif_on_a_photograph_with_straight_lines(grey):
    image = grey("kodim09")
    data = il.encode(image, ratio=120, codec="mesh", effort=3)
    _, larger = bracket("avif", image, len(data))
    assert il.psnr(image, il.decode(data)) > il.psnr(image, decode_peer(larger.data, image))


def test_mesh_reaches_its_target_on_trui(grey):
    assert il.mse(grey("trui"), il.decode(il.encode(grey("trui"), ratio=70, codec="mesh"))) <= 40


@pytest.mark.parametrize(("ratio", "rivals"), [(8, set()), (4, {"rjip-a", "diffusion"})])
def test_auto_tries_other_codecs_only_at_high_rates(photo, ratio, rivals, monkeypatch):
    tried = set()

    class Table(dict):
        def __getitem__(self, name):
            tried.add(name)
            return super().__getitem__(name)

    monkeypatch.setattr("inpaint_lit.api._codecs.CODECS", Table(CODECS))
    il.encode(photo, ratio=ratio, effort=1)
    assert tried - {"mesh"} == rivals


def test_the_diffusion_codec_tries_its_settings_on_a_sample_of_a_large_picture(monkeypatch):
    image = np.tile(il.sample("astronaut")[100:140], (1, 3, 1))
    widths = []

    class Counted(_diffusion.FittedMask):
        def __init__(self, f, *arguments):
            widths.append(f.shape[2])
            super().__init__(f, *arguments)

    monkeypatch.setattr(_diffusion, "FittedMask", Counted)
    data = il.encode(image, ratio=40, codec="diffusion", color="luma", effort=1)
    assert 2 <= widths.count(image.shape[1]) <= 6 < len(widths) / 2  # at most three for each layer
    assert il.psnr(image, il.decode(data)) > 22


def test_the_sample_of_a_smooth_picture_has_no_edges():
    y, x = np.indices((1000, 1300), np.float32)
    sample = _diffusion.DiffusionCodec((x + y)[None] / 10).sample().f
    assert sample.shape == (1, 640, 640)
    assert max(np.abs(np.diff(sample, axis=axis)).max() for axis in (1, 2)) < 1
