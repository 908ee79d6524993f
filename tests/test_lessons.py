"""The form of parts, chapters and projects, and their places in the teaching plan."""

import json
import re

import pytest

from website.contents import NBS, Page, parts

PARTS = [[page.path for page in pages] for pages in parts().values()]
CHAPTERS = [path for part in PARTS for path in part[1:-1]]
LESSONS = [path for part in PARTS for path in part[1:]]

each_chapter = pytest.mark.parametrize("path", CHAPTERS, ids=str)
each_lesson = pytest.mark.parametrize("path", LESSONS, ids=str)


@pytest.fixture
def cells(path):
    """The sources of a notebook's cells."""
    return ["".join(cell["source"]) for cell in json.loads(Page(path).text)["cells"]]


def is_folded(source, label):
    """Blank lines let the Markdown inside be rendered, both in JupyterLab and on the site."""
    form = rf"<details>\n<summary>{label}</summary>\n\n\S.*\S\n\n</details>"
    return re.fullmatch(form, source, re.S) is not None


@each_chapter
def test_a_chapter_that_becomes_a_module_shows_its_algorithm(cells):
    has_module = any(source.startswith("#| default_exp") for source in cells)
    assert any(source.startswith("#| exports") for source in cells) == has_module


@each_chapter
def test_a_chapter_has_a_widget(cells):
    assert any(re.search(r"(?m)^explore\(", source) for source in cells)


@each_chapter
def test_input_checks_stay_out_of_the_open_code(cells):
    for source in cells:
        if source.startswith("#| exports"):
            assert not re.search(r"InputError|\b(whole_number|positive|flag|as_image)\(", source)


@each_chapter
def test_each_prediction_is_followed_by_its_folded_answer(cells):
    turns = ""
    for source in cells:
        turns += "?" * source.count("**Predict first") + "!" * is_folded(source, "Answer")
    assert re.fullmatch(r"(\?!)+", turns)


@each_lesson
def test_three_exercises_each_have_a_check_a_stub_a_solution_and_a_discussion(path, cells):
    kinds = [cell["cell_type"] for cell in json.loads(Page(path).text)["cells"]]
    checks = [index for index, source in enumerate(cells) if source.startswith("@Exercise")]
    assert len(checks) == 3
    for number, index in enumerate(checks, start=1):
        check, stub, solution, discussion = cells[index : index + 4]
        # One cell of code, with tools for the task, may stand between it and its check.
        task = cells[index - 2] if kinds[index - 1] == "code" else cells[index - 1]
        name = re.match(r"@Exercise\ndef (\w+)", check)[1]
        assert f"**{number}. " in task
        assert f"{name}(" in stub
        assert "#| code-summary: Solution" in solution
        assert f"{name}.verify(" in solution
        assert is_folded(discussion, "Discussion")


def linked(text, folder):
    """The notebooks that some Markdown links to, in order and relative to `nbs/`."""
    targets = re.findall(r"\]\(([\w./]+\.ipynb)", text)
    return [(NBS / folder / target).resolve().relative_to(NBS.resolve()) for target in targets]


@pytest.mark.parametrize("part", PARTS, ids=lambda part: part[0].parent.name)
def test_a_part_opens_with_its_question_and_closes_with_a_project(part):
    opening = Page(part[0])
    assert opening.title.endswith("?")
    assert set(part[1:]) <= set(linked(opening.text, part[0].parent))

    project = Page(part[-1])
    assert project.title.startswith("Project: ")
    assert len(set(linked(project.body, part[0].parent)) & set(part)) >= 3


def test_the_twelve_weeks_have_each_lesson_once_and_after_those_that_it_builds_on():
    page = (NBS / "lecturers.md").read_text("utf-8")
    plan = page.split("## Twelve weeks")[1].split("## One day")[0]
    order = [path for path in linked(plan, "") if path in LESSONS]
    assert sorted(order) == sorted(LESSONS)
    for index, path in enumerate(order):
        earlier = LESSONS[: LESSONS.index(path)]
        needed = set(linked(Page(path).body, path.parent)) & set(earlier)
        assert needed <= set(order[:index]), path
