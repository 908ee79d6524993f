"""The widgets and the course's links in real JupyterLab, under headless Chromium."""

import io
import json
import os
import secrets
import shutil
import socket
import subprocess
import sys
import time
from base64 import b64decode
from pathlib import Path

import nbformat
import numpy as np
import PIL.Image
import pytest

import inpaint_lit as il

CELLS = [
    "from inpaint_lit.viz.explorer import pipeline_explorer\npipeline_explorer(side=64)",
    "from inpaint_lit.viz.painting import paint_and_fill",
    "painter = paint_and_fill('shapes')\npainter",
]
PATIENCE = 240_000  # ms; the kernels may have to be compiled


@pytest.fixture
def open_in_lab(tmp_path, chromium):
    """A function that opens a notebook of `tmp_path` in a JupyterLab of its own."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        _, port = probe.getsockname()
    token = secrets.token_hex()
    options = [
        "--no-browser",
        "--allow-root",
        "--ip=127.0.0.1",
        f"--port={port}",
        f"--IdentityProvider.token={token}",
        "--LabApp.expose_app_in_browser=True",
        # These three keep JupyterLab off the network.
        "--LabApp.news_url=None",
        "--LabApp.extension_manager=readonly",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    command = [sys.executable, "-m", "jupyterlab", *options]
    homes = {f"JUPYTER_{kind}_DIR": str(tmp_path / kind) for kind in ("CONFIG", "DATA", "RUNTIME")}
    with subprocess.Popen(command, cwd=tmp_path, env=os.environ | homes) as server:
        try:
            while not list(tmp_path.glob("RUNTIME/jpserver-*.json")):
                assert server.poll() is None, "JupyterLab did not start"
                time.sleep(0.2)
            server_facts = next(tmp_path.glob("RUNTIME/jpserver-*.json"))
            port = json.loads(server_facts.read_text())["port"]  # another, if ours was taken
            page = chromium.new_page(viewport={"width": 1400, "height": 2200})
            page.set_default_timeout(PATIENCE)

            def open_notebook(path):
                page.goto(f"http://127.0.0.1:{port}/lab/tree/{path}?token={token}")
                session = "window.jupyterapp?.shell.currentWidget?.sessionContext"
                page.wait_for_function(f"{session}?.kernelDisplayStatus == 'idle'")
                return page

            yield open_notebook
            page.close()
        finally:
            server.terminate()


@pytest.fixture
def run_in_lab(tmp_path, open_in_lab):
    """A function that starts these cells as a notebook, and returns its page."""

    def run(sources):
        cells = [nbformat.v4.new_code_cell(source) for source in sources]
        notebook = nbformat.v4.new_notebook(cells=cells)
        notebook.metadata.kernelspec = {"name": "python3", "display_name": "python3"}
        nbformat.write(notebook, tmp_path / "widgets.ipynb")
        page = open_in_lab("widgets.ipynb")
        page.evaluate("void jupyterapp.commands.execute('notebook:run-all-cells')")
        return page

    return run


def changes(page, index, action):
    """Whether the `index`-th result picture has other content after `action`."""
    content = f"""async () => {{
        const picture = document.querySelectorAll('img.widget-image')[{index}];
        const bytes = new Uint8Array(await (await fetch(picture.src)).arrayBuffer());
        return bytes.reduce((hash, byte) => (31 * hash + byte) % 1000000007, 0);
    }}"""
    before = page.evaluate(content)
    deadline = time.monotonic() + PATIENCE / 1000
    action()
    while page.evaluate(content) == before and time.monotonic() < deadline:
        time.sleep(0.2)
    return page.evaluate(content) != before


def painted(canvas):
    """The pixels that the user sees painted."""
    png = canvas.evaluate("canvas => canvas.toDataURL()").split(",")[1]
    opacity = np.array(PIL.Image.open(io.BytesIO(b64decode(png))))[..., 3]
    return opacity > 0


def holes_in_python(page, folder):
    """The holes that the methods are given."""
    code = "import numpy; numpy.save('holes.npy', painter.canvas.holes)"
    kernel = "jupyterapp.shell.currentWidget.sessionContext.session.kernel"
    page.evaluate(f"code => {kernel}.requestExecute({{code}}).done", code)
    return np.load(folder / "holes.npy")


def place(canvas, y, x):
    """Where the centre of a pixel of the picture is on the screen."""
    canvas.scroll_into_view_if_needed()
    box = canvas.bounding_box()
    scale = box["width"] / int(canvas.get_attribute("width"))
    return {"x": box["x"] + (x + 0.5) * scale, "y": box["y"] + (y + 0.5) * scale}


def distance_from_row(y, left, right):
    """Of each pixel of the sample 'shapes', from a part of one row."""
    rows, columns = np.indices((256, 256))
    return np.hypot(rows - y, columns - columns.clip(left, right))


def check_painting(page, folder):
    canvas = page.get_by_role("img", name="Paint its holes")
    page.mouse.move(**place(canvas, 90, 20))
    page.mouse.down()
    page.mouse.move(**place(canvas, 90, 70), steps=2)
    assert painted(canvas)[90, 20:71].all(), "a stroke shows before Python hears of it"
    assert changes(page, 1, page.mouse.up)
    page.mouse.move(**place(canvas, 200, 70))  # paints nothing

    # A finger, on a canvas that is squeezed as on a phone, and lifted beyond its edge.
    canvas.evaluate("canvas => canvas.parentElement.style.width = '128px'")
    assert canvas.bounding_box()["height"] == 128
    screen = page.context.new_cdp_session(page)

    def touch(kind, *points):
        screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": list(points)})

    touch("touchStart", place(canvas, 180, 200))
    touch("touchMove", place(canvas, 180, 300))
    assert changes(page, 1, lambda: touch("touchEnd"))

    holes = holes_in_python(page, folder)
    assert np.array_equal(holes, painted(canvas))
    distance = np.minimum(distance_from_row(90, 20, 70), distance_from_row(180, 200, 255))
    assert holes[distance < 5.5].all() and not holes[distance > 6.5].any()  # the radius is 6

    assert changes(page, 1, page.get_by_role("button", name="Clear", exact=True).click)
    assert not painted(canvas).any()


def test_a_slider_a_brush_and_an_upload_change_their_results(run_in_lab, tmp_path):
    page = run_in_lab(CELLS)
    page.locator("img.widget-image").nth(1).wait_for()
    slider = page.locator(".widget-slider", has_text="percent").locator(".noUi-handle")
    assert changes(page, 0, lambda: slider.press("ArrowRight"))

    check_painting(page, tmp_path)
    il.write_image(tmp_path / "mine.png", il.sample("cat")[:90, :120])

    def upload(index):
        with page.expect_file_chooser() as chooser:
            page.locator("button.widget-upload").nth(index).click()
        chooser.value.set_files(tmp_path / "mine.png")

    for index in (0, 1):
        assert changes(page, index, lambda index=index: upload(index))
    menu = page.locator(".widget-dropdown", has_text="picture").nth(1).locator("select")
    assert changes(page, 1, lambda: menu.select_option("disk"))
    assert changes(page, 1, lambda: upload(1)), "the same file again"
    assert painted(page.get_by_role("img", name="Paint its holes")).shape == (90, 120)
    page.screenshot(path=tmp_path / "widgets.png")


# The picture's width tells the page which position it shows.
SLOW_WIDGET = """
import pathlib, time
from matplotlib.figure import Figure
from inpaint_lit.viz.figures import Picture
from inpaint_lit.viz.widgets import explore

def draw(x=0):
    with pathlib.Path("drawn.txt").open("a") as log:
        print(x, file=log)
    time.sleep(0.5)  # far slower than the mouse
    return Picture(Figure(figsize=(100 + x, 20), dpi=1))

explore(draw, x=range(41))
"""


def test_the_picture_follows_a_drag_and_skips_stale_positions(tmp_path, run_in_lab):
    page = run_in_lab([SLOW_WIDGET])
    position = "document.querySelector('img.widget-image')?.naturalWidth - 100"
    page.wait_for_function(f"{position} == 0")

    track = page.locator(".noUi-base").bounding_box()
    page.locator(".noUi-handle").hover()
    page.mouse.down()
    page.mouse.move(track["x"] + track["width"] + 10, track["y"], steps=40)
    page.wait_for_function(f"{position} == 40")  # with the button still down
    page.mouse.up()

    drawn = [int(x) for x in (tmp_path / "drawn.txt").read_text("utf-8").split()]
    assert drawn == sorted(set(drawn))
    assert len(drawn) < 20


def test_the_link_at_the_end_of_a_part_opens_the_next_part(tmp_path, open_in_lab):
    shutil.copytree(Path(__file__).parent.parent / "nbs", tmp_path / "nbs")
    last = max(tmp_path.glob("nbs/1_*/*.ipynb")).relative_to(tmp_path)
    first = min(tmp_path.glob("nbs/2_*/*.ipynb")).relative_to(tmp_path)
    page = open_in_lab(last.as_posix())
    page.evaluate("""() => {
        const notebook = jupyterapp.shell.currentWidget.content;
        return notebook.scrollToItem(notebook.widgets.length - 1);
    }""")
    page.locator(".jp-MarkdownOutput p", has_text="Next:").get_by_role("link").click()
    page.wait_for_function(f"jupyterapp.shell.currentWidget.context.path == '{first.as_posix()}'")
