"""The website's sources: sidebar, links, pictures, reference, and nbdev's half of the build."""

import inspect
import json
import pkgutil
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

import inpaint_lit as il
from inpaint_lit.viz._reference import Reference

ROOT = Path(__file__).parent.parent
PAGES = sorted(
    path
    for path in (ROOT / "nbs").rglob("*")
    if path.suffix in (".ipynb", ".md") and ".ipynb_checkpoints" not in path.parts
)
CORE = (
    "01_laplace 03_oras 03_dithering 02_delaunay 04_closed_form 04_context_mixing 05_quantisation"
)


def cells(path):
    return json.loads(path.read_text("utf-8"))["cells"]


def prose(path):
    if path.suffix == ".md":
        return path.read_text("utf-8")
    return "\n".join("".join(c["source"]) for c in cells(path) if c["cell_type"] == "markdown")


def shown(cell, kind):
    return "".join("".join(o.get("data", {}).get(kind, "")) for o in cell.get("outputs", []))


def listed(entries):
    for entry in entries:
        yield from listed(entry["contents"]) if isinstance(entry, dict) else [entry]


def test_the_sidebar_lists_every_page_once():
    sidebar = yaml.safe_load((ROOT / "_quarto.yml").read_text("utf-8"))["website"]["sidebar"]
    assert sorted(ROOT / "nbs" / page for page in listed(sidebar["contents"])) == PAGES


def test_links_and_images_lead_somewhere():
    for page in [*PAGES, *ROOT.glob("*.md")]:
        for image, text, target in re.findall(
            r"(!?)\[([^\]]*)\]\(([\w./-]+\.\w+)(?:#\S*)?\)", prose(page)
        ):
            assert (page.parent / target).exists(), (page, target)
            assert text or not image, f"{page}: {target} has no alt text"


def test_every_widget_is_saved_as_a_still_picture():
    for page in (page for page in PAGES if page.suffix == ".ipynb"):
        for cell in (cell for cell in cells(page) if cell["cell_type"] == "code"):
            assert "jupyter.widget" not in str(cell["outputs"]), f"{page}: save it with nbdev-test"
            if re.search(
                r"^(explore|paint_and_fill|pipeline_explorer)\(", "".join(cell["source"]), re.M
            ):
                assert re.search(r'<img [^>]*alt="\w', shown(cell, "text/html")), page


@pytest.mark.parametrize("stem", CORE.split())
def test_a_core_chapter_has_code_a_slider_a_widget_and_exercises(stem):
    (page,) = (page for page in PAGES if page.stem == stem)
    source = "\n".join("".join(cell["source"]) for cell in cells(page))
    assert "#| exports" in source and "\nexplore(" in source and source.count("@Exercise") >= 2
    assert any(shown(cell, "text/html").count("<img") > 3 for cell in cells(page))


def test_every_public_name_is_documented():
    page = "".join(shown(cell, "text/markdown") for cell in cells(ROOT / "nbs/reference/api.ipynb"))
    top = Reference("inpaint_lit")
    assert top._repr_markdown_() in page, "run and save nbs/reference/api.ipynb"
    assert len(top.entries) == len(il.__all__)
    for module in pkgutil.walk_packages(il.__path__, "inpaint_lit."):
        if "._" in module.name or module.ispkg:
            continue
        for name, thing in Reference(module.name).entries.items():
            assert thing.__doc__, name
            methods = vars(thing).items() if inspect.isclass(thing) else []
            assert all(m.__doc__ for n, m in methods if n[0] != "_" and inspect.isroutine(m)), name
            results = "Fit", "Solution", "HybridSteps", "main"  # described by what returns them
            assert (
                thing in top.entries.values() or f"`{name}`" in page or thing.__name__ in results
            ), name


def test_nbdev_prepares_the_site(tmp_path):
    shutil.copytree(ROOT / "nbs", tmp_path / "nbs")
    for name in ("settings.ini", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path)
    shutil.copy(ROOT / "_quarto.yml", tmp_path / "nbs")
    command = [sys.executable, "-c", "from nbdev.serve import proc_nbs; proc_nbs(n_workers=0)"]
    subprocess.run(command, cwd=tmp_path, check=True)
    for page in [*PAGES, ROOT / "nbs/demo.jpg"]:
        assert (tmp_path / "_proc" / page.relative_to(ROOT / "nbs")).exists(), page
    visible = "".join(
        "".join(c["source"]) for c in cells(tmp_path / "_proc/4_spatial/03_dithering.ipynb")
    )
    assert "def _diffuse_errors" in visible and "default_exp" not in visible
