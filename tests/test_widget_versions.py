"""What differs between ipywidgets 7 and 8. `make test-colab` runs this file with version 7.7.1."""

import io

import ipywidgets
import numpy as np
import PIL.Image
import pytest
from IPython.display import display
from IPython.utils.capture import capture_output

import inpaint_lit as il
from inpaint_lit.viz import painting
from inpaint_lit.viz._picker import PicturePicker
from inpaint_lit.viz.figures import plot
from inpaint_lit.viz.widgets import explore

LIVE_WIDGET = "application/vnd.jupyter.widget-view+json"

# Both versions only warn of a keyword that they do not know.
pytestmark = pytest.mark.filterwarnings("error:Passing unrecognized arguments")


def upload(button, name, content):
    """Send what the browser sends, which is only what has changed."""
    facts = {"name": name, "type": "", "size": len(content)}
    if ipywidgets.__version__.startswith("7."):
        counter = button.get_state("_counter")["_counter"] + 1
        button.set_state({"_counter": counter, "metadata": [facts], "data": [memoryview(content)]})
    else:
        button.set_state({"value": [facts | {"last_modified": 0, "content": memoryview(content)}]})


def png(image):
    file = io.BytesIO()
    PIL.Image.fromarray(image).save(file, "png")
    return file.getvalue()


def test_uploads_of_any_depth_arrive_as_rgb_and_a_bad_one_is_named(photo):
    seen = []
    picker = PicturePicker(seen.append, "camera", 100)
    upload(picker.upload, "deep.png", png(photo * np.uint16(257)))
    upload(picker.upload, "notes.txt", b"no")
    assert len(seen) == 1
    assert np.array_equal(seen[0], np.dstack([photo] * 3))
    assert "notes.txt" in picker.note.value


def test_a_file_can_be_uploaded_again_after_a_sample(photo):
    seen = []
    picker = PicturePicker(seen.append, "camera", 100)
    upload(picker.upload, "mine.png", png(photo))
    picker.sample.value = "disk"
    upload(picker.upload, "mine.png", png(photo))
    assert [picture.shape[:2] for picture in seen] == [photo.shape, (100, 100), photo.shape]


@pytest.fixture
def filled(monkeypatch):
    """The holes that the painter has asked to be filled. The methods are skipped, for speed."""
    asked = []

    def inpaint(image, holes, method):
        asked.append(holes)
        return np.where(holes[..., None], np.uint8(len(method)), image)

    monkeypatch.setattr(painting, "inpaint", inpaint)
    return asked


def test_the_holes_that_the_browser_sends_are_filled(filled):
    painter = painting.paint_and_fill("shapes")
    sheet = painter.canvas.sheet["number"]
    painter.canvas.set_state({"paint": {"sheet": sheet, "flips": [0, 2, 511, 513, 256**2 - 1]}})
    assert np.argwhere(filled[-1]).tolist() == [[0, 0], [0, 1], [1, 255], [2, 0], [255, 255]]
    painter.brush.value = 32
    assert painter.canvas.get_state()["diameter"] == 32


def test_a_stroke_that_crosses_a_new_picture_is_dropped(filled):
    painter = painting.paint_and_fill("shapes")
    late = {"sheet": painter.canvas.sheet["number"], "flips": [5, 60_000]}
    upload(painter.picker.upload, "small.png", png(il.sample("cat")[:20, :30]))
    painter.canvas.set_state({"paint": late})
    assert filled[-1].shape == (20, 30)
    assert not filled[-1].any()


@pytest.fixture
def displayed(shell):
    """From a widget to the output that IPython sends for it."""

    def output_of(widget):
        with capture_output() as captured:
            display(widget)
        (output,) = captured.outputs
        return output.data

    return output_of


def line_explorer():
    return explore(lambda slope=1: plot({"line": [0, slope]}, x="x", y="y"), slope=[1, 2, 3])


@pytest.mark.parametrize("make", [line_explorer, painting.paint_and_fill])
def test_a_widget_is_live_for_a_reader_and_frames_when_saved(monkeypatch, filled, displayed, make):
    widget = make()
    assert displayed(widget)[LIVE_WIDGET]["model_id"] == widget.model_id
    monkeypatch.setenv("IN_TEST", "1")
    saved = displayed(widget)
    assert LIVE_WIDGET not in saved
    assert 'type="range"' in saved["text/html"]
