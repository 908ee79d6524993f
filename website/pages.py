"""From a notebook or Markdown file as JupyterLab shows it, to the page that Quarto renders."""

import ast
import json
import re
from typing import Any

import nbformat
import yaml

from website import colab
from website.contents import Page

DOWNLOADS = "notebooks"
BIBLIOGRAPHY_PAGE = "bibliography.md"

# [Authors (year), *Title*](../reference/bibliography.bib#key); the title is optional.
CITATION = re.compile(r"\[([^\[\]]+?)(?:, \*[^*]+\*)?\]\([./\w]*bibliography\.bib#(\w+)\)")
DIRECTIVE = re.compile(r"(?m)^#\| *([\w-]+):? *(.*)\n?")
# The long part of a top-level function's docstring, which is its page in the API reference.
MANUAL_IN_DOCSTRING = re.compile(r'(?s)\n    Parameters\n    -+\n.*?"""')
NBDEV_DIRECTIVES = {"default_exp", "export", "exports", "hide"}
SET_UP = "Set-up"

Cell = dict[str, Any]


def front_matter(**fields: object) -> str:
    given = {name.replace("_", "-"): value for name, value in fields.items() if value}
    return f"---\n{yaml.safe_dump(given, allow_unicode=True, width=10_000)}---\n\n"


def source_link(repository: str, path: str) -> str:
    return f"[View the source]({repository}/blob/main/{path})"


def _to_top(page: Page) -> str:
    return "../" * (len(page.path.parts) - 1)


def _header(page: Page, prose: str) -> str:
    """The title, and the works that Quarto is to list in full at the end."""
    keys = [f"@{key}" for _, key in CITATION.findall(prose)]
    if page.path.name == BIBLIOGRAPHY_PAGE:
        keys = ["@*"]
    return front_matter(
        title=page.numbered_title,
        subtitle=page.tagline,
        output_file=page.html_name,
        bibliography=f"{_to_top(page)}reference/bibliography.bib" if keys else None,
        nocite=", ".join(keys),
    )


def _link_citations(prose: str) -> str:
    return CITATION.sub(r'[[\1](#ref-\2){role="doc-biblioref"}]{.citation data-cites="\2"}', prose)


def from_markdown(page: Page, body: str) -> str:
    return _header(page, body) + _link_citations(body)


def _page_links(page: Page, repository: str) -> str:
    """The line that offers the notebook, and says what becomes of it."""
    address = f"{_to_top(page)}{DOWNLOADS}/{page.path.as_posix()}"
    items = [f'[Download this notebook]({address}){{download="{page.path.name}"}}']
    if on_colab := colab.address_of(page, repository):
        items.append(f"[Open in Colab]({on_colab})")
    if repository:
        items.append(source_link(repository, f"nbs/{page.path.as_posix()}"))
    if page.module:
        items.append(f"It becomes the module `{page.module}`.")
    return "::: {.page-links}\n" + " · ".join(items) + "\n:::"


def _is_import(statement: ast.stmt) -> bool:
    """An import, or the list `_all_` by which nbdev lets a module pass imported names on."""
    if isinstance(statement, ast.Assign):
        return ast.unparse(statement.targets[0]) == "_all_"
    return isinstance(statement, ast.Import | ast.ImportFrom)


def _only_imports(code: str) -> bool:
    try:
        statements = ast.parse(code).body
    except SyntaxError:  # an IPython magic
        return False
    return all(_is_import(statement) for statement in statements)


def _fold_label(page: Page, directives: dict[str, str], code: str, in_opening: bool) -> str:
    """What a folded cell is called; empty for a cell that the reader should see."""
    if _only_imports(code):
        return SET_UP
    if code.startswith("@Exercise"):
        return "The check"
    if page.number and in_opening and "fig-alt" in directives:
        return "The code of this picture"  # the answer comes before its explanation
    if page.number and "export" in directives:  # in the library, such code is the subject
        return "Supporting code"
    return ""


def _without_scripts(output: dict[str, Any]) -> dict[str, Any]:
    """HTML as raw Markdown: for an HTML output, Quarto would load jQuery and RequireJS."""
    html = output.get("data", {}).get("text/html")
    if html is None:
        return output
    return output | {"data": {"text/markdown": f"```{{=html}}\n{html}\n```"}}


def _code_cell(page: Page, cell: Cell, in_opening: bool) -> Cell | None:
    """The cell with nbdev's directives turned into Quarto's; None if it has nothing to show."""
    directives = dict(DIRECTIVE.findall(cell["source"]))
    code = DIRECTIVE.sub("", cell["source"]).strip()
    if not code or "hide" in directives:
        return None
    if page.number:
        code = MANUAL_IN_DOCSTRING.sub('\n    The API reference has the details.\n    """', code)
    options: dict[str, object] = {}
    for name, value in directives.items():
        if name not in NBDEV_DIRECTIVES:
            # Alt text is taken as it stands, since YAML would trip over a colon or cut it at a #.
            is_plain_text = name == "fig-alt" and not value.startswith('"')
            options[name] = value if is_plain_text else yaml.safe_load(value)
    if label := _fold_label(page, directives, code, in_opening):
        options = {"code-fold": True, "code-summary": label} | options
    outputs = [_without_scripts(output) for output in cell["outputs"]]
    return cell | {"source": code, "metadata": options, "outputs": outputs}


def _is_set_up(cell: Cell) -> bool:
    return bool(cell["metadata"].get("code-summary") == SET_UP)


def from_notebook(page: Page, repository: str) -> str:
    """The notebook for Quarto: prose first, set-up folded, and its saved outputs."""
    notebook = nbformat.reads(page.text, as_version=4)
    opening, *rest = notebook.cells
    prose = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    introduction = f"{_link_citations(page.body)}\n\n{_page_links(page, repository)}"
    cells: list[Cell] = [
        {"cell_type": "raw", "id": "header", "metadata": {}, "source": _header(page, prose)},
        opening | {"source": introduction},
    ]
    in_opening = True
    for cell in rest:
        if cell.cell_type != "code":
            in_opening = False
            if not cell.source.startswith("**Next:**"):  # the site has arrows for that
                cells.append(cell | {"source": _link_citations(cell.source)})
        elif shown := _code_cell(page, cell, in_opening):
            if _is_set_up(shown) and _is_set_up(cells[-1]):
                cells[-1]["source"] += "\n\n" + shown["source"]
            else:
                cells.append(shown)
    for cell in cells:
        options = [
            f"#| {name}: {json.dumps(value, ensure_ascii=False)}\n"
            for name, value in cell["metadata"].items()
        ]
        cell["source"] = ("".join(options) + cell["source"]).splitlines(keepends=True)
        cell["metadata"] = {}
    return json.dumps(notebook | {"cells": cells}, indent=1)
