"""The lessons' first cell and their links to Colab. A stand-in plays Colab, and pip is not run."""

import json
import sys
from importlib.metadata import version
from types import ModuleType, SimpleNamespace

import nbformat
import pytest

from website import colab, contents, pages
from website.contents import NBS

ADDRESS = "https://github.com/someone/inpaint_lit"
SAME_NUMPY = f"numpy=={version('numpy')}"


def test_every_lesson_has_todays_first_cell():
    lessons = contents.lessons()
    notebooks = {*NBS.glob("*.ipynb"), *NBS.glob("[!.]*/*.ipynb")}  # no checkpoints
    assert {NBS / page.path for page in lessons} == notebooks
    for page in lessons:
        cells = json.loads(page.text)["cells"]
        first, *rest = ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]
        wanted = colab.first_cell(contents.repository_address())
        assert first == wanted, f"{page.path}: run 'make export'"
        assert wanted not in rest, f"{page.path}: delete the copy of its first code cell"


@pytest.fixture
def run_cell(monkeypatch):
    """Runs the first cell, and returns the magics that it has called."""

    def run(repository, *, on_colab, installed):
        if on_colab:
            monkeypatch.setitem(sys.modules, "google.colab", ModuleType("google.colab"))
        if not installed:
            monkeypatch.setitem(sys.modules, "inpaint_lit", None)
        magics = []
        shell = SimpleNamespace(run_line_magic=lambda *call: magics.append(call))
        exec(colab.first_cell(repository), {"get_ipython": lambda: shell})
        return magics

    return run


def test_on_colab_the_cell_installs_the_package_and_keeps_numpy(run_cell):
    magics = run_cell(ADDRESS, on_colab=True, installed=False)
    assert magics == [("pip", f"install --quiet git+{ADDRESS} {SAME_NUMPY}")]


def test_without_an_address_it_says_what_to_do(run_cell):
    with pytest.raises(ModuleNotFoundError, match=rf"%pip install inpaint_lit\.zip {SAME_NUMPY}"):
        run_cell("", on_colab=True, installed=False)


@pytest.mark.parametrize("repository", [ADDRESS, ""])
@pytest.mark.parametrize(("on_colab", "installed"), [(False, False), (False, True), (True, True)])
def test_otherwise_it_does_nothing(run_cell, repository, on_colab, installed):
    assert run_cell(repository, on_colab=on_colab, installed=installed) == []


@pytest.fixture
def export(tmp_path, monkeypatch):
    """A course of one chapter, and a function that renews it with some address."""
    for module in (contents, colab):
        monkeypatch.setattr(module, "NBS", tmp_path / "nbs")
    monkeypatch.setattr(contents, "ROOT", tmp_path)
    cells = [nbformat.v4.new_markdown_cell("# Title\n\nσ?"), nbformat.v4.new_code_cell("x = 1")]
    (tmp_path / "nbs/3_part").mkdir(parents=True)
    nbformat.write(nbformat.v4.new_notebook(cells=cells), tmp_path / "nbs/3_part/02_name.ipynb")

    def renew(repository):
        (tmp_path / "settings.ini").write_text(f"[DEFAULT]\nrepository = {repository}\n")
        colab.main()
        (page,) = contents.lessons()
        return page

    return renew


def test_the_export_renews_the_address_and_keeps_the_rest(export):
    without = export("").text
    notebook = nbformat.reads(export(f"{ADDRESS}.git").text, as_version=4)
    nbformat.validate(notebook)
    title, first, code = (cell.source for cell in notebook.cells)
    assert (title, code) == ("# Title\n\nσ?", "x = 1")
    assert f'"git+{ADDRESS}"' in first
    assert export("").text == without


def test_the_site_hides_the_cell_and_links_to_colab(export):
    staged = pages.from_notebook(export(ADDRESS), ADDRESS)
    assert "google.colab" not in staged
    on_colab = "https://colab.research.google.com/github/someone/inpaint_lit"
    assert f"[Open in Colab]({on_colab}/blob/main/nbs/3_part/02_name.ipynb)" in staged


def test_a_notebook_without_the_cell_gets_no_link():
    page, *_ = contents.pages_in(NBS / "library", "*/*.ipynb")
    assert "Open in Colab" not in pages.from_notebook(page, ADDRESS)
