"""The sources of the course: its order, links, citations and saved widgets."""

import dis
import json
import os
import re
from itertools import pairwise
from pathlib import Path
from types import CodeType

from inpaint_lit.core._twins import _global_names
from website import contents, navigation, reference
from website.contents import NBS, ROOT, Page

PAGES = sorted(
    path
    for path in NBS.rglob("*")
    if path.suffix in (".ipynb", ".md") and ".ipynb_checkpoints" not in path.parts
)
NOTEBOOKS = [page for page in PAGES if page.suffix == ".ipynb"]
CHAPTERS = sorted(NBS.glob("[0-9]_*/*.ipynb"))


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
        if "contents" in entry:
            yield from listed(entry["contents"])
        elif "href" in entry:
            yield NBS / entry["href"]


def test_the_sidebars_list_every_page_once_and_the_chapters_in_order():
    pages = list(listed(navigation.settings("")["website"]["sidebar"]))
    generated = [NBS / path for path in reference.entry_pages("")]
    assert sorted(pages) == sorted(PAGES + generated)
    assert [page for page in pages if page in CHAPTERS] == CHAPTERS


def test_the_chapters_of_a_part_are_numbered_from_its_question():
    for folder in {chapter.parent for chapter in CHAPTERS}:
        numbers = [chapter.name[:3] for chapter in CHAPTERS if chapter.parent == folder]
        assert numbers == [f"{n:02}_" for n in range(len(numbers))], folder


def test_the_landing_page_lists_todays_chapters():
    text = (NBS / "index.md").read_text("utf-8")
    assert text == contents.landing_with_contents(), "run 'make export'"
    targets = re.findall(r"(?m)^- \d\.\d+ \[.*?\]\((.*?)\)\. \S", text)
    assert [NBS / target for target in targets] == CHAPTERS


def test_every_page_opens_with_a_sentence():
    for page in contents.all_pages():
        opening = page.tagline or page.body
        assert opening and not opening.startswith(("#", "|", "```", "- ")), page.path


def test_each_chapter_ends_with_a_link_to_the_next():
    for page, following in pairwise([NBS / "00_tour.ipynb", *CHAPTERS, NBS / "99_explorer.ipynb"]):
        title = Page(following.relative_to(NBS)).title
        target = Path(os.path.relpath(following, page.parent)).as_posix()
        wanted = f"**Next:** [{title}]({target})"
        assert "".join(cells(page)[-1]["source"]) == wanted, f"end {page} with: {wanted}"


def test_a_library_notebook_is_named_as_its_module():
    for page in contents.pages_in(NBS / "library", "*/*.ipynb"):
        subpackage, name = page.path.with_suffix("").parts[1:]
        assert page.module.replace("._", ".") == f"inpaint_lit.{subpackage}.{name}"


def test_links_and_images_lead_somewhere():
    for page in [*PAGES, *ROOT.glob("*.md")]:
        for image, text, target in re.findall(
            r"(!?)\[([^\]]*)\]\(([\w./-]+\.\w+)(?:#\S*)?\)", prose(page)
        ):
            assert (page.parent / target).exists(), (page, target)
            assert text or not image, f"{page}: {target} has no alt text"


def test_every_citation_is_in_the_bibliography_and_every_entry_is_cited():
    entries = re.findall(r"@\w+\{(\w+),", (NBS / "reference/bibliography.bib").read_text("utf-8"))
    cited = set()
    for page in PAGES:
        cited |= set(re.findall(r"bibliography\.bib#(\w+)", prose(page)))
        unlinked = re.sub(r"\[[^\]]*\]\([^)]*\)", "", prose(page))
        assert not re.search(r"[a-zć.] \((19|20)\d\d\)", unlinked), f"{page}: link its citations"
    assert sorted(cited) == sorted(entries)


def test_every_widget_is_saved_as_a_slider_over_different_frames():
    for page in NOTEBOOKS:
        for cell in (cell for cell in cells(page) if cell["cell_type"] == "code"):
            assert "jupyter.widget" not in str(cell["outputs"]), f"{page}: save it with nbdev-test"
            if re.search(
                r"^(explore|paint_and_fill|pipeline_explorer)\(", "".join(cell["source"]), re.M
            ):
                html = shown(cell, "text/html")
                frames = re.findall(r'<img [^>]*alt="\w[^>]*src="([^"]*)"', html)
                assert 'type="range"' in html and len(set(frames)) >= 3, page


def names_assigned(code):
    return {each.argval for each in dis.get_instructions(code) if each.opname == "STORE_NAME"}


def changed_under_a_widget(sources):
    """The names that a widget's function reads, and that a later cell assigns."""
    compiled = [compile(source, "cell", "exec") for source in sources]
    reads = {}
    changed = set()
    for index, source in enumerate(sources):
        definitions = [each for each in compiled[index].co_consts if isinstance(each, CodeType)]
        reads |= {code.co_name: set(_global_names(code)) for code in definitions}
        for function in re.findall(r"(?m)^explore\(\s*(\w+)", source):
            needed = set()
            found = {function}
            while found:
                found = set().union(*(reads.get(name, ()) for name in found)) - needed
                needed |= found
            for later in compiled[index + 1 :]:
                changed |= needed & names_assigned(later)
    return changed


def test_no_later_cell_changes_what_a_widget_draws():
    faulty = ["def f(): return a + b", "def draw(): return f()\nexplore(draw)", "b = c = 1"]
    assert changed_under_a_widget(faulty) == {"b"}
    for path in NOTEBOOKS:
        sources = ["".join(cell["source"]) for cell in cells(path) if cell["cell_type"] == "code"]
        assert not changed_under_a_widget(sources), path
