"""`channel_axis=` on every function that takes an image."""

import inspect
import pkgutil
from importlib import import_module

import numpy as np
import PIL.Image
import pytest
from numpy.testing import assert_array_equal

import inpaint_lit as il
from inpaint_lit.evaluation.peers import peer_at_size
from inpaint_lit.operators._solvers import SOLVERS
from inpaint_lit.operators.tensors import blur, structure_tensor
from inpaint_lit.tonal.fitting import fit_levels

KNOWN = np.random.default_rng(0).random((47, 61)) < 0.2


def test_every_public_function_of_an_image_has_the_argument():
    found = []
    for module in pkgutil.walk_packages(il.__path__, "inpaint_lit."):
        if "._" in module.name or module.ispkg:
            continue
        module = import_module(module.name)
        for function in filter(inspect.isfunction, map(vars(module).get, module.__all__)):
            parameters = inspect.signature(function).parameters
            is_figure = ".viz." in module.__name__ and function is not il.compare
            if {"image", "images"} & parameters.keys() and not is_figure:
                found.append(function)
                assert parameters["channel_axis"].default is None, function
    assert len(found) > 15


PICTURES = {
    "inpaint": lambda f, **axis: il.inpaint(f, known=KNOWN, **axis),
    "optimize_values": lambda f, **axis: il.optimize_values(f, known=KNOWN, **axis),
    "fit_values": lambda f, **axis: il.fit_values(f, known=KNOWN, **axis).values,
    "decompose": lambda f, **axis: il.decompose(f, iterations=3, **axis)[1],
    "hybrid_steps": lambda f, **axis: il.hybrid_steps(f, holes=KNOWN, **axis).texture,
    "blur": lambda f, **axis: blur(f, sigma=1, **axis),
    "peer_at_size": lambda f, **axis: peer_at_size("jpeg", f, 900, **axis)[1],
    "codec": lambda f, **axis: il.decode(il.encode(f, size=200, codec="rjip", **axis), **axis),
    **{
        name: lambda f, name=name, **axis: (
            il.solve_diffusion(f, known=KNOWN, solver=name, **axis).image
        )
        for name in SOLVERS
    },
}
OTHERS = {
    "optimize_mask": lambda f, **axis: il.optimize_mask(f, rounds=2, **axis),
    "exchange_pixels": lambda f, **axis: il.exchange_pixels(f, known=KNOWN, cycles=1, **axis),
    "fit_levels": lambda f, **axis: fit_levels(f, known=KNOWN, step=16, **axis)[0],
    "structure_tensor": lambda f, **axis: structure_tensor(f, sigma=1, rho=1, **axis),
    "psnr": lambda f, **axis: il.psnr(f, f ^ 4, **axis),
    "ssim": lambda f, **axis: il.ssim(f, f ^ 4, **axis),
}


@pytest.mark.parametrize("name", PICTURES | OTHERS)
def test_the_result_has_the_layout_of_the_image(colour_photo, name):
    call = (PICTURES | OTHERS)[name]
    usual = call(colour_photo)
    for axis in (0, -2):
        expected = np.moveaxis(usual, 2, axis) if name in PICTURES else usual
        assert_array_equal(call(np.moveaxis(colour_photo, 2, axis), channel_axis=axis), expected)


@pytest.mark.parametrize("name", [name for name in PICTURES | OTHERS if name != "psnr"])
def test_channels_first_without_the_argument_are_named(colour_photo, name):
    with pytest.raises((il.InputError, il.InputWarning), match="channel_axis=0"):
        (PICTURES | OTHERS)[name](np.moveaxis(colour_photo, 2, 0))


def test_masks_and_missing_values_follow_the_layout(colour_photo, holes):
    planes = np.moveaxis(colour_photo, 2, 0)
    expected = np.moveaxis(il.inpaint(colour_photo, holes=holes), 2, 0)
    for mask in (holes[None], np.stack([holes] * 3), np.dstack([holes] * 3)):
        assert_array_equal(il.inpaint(planes, holes=mask, channel_axis=0), expected)
    damaged = np.ma.masked_array(planes, np.stack([holes] * 3))
    assert_array_equal(il.inpaint(damaged, channel_axis=0), expected)


def test_many_bands_are_no_cause_for_a_warning(rng, holes):
    cube = rng.random((*holes.shape, 70))
    cube[holes] = np.nan
    assert np.isfinite(il.inpaint(cube)).all()
    assert il.optimize_mask(cube[:2, :9], method="random", channel_axis=-1).shape == (2, 9)


@pytest.mark.parametrize("axis", [3, -4, 1.0, True, "first"])
def test_a_wrong_axis_is_refused(colour_photo, axis):
    with pytest.raises(il.InputError, match="channel_axis"):
        il.inpaint(colour_photo, known=KNOWN, channel_axis=axis)


def test_a_pil_image_has_its_channels_last(colour_photo):
    with pytest.raises(il.InputError, match="channel_axis"):
        il.inpaint(PIL.Image.fromarray(colour_photo), known=KNOWN, channel_axis=0)


def test_files_and_commands(command, colour_photo, holes):
    planes = np.moveaxis(colour_photo, 2, 0)
    il.write_image("a.png", planes, channel_axis=0)
    assert_array_equal(il.read_image("a.png"), colour_photo)

    np.save("planes.npy", planes)
    il.write_image("holes.png", holes)
    expected = il.inpaint(colour_photo, holes=holes)
    assert "--channel-axis 0" in command("inpaint planes.npy --holes holes.png -o b.npy", 2)[-1]
    for output, axis in [("b.npy", 0), ("b.png", 2)]:
        assert not command(f"inpaint planes.npy --channel-axis 0 --holes holes.png -o {output}")
        assert_array_equal(il.read_image(output), np.moveaxis(expected, 2, axis))
