"""What `make docs` does before and around Quarto. Small scripts stand in for the real programs."""

import json
import re
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
import yaml

from website import BuildError, build, contents, pages, quarto, tools
from website.contents import Page

ADDRESS = "https://example.org/someone/inpaint_lit"


@pytest.fixture
def install(tmp_path, monkeypatch):
    """An empty PATH, and a function that puts a program there. Calls are logged in `calls`."""
    if sys.platform == "win32":
        pytest.skip("the stand-ins are scripts that begin with #!")
    folder = tmp_path / "bin"
    folder.mkdir()
    monkeypatch.setenv("PATH", str(folder))

    def program(name, code=""):
        log = f"print(*sys.argv[1:], file=open({str(tmp_path / 'calls')!r}, 'a'))"
        (folder / name).write_text(f"#!{sys.executable}\nimport os, sys\n{log}\n{code}\n")
        (folder / name).chmod(0o755)

    return program


MAKE_PREFIX = "os.makedirs(sys.argv[sys.argv.index('--prefix') + 1])"


def test_the_quarto_on_the_path_comes_first(install, tmp_path):
    install("quarto")
    install("micromamba", MAKE_PREFIX)
    assert tools.find("quarto", tmp_path) == [str(tmp_path / "bin/quarto")]
    assert not (tmp_path / "quarto").exists()


@pytest.mark.parametrize("tool", ["micromamba", "mamba", "conda"])
def test_quarto_is_installed_once_and_from_conda_forge_alone(install, tmp_path, tool):
    install(tool, MAKE_PREFIX)
    for _ in range(2):
        command = tools.find("quarto", tmp_path)
        assert command == [
            str(tmp_path / "bin" / tool),
            "run",
            "--prefix",
            str(tmp_path / "quarto"),
            "quarto",
        ]
    (call,) = (tmp_path / "calls").read_text().splitlines()
    assert "--override-channels --channel conda-forge quarto" in call


def test_a_broken_install_is_reported_and_done_again(install, tmp_path):
    install("conda", f"{MAKE_PREFIX}; sys.exit(1)")
    with pytest.raises(BuildError, match="conda could not install"):
        tools.find("quarto", tmp_path)
    install("conda", MAKE_PREFIX)
    tools.find("quarto", tmp_path)
    assert len((tmp_path / "calls").read_text().splitlines()) == 2


def test_a_moved_checkout_gets_a_new_install(install, tmp_path):
    install("conda", MAKE_PREFIX)
    tools.find("quarto", tmp_path / "old")
    tools.find("quarto", (tmp_path / "old").rename(tmp_path / "new"))
    assert len((tmp_path / "calls").read_text().splitlines()) == 2


def test_without_quarto_or_conda_it_says_where_to_get_it(install, tmp_path):
    with pytest.raises(BuildError, match=r"quarto\.org"):
        tools.find("quarto", tmp_path)


def staged_text(folder, repository):
    build.stage(folder, repository)
    files = [path for path in folder.rglob("*") if path.suffix in (".md", ".ipynb", ".yml")]
    return {path.relative_to(folder).as_posix(): path.read_text("utf-8") for path in files}


def test_links_to_the_repository_appear_only_with_its_address(tmp_path):
    without = "".join(staged_text(tmp_path / "without", "").values())
    assert not re.search("View the source|git clone|/blob/|icon: git|Open in Colab", without)

    staged = staged_text(tmp_path / "with", ADDRESS)
    assert ADDRESS in staged["_navigation.yml"] and f"git clone {ADDRESS}" in staged["index.md"]
    assert "Open in Colab" not in "".join(staged.values()), "it reads only from GitHub"
    links = re.findall(rf"{ADDRESS}/blob/main/([\w./]+)", "".join(staged.values()))
    assert len(links) > 100 and all((contents.ROOT / link).is_file() for link in links)
    path, line = re.search(r"main/(\S+)#L(\d+)", staged["reference/api/decode.md"]).groups()
    source = (contents.ROOT / path).read_text("utf-8").splitlines()
    assert source[int(line) - 1].startswith("def decode(")


@pytest.fixture
def stage_chapter(tmp_path, monkeypatch):
    """From the sources of a chapter's cells, to those of the cells that Quarto gets."""
    monkeypatch.setattr(contents, "NBS", tmp_path)
    path = Path("3_part/02_name.ipynb")
    (tmp_path / path.parent).mkdir()

    def stage(opening, *code):
        cells = [nbformat.v4.new_markdown_cell(opening), *map(nbformat.v4.new_code_cell, code)]
        nbformat.write(nbformat.v4.new_notebook(cells=cells), tmp_path / path)
        staged = json.loads(pages.from_notebook(Page(path), ""))
        return ["".join(cell["source"]) for cell in staged["cells"]]

    return stage


def test_a_chapter_keeps_its_opening_and_folds_its_imports_into_one_cell(stage_chapter):
    header, opening, set_up, algorithm = stage_chapter(
        "# Title: with a colon\n\n> In a line.\n\nA question?",
        "#| default_exp core.thing",
        "#| export\nimport math",
        "import os",
        "#| exports\ndef f():\n    pass",
    )
    assert next(yaml.safe_load_all(header)) == {
        "title": "3.2 Title: with a colon",
        "subtitle": "In a line.",
        "output-file": "name.html",
    }
    assert opening.startswith("A question?") and "`inpaint_lit.core.thing`" in opening
    assert set_up.startswith("#| code-fold: true") and set_up.endswith("import math\n\nimport os")
    assert algorithm == "def f():\n    pass"


@pytest.mark.parametrize(("name", "is_folded"), [("_all_", True), ("functions", False)])
def test_the_names_that_a_module_passes_on_count_as_set_up(stage_chapter, name, is_folded):
    *_, cell = stage_chapter("# Title", f"from math import sin\n\n{name} = [sin]")
    assert cell.startswith("#| code-fold: true") == is_folded


@pytest.mark.parametrize("written", ["Left: dot #1, “σ”.", '"Left: dot #1, “σ”."'])
def test_alt_text_may_hold_any_sign(stage_chapter, written):
    *_, cell = stage_chapter("# Title", f"#| fig-alt: {written}\nshow()")
    options = yaml.safe_load(cell.removesuffix("show()").replace("#| ", ""))
    assert options["fig-alt"] == "Left: dot #1, “σ”."


def test_a_notebook_without_a_title_is_named(stage_chapter):
    with pytest.raises(BuildError, match=r"02_name\.ipynb must begin with its title"):
        stage_chapter("No title.")


@pytest.mark.site
@pytest.mark.parametrize("text", ["[gone](gone.ipynb)", r"$\nosuchmacro$", "::: {.unclosed}\nx"])
def test_a_warning_of_the_real_quarto_fails_the_build(tmp_path, text):
    settings = {"project": {"type": "website"}, "format": {"html": {"html-math-method": "mathml"}}}
    (tmp_path / "_quarto.yml").write_text(yaml.safe_dump(settings))
    (tmp_path / "index.md").write_text(f"# Title\n\n{text}\n")
    with pytest.raises(BuildError, match="gave warnings"):
        quarto.render(tools.find("quarto"), tmp_path)


@pytest.mark.site
def test_quarto_installs_and_renders_in_a_folder_with_a_space(tmp_path):
    folder = tmp_path / "My course"
    command = tools.find("quarto", folder / ".tools")
    folder.mkdir(exist_ok=True)
    (folder / "_quarto.yml").write_text("project: {type: website}\n")
    (folder / "index.md").write_text("# Title\n")
    quarto.render(command, folder)
    assert (folder / "_site/index.html").exists()


@pytest.mark.site
def test_the_workflows_pass_actionlint():
    workflows = sorted(contents.ROOT.glob(".github/workflows/*.yml"))
    assert workflows and subprocess.run([*tools.find("actionlint"), *workflows]).returncode == 0
