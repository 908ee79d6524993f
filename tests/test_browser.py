"""The widgets and the course's links in real JupyterLab, under headless Chromium."""

import json
import os
import secrets
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

import nbformat
import pytest

import inpaint_lit as il

CELLS = [
    "from inpaint_lit.viz.explorer import pipeline_explorer\npipeline_explorer(side=64)",
    "from inpaint_lit.viz.painting import paint_and_fill\npaint_and_fill('shapes')",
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
def page(tmp_path, open_in_lab):
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell) for cell in CELLS])
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "python3"}
    nbformat.write(notebook, tmp_path / "widgets.ipynb")
    page = open_in_lab("widgets.ipynb")
    page.evaluate("void jupyterapp.commands.execute('notebook:run-all-cells')")
    return page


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


def test_a_slider_a_brush_and_an_upload_change_their_results(page, tmp_path):
    page.locator("img.widget-image").nth(1).wait_for()
    slider = page.locator(".widget-slider", has_text="percent").locator(".noUi-handle")
    assert changes(page, 0, lambda: slider.press("ArrowRight"))

    def paint():
        box = page.locator(".jp-OutputArea canvas").first.bounding_box()
        page.mouse.move(box["x"] + 20, box["y"] + 90)
        page.mouse.down()
        page.mouse.move(box["x"] + 70, box["y"] + 60, steps=5)
        page.mouse.up()

    assert changes(page, 1, paint)
    il.write_image(tmp_path / "mine.png", il.sample("cat")[:90, :120])

    def upload(index):
        with page.expect_file_chooser() as chooser:
            page.locator("button.widget-upload").nth(index).click()
        chooser.value.set_files(tmp_path / "mine.png")

    for index in (0, 1):
        assert changes(page, index, lambda index=index: upload(index))
    page.screenshot(path=tmp_path / "widgets.png")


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
