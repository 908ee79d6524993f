"""The form of the fully written chapters: answers, exercises and code on the page."""

import json
import re

import pytest

from website.contents import NBS

HEART = [
    "laplace",
    "conjugate_gradients",
    "stopping_and_preconditioning",
    "shepard",
    "triangulation",
    "inserting_points",
    "half_edges",
    "delaunay_densification",
    "dithering",
    "closed_form_update",
    "price_of_a_bit",
    "context_mixing",
    "logistic_mixing",
    "rjip",
    "bytes_of_a_file",
    "rjip_encoder",
    "vector_quantisation",
    "ppm",
    "palette_codec",
    "oras",
    "oras_smoother",
]
ELECTIVES = [
    "pixels_for_texture",
    "edge_codec",
    "edge_codec_floors",
    "free_edges",
    "coding_triangles",
    "where_the_time_goes",
]


@pytest.fixture(params=HEART + ELECTIVES)
def cells(request):
    """The sources of a chapter's cells."""
    (path,) = NBS.glob(f"[0-9]_*/[0-9][0-9]_{request.param}.ipynb")
    return ["".join(cell["source"]) for cell in json.loads(path.read_text("utf-8"))["cells"]]


def is_folded(source, label):
    """Blank lines let the Markdown inside be rendered, both in JupyterLab and on the site."""
    form = rf"<details>\n<summary>{label}</summary>\n\n\S.*\S\n\n</details>"
    return re.fullmatch(form, source, re.S) is not None


def test_a_chapter_that_becomes_a_module_shows_its_algorithm(cells):
    has_module = any(source.startswith("#| default_exp") for source in cells)
    assert any(source.startswith("#| exports") for source in cells) == has_module


def test_a_chapter_has_a_widget(cells):
    assert any(re.search(r"(?m)^explore\(", source) for source in cells)


def test_input_checks_stay_out_of_the_open_code(cells):
    for source in cells:
        if source.startswith("#| exports"):
            assert not re.search(r"InputError|\b(whole_number|positive|flag|as_image)\(", source)


def test_each_prediction_is_followed_by_its_folded_answer(cells):
    turns = ""
    for source in cells:
        turns += "?" * source.count("**Predict first") + "!" * is_folded(source, "Answer")
    assert re.fullmatch(r"(\?!)+", turns)


def test_three_exercises_each_have_a_check_a_stub_a_solution_and_a_discussion(cells):
    checks = [index for index, source in enumerate(cells) if source.startswith("@Exercise")]
    assert len(checks) == 3
    for number, index in enumerate(checks, start=1):
        task, check, stub, solution, discussion = cells[index - 1 : index + 4]
        name = re.match(r"@Exercise\ndef (\w+)", check)[1]
        assert f"**{number}. " in task
        assert f"{name}(" in stub
        assert "#| code-summary: Solution" in solution
        assert f"{name}.verify(" in solution
        assert is_folded(discussion, "Discussion")


def test_the_lecturers_page_sets_just_these_chapters_in_bold():
    page = (NBS / "lecturers.md").read_text("utf-8")
    assert sorted(re.findall(r"\d\d_(\w+)\.ipynb\)\*\*", page)) == sorted(HEART)
