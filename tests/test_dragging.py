"""A drag with the mouse in real JupyterLab, under headless Chromium."""

import nbformat
from test_browser import open_in_lab  # noqa: F401 (a fixture)

# The picture's width tells the page which position it shows.
CELL = """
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


def test_the_picture_follows_a_drag_and_skips_stale_positions(tmp_path, open_in_lab):  # noqa: F811
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(CELL)])
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "python3"}
    nbformat.write(notebook, tmp_path / "drag.ipynb")
    page = open_in_lab("drag.ipynb")
    page.evaluate("void jupyterapp.commands.execute('notebook:run-all-cells')")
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
