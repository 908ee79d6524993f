"""The API reference against the living package: names, parameters, options and examples."""

import doctest
import inspect
import pkgutil
import re
from importlib import import_module

import numpy as np
import pytest

import inpaint_lit as il
from inpaint_lit.api._codecs import CODECS
from inpaint_lit.core.samples import sample_names
from inpaint_lit.entropy._mask_coders import MASK_CODERS
from inpaint_lit.operators._registry import OPERATORS
from inpaint_lit.operators._solvers import SOLVERS
from inpaint_lit.restoration._methods import METHODS
from inpaint_lit.spatial._methods import MASK_METHODS
from website import reference

FUNCTIONS = [name for name in il.__all__ if inspect.isfunction(getattr(il, name))]
KNOWN = {"known": np.eye(8, dtype=bool)}
CALLS = [
    *(("inpaint", {"method": name} | KNOWN) for name in METHODS if name != "diffusion"),
    *(("inpaint", {"solver": name} | KNOWN) for name in SOLVERS),
    *(("solve_diffusion", {"solver": name} | KNOWN) for name in SOLVERS),
    *(("optimize_mask", {"method": name}) for name in MASK_METHODS),
    ("exchange_pixels", KNOWN),
    ("optimize_values", KNOWN),
    ("hybrid_steps", KNOWN),
]


@pytest.fixture(scope="module")
def pages():
    return {path.stem: text for path, text in reference.entry_pages("").items()}


def section(page, heading):
    """The text under the first heading that begins so."""
    return re.search(rf"(?ms)^#+ {re.escape(heading)}[^\n]*\n(.*?)(?=^#+ |\Z)", page)[1]


def test_the_overview_begins_with_inpaint_and_lists_each_name_once():
    listed = [name for names in reference.groups().values() for name in names if "." not in name]
    assert listed[0] == "inpaint" and sorted(listed) == il.__all__


def test_every_public_name_is_documented(pages):
    top = [getattr(il, name) for name in il.__all__]
    for found in pkgutil.walk_packages(il.__path__, "inpaint_lit."):
        if "._" in found.name or found.ispkg or found.name == "inpaint_lit.cli.main":
            continue
        module = import_module(found.name)
        for name in module.__all__:
            thing = getattr(module, name)
            assert thing.__doc__ or name == "Operator", name  # an alias can have none
            methods = vars(thing).items() if inspect.isclass(thing) else []
            assert all(m.__doc__ for n, m in methods if n[0] != "_" and inspect.isroutine(m)), name
            page = pages.get(found.name.removeprefix("inpaint_lit."), "")
            assert thing in top or f"## `{name}`" in page, f"list {found.name} in api.md"


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_has_its_parameters_result_errors_and_chapter(pages, name):
    signature = inspect.signature(getattr(il, name))
    terms = re.findall(r"(?m)^(\S+) \[: .*\n:   \S", section(pages[name], "Parameters"))
    assert [term.replace("\\", "").lstrip("*") for term in terms] == list(signature.parameters)
    if signature.return_annotation != "None":
        assert section(pages[name], "Returns").strip()
    assert "InputError" in section(pages[name], "Raises")
    assert re.search(r"In the course: \[.*\.ipynb\)", pages[name])
    assert ("options" in signature.parameters) == (name in {called for called, _ in CALLS})

    # The printed signature is Python, and has the real defaults.
    printed = re.search(r"(?s)```python\nil\.(.*?)\n```", pages[name])[1]
    exec(f"def {printed}: pass", scope := {})
    bare = [each.replace(annotation=each.empty) for each in signature.parameters.values()]
    assert list(inspect.signature(scope[name]).parameters.values()) == bare


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_example_on_the_page_prints_what_it_shows(pages, name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = section(pages[name], "Example").replace("```", "\n")
    example = doctest.DocTestParser().get_doctest(text, {}, name, None, 0)
    assert f"il.{name}(" in text and any(step.want for step in example.examples)
    assert doctest.DocTestRunner().run(example).failed == 0


@pytest.mark.parametrize(("name", "arguments"), CALLS)
def test_the_listed_options_are_those_that_a_call_accepts(pages, name, arguments):
    with pytest.raises(il.InputError, match="it takes") as refusal:
        getattr(il, name)(np.ones((8, 8)), **arguments, no_such_option=1)
    accepted = str(refusal.value).split("it takes ")[1].split(", ")
    choice = [f'`{key}="{value}"`' for key, value in arguments.items() if key != "known"]
    text = section(pages[name], choice[0]) if choice else pages[name].split("## Options")[1]
    listed = re.findall(r"(?m)^\| `(\w+)` \| `.+` \| \S.+ \|$", text)  # name, default, meaning
    assert (listed or ["none"]) == accepted


@pytest.mark.parametrize(
    ("name", "table"),
    [
        ("inpaint", METHODS | SOLVERS),
        ("optimize_mask", MASK_METHODS | OPERATORS),
        ("optimize_values", OPERATORS),
        ("fit_values", OPERATORS),
        ("exchange_pixels", OPERATORS),
        ("encode", CODECS),
        ("compare", CODECS),
        ("encode_mask", MASK_CODERS),
        ("sample", sample_names()),
    ],
)
def test_a_docstring_names_every_choice(name, table):
    assert [choice for choice in table if f'"{choice}"' not in getattr(il, name).__doc__] == []
