"""The API reference. Griffe reads the package, and `nbs/reference/api.md` groups it by task."""

import re
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

import griffe

import inpaint_lit
from inpaint_lit.operators._solvers import SOLVERS
from inpaint_lit.restoration._methods import METHODS
from inpaint_lit.spatial._methods import MASK_METHODS
from inpaint_lit.spatial._windowed_exchange import windowed_exchange
from inpaint_lit.tonal.fitting import fit_values
from website import BuildError, docstrings
from website.contents import ROOT, Page, all_pages
from website.pages import front_matter, source_link

OVERVIEW = Path("reference/api.md")

# A line of the overview is "- `il.name`: [its chapter](path)", or "- `subpackage.module`".
FUNCTION_LINE = re.compile(r"(?m)^- `il\.(\w+)`: (.+)$")
MODULE_LINE = re.compile(r"(?m)^- `(\w+\.\w+)`$")

Method = Callable[..., Any]


def _choices(argument: str, table: Mapping[str, Any]) -> dict[str, Method]:
    return {f'`{argument}="{name}"`': function for name, function in table.items()}


# Where each function's `**options` go. The tables are those that the functions themselves read.
SOLVER_CHOICES = _choices("solver", SOLVERS)
OPTIONS: dict[str, dict[str, Method]] = {
    "inpaint": _choices("method", METHODS) | SOLVER_CHOICES,
    "solve_diffusion": SOLVER_CHOICES,
    "optimize_mask": _choices("method", MASK_METHODS),
    "exchange_pixels": {"Exchange in windows": windowed_exchange},
    "optimize_values": {"The fit": fit_values},
    "hybrid_steps": {"The combined method": METHODS["hybrid"]},
}


@cache
def package() -> Any:
    return griffe.load("inpaint_lit", search_paths=[ROOT], docstring_parser="numpy")


@cache
def _notebooks() -> dict[str, Page]:
    return {page.module: page for page in all_pages() if page.module}


def _find(name: str) -> Any:
    """Griffe's description of something in the package, wherever it is defined."""
    try:
        found = package()[name]
    except KeyError:
        raise BuildError(f"nbs/{OVERVIEW} lists {name}, which the package lacks") from None
    return found.final_target if found.is_alias else found


def groups() -> dict[str, list[str]]:
    """The functions and modules under each heading of the overview."""
    _, *pieces = re.split(r"(?m)^## (.+)\n", Page(OVERVIEW).body)
    return {
        heading: [name for name, _ in FUNCTION_LINE.findall(text)] + MODULE_LINE.findall(text)
        for heading, text in zip(pieces[::2], pieces[1::2], strict=True)
    }


def page_path(name: str) -> Path:
    return OVERVIEW.with_suffix("") / f"{name}.md"


def _notebook_link(module: str) -> str:
    page = _notebooks()[module]
    return f"[{page.numbered_title}](/{page.path.as_posix()})"


def _method_section(heading: str, method: Method) -> str:
    described = _find(f"{method.__module__.removeprefix('inpaint_lit.')}.{method.__name__}")
    anchor = re.sub(r"\W+", "-", heading.lower()).strip("-")
    summary = docstrings.summary(described)
    if "options" in described.parameters:  # diffusion only passes them on
        text = f"{summary} Its options are those of its [solver](#solver-auto)."
    else:
        table = docstrings.options_table(described) or "It has no options."
        text = f"{summary} See {_notebook_link(method.__module__)}.\n\n{table}"
    return f"### {heading} {{#{anchor}}}\n\n{text}"


def _function_page(name: str, chapters: str, repository: str) -> str:
    described = _find(name)
    links = [f"In the course: {chapters.replace('](', '](../')}"]  # from one folder further down
    if repository:
        path = described.filepath.relative_to(ROOT).as_posix()
        links.append(source_link(repository, f"{path}#L{described.lineno}"))
    parts = [
        docstrings.signature(f"il.{name}", described),
        " · ".join(links),
        docstrings.details(described, heading="##"),
    ]
    if name in OPTIONS:
        parts.append("## Options\n\nGive these as further keywords.")
        parts += [_method_section(heading, method) for heading, method in OPTIONS[name].items()]
    header = front_matter(title=f"il.{name}", subtitle=docstrings.summary(described))
    return header + "\n\n".join(parts) + "\n"


def _is_top_level(member: Any) -> bool:
    """Whether `il.<name>` is this very object, and not a subpackage or another of that name."""
    return member.name in inpaint_lit.__all__ and _find(member.name).path == member.canonical_path


def _module_page(name: str) -> str:
    module = _find(name)
    parts = [
        f"Import these from `{module.path}`, which is written in {_notebook_link(module.path)}."
    ]
    for member in (module[str(export)] for export in module.exports):
        parts.append(f"## `{member.name}` {{#{member.name}}}")
        if _is_top_level(member):
            parts.append(f"This is [`il.{member.name}`]({member.name}.md).")
            continue
        parts.append(docstrings.entry(member.name, member))
        for method in member.functions.values() if member.is_class else ():
            if not method.name.startswith("_"):
                parts.append(f"### `{member.name}.{method.name}`")
                parts.append(docstrings.entry(method.name, method))
    return front_matter(title=name, subtitle=docstrings.summary(module)) + "\n\n".join(parts) + "\n"


def _link_names(page: str, own_name: str) -> str:
    """Where a docstring mentions a function of the package, make that a link."""
    names = "|".join(name for name in inpaint_lit.__all__ if name != own_name)
    return re.sub(rf"(?<!# )`({names})`", r"[`\1`](\1.md)", page)  # but not in a heading


def entry_pages(repository: str) -> dict[Path, str]:
    """A page for each function and each module that the overview lists."""
    text = Page(OVERVIEW).body
    pages = {name: _module_page(name) for name in MODULE_LINE.findall(text)}
    for name, chapters in FUNCTION_LINE.findall(text):
        pages[name] = _function_page(name, chapters, repository)
    return {page_path(name): _link_names(page, name) for name, page in pages.items()}


def overview() -> str:
    """The overview, with each name as a link to its page, above its summary."""

    def function_line(line: re.Match[str]) -> str:
        return f"[`il.{line[1]}`](api/{line[1]}.md)\n:   {docstrings.summary(_find(line[1]))}\n"

    def module_line(line: re.Match[str]) -> str:
        names = ", ".join(f"`{name}`" for name in _find(line[1]).exports)
        return f"[`{line[1]}`](api/{line[1]}.md)\n:   {names}\n"

    return MODULE_LINE.sub(module_line, FUNCTION_LINE.sub(function_line, Page(OVERVIEW).body))
