"""A widget follows a drag without falling behind, and the quick ways to draw change no picture."""

import asyncio
import gc
import io
import weakref

import numpy as np
import PIL.Image
import pytest
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatterSciNotation, LogLocator

from inpaint_lit.core._kernels import kernel
from inpaint_lit.viz._style import BLUE, polylines
from inpaint_lit.viz.figures import Picture, heat, plot, show
from inpaint_lit.viz.widgets import explore

SETTLED = 0.05  # seconds; timers fire in order, so a booked drawing comes first on any machine


class Plain(Picture):
    """A stand-in that takes no time to draw, and whose file names its value."""

    def encoded(self):
        return "png", str(self.figure).encode()


@pytest.fixture
def drawn():
    return []


@pytest.fixture
def widget(drawn):
    def draw(x=0, sign="+"):
        drawn.append(x)
        if x == 99:
            raise ValueError("too far")
        return Plain(f"{sign}{x}")

    return explore(draw, x=range(100), sign="+-")


def shown(widget):
    return bytes(widget.picture.value).decode()


def in_a_kernel(*moves):
    """Deliver (control, index) as a kernel does with the messages that wait for it."""

    async def deliver():
        for control, index in moves:
            control.set_state({"index": index})
        await asyncio.sleep(SETTLED)

    asyncio.run(deliver())


def test_a_drag_draws_only_where_it_has_got_to(widget, drawn):
    slider = widget.controls["x"]
    assert slider.continuous_update
    in_a_kernel(*[(slider, index) for index in range(1, 21)], (widget.controls["sign"], 1))
    assert shown(widget) == "-20"
    in_a_kernel((slider, 21), (slider, 22))
    assert shown(widget) == "-22"
    assert drawn == [0, 20, 22]
    assert widget.status.value == ""


def test_a_value_that_a_program_sets_is_drawn_at_once(widget):
    async def cell():
        widget.controls["x"].value = 4
        return shown(widget)

    assert asyncio.run(cell()) == "+4"
    widget.controls["x"].value = 5
    assert shown(widget) == "+5"


def test_a_failure_is_shown_and_logged_and_the_next_move_works(widget, caplog):
    in_a_kernel((widget.controls["x"], 99))
    assert widget.status.value == "failed: too far"
    assert "ValueError: too far" in caplog.text
    in_a_kernel((widget.controls["x"], 0))
    assert widget.status.value == ""
    with pytest.raises(ValueError, match="too far"):
        widget.controls["x"].value = 99


def test_pictures_are_remembered_until_the_input_changes(widget, drawn):
    for x in (1, 0, 1):
        widget.controls["x"].value = x
        assert shown(widget) == f"+{x}"
    assert drawn == [0, 1]
    widget.redraw()
    widget.controls["x"].value = 0
    assert drawn == [0, 1, 1, 0]
    widget.controls["x"].value = 1
    assert widget.figure.figure == shown(widget) == "+1"


def test_compiling_shows_in_the_status():
    widget = explore(lambda x=0: Plain(x and kernel(lambda: 1)()), x=range(2))
    seen = []
    widget.status.observe(lambda change: seen.append(change.new), "value")
    in_a_kernel((widget.controls["x"], 1))
    assert [line.split(" ")[0] for line in seen] == ["working…", "Compiling", ""]


def test_old_figures_are_let_go(widget):
    pictures = []
    for x in range(1, 99):
        widget.controls["x"].value = x
        pictures.append(weakref.ref(widget.figure))
    gc.collect()
    assert sum(picture() is not None for picture in pictures) == 1


def pixels(file):
    return np.array(PIL.Image.open(io.BytesIO(file)).convert("RGB"))


def saved_by_matplotlib(figure):
    file = io.BytesIO()
    figure.savefig(file, format="png")
    return pixels(file.getvalue())


def test_panels_look_as_if_matplotlib_had_measured_and_saved_everything(photo):
    def named(axes):
        axes.imshow(photo)
        axes.set(xlabel="across", yticks=[0, 20])

    panels = {"grey": photo, "two\nlines": heat(photo - 99.0, label="error"), "named": named}
    reference = show(panels).figure
    for axes in reference.axes:
        for each in (axes, *axes.child_axes):
            each.xaxis.set_visible(True)
            each.yaxis.set_visible(True)
    _, file = show(panels).encoded()
    assert np.array_equal(pixels(file), saved_by_matplotlib(reference))


def test_encoding_leaves_a_figure_on_its_own_canvas():
    figure = Figure(figsize=(1, 1))
    canvas = figure.canvas
    Picture(figure).encoded()
    assert figure.canvas is canvas


def test_polylines_look_like_plotted_lines(rng):
    x, y = rng.random((2, 3, 20))
    x[:, 0] = 0.5  # an upright line, which is snapped to the pixels
    figures = [Figure(figsize=(2, 2)) for _ in range(2)]
    ours, theirs = [figure.add_subplot(xlim=(0, 1), ylim=(0, 1)) for figure in figures]
    polylines(ours, x, y, BLUE, width=1.1)
    theirs.plot(x, y, color=BLUE, linewidth=1.1)
    assert np.array_equal(*map(saved_by_matplotlib, figures))


def ticks_in_view(axis):
    """Each tick's place, and its label with the formula's marks taken out."""
    places = [*axis.get_majorticklocs(), *axis.get_minorticklocs()]
    labels = [label.get_text() for label in axis.get_ticklabels(which="both")]
    labels = [label.replace(r"$\mathdefault", "").replace(r"\times", "×") for label in labels]
    flat = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789", "${}^")
    low, high = axis.get_view_interval()
    ticks = zip(places, labels, strict=True)
    return {place: label.translate(flat) for place, label in ticks if low <= place <= high}


@pytest.mark.parametrize("ends", [(1e-12, 40), (0.002, 3), (18, 70), (3.1, 3.9)])
def test_a_logarithmic_axis_has_matplotlibs_ticks_and_labels(ends):
    axis = plot({"curve": ends}, x="x", y="y", log="y").figure.axes[0].yaxis
    ours = ticks_in_view(axis)
    axis.set_minor_locator(LogLocator(subs="auto"))
    axis.set_major_formatter(LogFormatterSciNotation())
    axis.set_minor_formatter(LogFormatterSciNotation())
    assert any(ours.values())
    theirs = ticks_in_view(axis)
    without_power = {x: f"{x:g}" for x, label in theirs.items() if label and 1 <= x < 100}
    assert ours == theirs | without_power
