"""The lecturer's two commands: student copies, and checking what comes back."""

import ast
import json
import re
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from inpaint_lit.cli.main import main
from website import contents
from website.contents import NBS


@pytest.fixture
def run(capfd, monkeypatch, tmp_path):
    """Run a command in an empty folder; give its status, its result and its complaints."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        status = main([*map(str, arguments), "--json"])
        output, errors = capfd.readouterr()
        return status, json.loads(output or "null"), errors

    return run


def names(cells, kind):
    """The names that these code cells read, or those that they bind."""
    found = set()
    for cell in (cell for cell in cells if cell.cell_type == "code"):
        for node in ast.walk(ast.parse(cell.source)):
            if isinstance(node, ast.Name) and isinstance(node.ctx, kind):
                found.add(node.id)
            elif kind is ast.Store and isinstance(node, ast.FunctionDef | ast.ClassDef):
                found.add(node.name)
            elif kind is ast.Store and isinstance(node, ast.arg):
                found.add(node.arg)
    return found


def test_the_copy_of_the_course_keeps_every_task_and_gives_nothing_away(run):
    status, result, _ = run("handout", NBS, "-o", "out")
    copies = sorted(path.relative_to("out") for path in Path("out").rglob("*.ipynb"))
    assert status == 0
    assert copies == sorted(page.path for page in contents.lessons())

    exercise_count = 0
    for path in copies:
        original = nbformat.read(NBS / path, 4)
        copy = nbformat.read("out" / path, 4)
        nbformat.validate(copy)
        text = "\n".join(cell.source for cell in copy.cells)
        assert not re.search(r"\.verify\(|summary>(Answer|Discussion)|: Solution", text), path
        assert not any(cell.get("outputs") for cell in copy.cells)
        assert text.count("**Predict first") == text.count("*Your prediction"), path
        for target in re.findall(r"\]\(([\w./-]+\.\w+)(?:#\S*)?\)", text):
            assert ("out" / path.parent / target).exists(), (path, target)

        kept = {cell.id for cell in copy.cells}
        removed = [cell for cell in original.cells if cell.id not in kept]
        assert all(re.search(r"\.verify\(|>Discussion<", cell.source) for cell in removed), path
        only_in_solutions = names(removed, ast.Store) - names(copy.cells, ast.Store)
        assert not only_in_solutions & names(copy.cells, ast.Load), f"{path} needs its solutions"
        exercise_count += text.count("@Exercise")
    assert result["exercises"] == exercise_count


def test_a_handout_never_replaces_work(run):
    part = NBS / "1_filling_in"
    assert run("handout", part, "-o", "out")[0] == 0
    assert run("handout", part, "-o", "out")[0] == 0

    first, *_, last = sorted(Path("out/1_filling_in").iterdir())
    first.unlink()
    last.write_text("my work", "utf-8")
    status, _, errors = run("handout", part, "-o", "out")
    assert status == 2
    assert last.name in errors
    assert last.read_text("utf-8") == "my work"
    assert not first.exists()


def test_a_real_chapter_passes_just_the_exercises_that_are_solved(run):
    (chapter,) = NBS.glob("*/*_dithering.ipynb")
    run("handout", chapter, "-o", "out")
    copy = nbformat.read(Path("out", *chapter.parts[-2:]), 4)
    copy.cells[0].source = "# My homework"
    copy.cells.append(new_code_cell("check_spill(np.pad(np.ones((2, 2)), 19))"))
    nbformat.write(copy, "week 2 é.ipynb")

    status, result, _ = run("check", "week 2 é.ipynb", "--against", NBS)
    report = result["week 2 é.ipynb"]
    assert status == 0
    assert Path(report["chapter"]) == chapter
    assert [verdict[:7] for verdict in report["exercises"].values()] == ["Not yet"] * 2 + [
        "Correct"
    ]
    assert (report["passed"], report["out_of"]) == (1, 3)
    assert "problems" not in report


def check_cell(name, condition):
    return f"@Exercise\ndef check_{name}(answer):\n    assert {condition}, 'Count again.'"


IMPORT = "from inpaint_lit.viz.exercises import Exercise"
ONE = check_cell("one", "answer == 1")
TWO = check_cell("two", "answer == 2")
THREE = check_cell("three", "answer == 3")


def write(path, *sources):
    cells = [new_markdown_cell("# Counting"), *map(new_code_cell, [IMPORT, *sources])]
    Path(path).parent.mkdir(exist_ok=True)
    nbformat.write(new_notebook(cells=cells), path)


def test_the_courses_checks_replace_weakened_and_deleted_ones(run):
    write("course/01_counting.ipynb", ONE, TWO, THREE)
    weakened = check_cell("one", "True") + "\ncheck_one(7)"
    write("mine.ipynb", weakened, "check_two(2)", THREE, "check_three.verify(3)")
    trusting = run("check", "mine.ipynb")[1]["mine.ipynb"]
    assert trusting["exercises"] == {"check_one": "Correct.", "check_three": "Not tried."}
    assert "NameError" in trusting["problems"]["cell 4"]

    strict = run("check", "mine.ipynb", "--against", "course")[1]["mine.ipynb"]
    assert list(strict["exercises"].values()) == ["Not yet. Count again.", "Correct.", "Not tried."]


def test_a_cell_that_hangs_crashes_or_raises_costs_no_other_exercise(run):
    write(
        "mine.ipynb",
        ONE,
        "%time check_one(0)\ncheck_one(1)\nopen('litter', 'w').close()",
        "while True: pass",
        "import os\nos._exit(1)",
        "def broken(:",
        "input()",
        "raise SystemExit('\\x1b[2J')",
        TWO,
        "check_two(2)",
    )
    status, result, errors = run("check", "mine.ipynb", "--timeout", 4)
    report = result["mine.ipynb"]
    assert (status, errors) == (0, "")
    assert report["passed"] == report["out_of"] == 2
    reasons = ["stopped after 4 s", "crashed", "SyntaxError", "EOFError", "SystemExit: ?[2J"]
    assert list(report["problems"]) == [f"cell {number}" for number in range(5, 10)]
    for problem, reason in zip(report["problems"].values(), reasons, strict=True):
        assert reason in problem
    assert not Path("litter").exists()


def test_in_a_folder_a_bad_file_is_named_and_the_others_are_checked(run):
    write("class/a.ipynb", ONE, "check_one(1)")
    write("class/.ipynb_checkpoints/a.ipynb", ONE)
    write("class/c.ipynb")
    with_mark = b"\xef\xbb\xbf" + Path("class/a.ipynb").read_bytes().replace(b"\n", b"\r\n")
    Path("class/a.ipynb").write_bytes(with_mark)
    Path("class/b.ipynb").write_bytes(with_mark[:-40])
    status, result, errors = run("check", "class")
    a, b, c = (str(Path("class", f"{name}.ipynb")) for name in "abc")
    assert status == 2
    assert list(result) == [a, c, "failed"]
    assert (result[a]["passed"], result[c]["out_of"]) == (1, 0)
    assert b in result["failed"] and b in errors


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("check missing.ipynb", "does not exist"),
        ("check empty", "has no .ipynb"),
        ("check list.ipynb", "not a whole Jupyter notebook"),
        ("check mine.ipynb --timeout 0", "--timeout"),
        ("check mine.ipynb --against blank.ipynb", "has an exercise"),
        ("check other.ipynb --against mine.ipynb", "none of the chapters"),
        ("handout mine.ipynb -o .", "exists"),
        ("handout mine.ipynb -o list.ipynb", "cannot create"),
        ("handout . -o out", "no lesson"),
    ],
)
def test_a_mistake_is_named_in_one_line(run, arguments, cause):
    Path("empty").mkdir()
    Path("list.ipynb").write_text("[1]", "utf-8")
    write("mine.ipynb", ONE)
    write("blank.ipynb")
    nbformat.write(new_notebook(cells=[new_code_cell(TWO)]), "other.ipynb")
    status, _, errors = run(*arguments.split())
    assert status == 2
    assert cause in errors
    assert errors.count("\n") == 1
