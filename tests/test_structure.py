"""The package's structure: layers, no cycles, and no private name outside its home."""

import ast
import graphlib
import json
import re
import subprocess
import sys
from pathlib import Path

import grimp
import pytest

ROOT = Path(__file__).parent.parent
NBS = ROOT / "nbs"
LESSONS = sorted([*NBS.glob("*.ipynb"), *NBS.glob("[0-9]_*/*.ipynb")])
MODULES = sorted(ROOT.glob("inpaint_lit/*/*.py"))


def is_private(name):
    return name.startswith("_") and not name.endswith("__")


def imports(source, subpackage=""):
    """The dotted path of everything that `source` imports from the package, as lists."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            paths = [alias.name.split(".") for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            start = [[], ["inpaint_lit", subpackage], ["inpaint_lit"]][node.level]
            module = start + (node.module.split(".") if node.module else [])
            paths = [[*module, alias.name] for alias in node.names]
        else:
            continue
        yield from (path for path in paths if path[0] == "inpaint_lit")


def crossing_names(source, subpackage):
    """Underscore names that `source` imports from modules of other subpackages."""
    for path in imports(source, subpackage):
        if len(path) == 4 and path[1] != subpackage and is_private(path[3]):
            yield ".".join(path)


def private_attributes(source):
    """The underscore attributes that `source` sets or defines, and those that it uses."""
    defined, used = set(), set()
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Attribute):
            (defined if isinstance(node.ctx, ast.Store) else used).add(node.attr)
        elif isinstance(node, ast.FunctionDef | ast.ClassDef):
            defined.add(node.name)
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            defined.add(node.id)
    return set(filter(is_private, defined)), set(filter(is_private, used))


def test_a_layer_imports_only_from_those_above_it():
    command = [Path(sys.executable).with_name("lint-imports"), "--no-cache"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0 and "0 broken" in done.stdout, done.stdout + done.stderr


def test_no_modules_import_each_other_even_inside_functions():
    graph = grimp.build_graph("inpaint_lit", exclude_type_checking_imports=True, cache_dir=None)
    needs = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert sum(map(len, needs.values())) > len(MODULES)
    graphlib.TopologicalSorter(needs).prepare()  # its error lists a cycle


def test_no_underscore_name_is_imported_across_subpackages():
    for path in MODULES:
        assert not list(crossing_names(path.read_text("utf-8"), path.parent.name)), path


def test_no_underscore_attribute_is_used_across_subpackages():
    defined, used = {}, {}
    for path in MODULES:
        here, wanted = private_attributes(path.read_text("utf-8"))
        defined.setdefault(path.parent.name, set()).update(here)
        used.setdefault(path.parent.name, set()).update(wanted)
    anywhere = set().union(*defined.values())
    for subpackage, names in used.items():
        assert not (names & anywhere) - defined[subpackage], subpackage


def test_the_site_and_the_benchmarks_import_no_underscore_name():
    for path in [*ROOT.glob("website/*.py"), *ROOT.glob("benchmarks/*.py")]:
        assert not list(crossing_names(path.read_text("utf-8"), "")), path


@pytest.mark.parametrize("lesson", LESSONS, ids=lambda path: path.stem)
def test_a_lessons_own_cells_import_nothing_private(lesson):
    for cell in json.loads(lesson.read_text("utf-8"))["cells"]:
        source = "".join(cell["source"])
        if cell["cell_type"] == "code" and not re.search(r"(?m)^#\| export", source):
            private = [path for path in imports(source) if any(map(is_private, path))]
            assert not private


@pytest.mark.parametrize(
    ("line", "crosses"),
    [
        ("from ..core._arrays import _name", True),
        ("def f():\n    from inpaint_lit.core.files import _name", True),
        ("from ..core._arrays import name", False),
        ("from ._sibling import _name", False),
    ],
)
def test_a_crossing_is_noticed(line, crosses):
    assert bool(list(crossing_names(line, "mesh"))) == crosses
