"""A lesson on Colab: its address there, and its first code cell, which installs the package.

Colab opens the committed notebook, so the cell has to stand in it. `python -m website.colab`
writes it into every lesson, with the address in `settings.ini`; `make export` does that.
"""

import json
import sys

from website import BuildError
from website.contents import NBS, Page, lessons, repository_address

GITHUB = "https://github.com/"
COLAB = "https://colab.research.google.com/github/"
CELL_ID = "install-on-colab"

# Left alone, pip would take the newest imagecodecs, and a new NumPy and Numba along with it.
INSTALL = """\
#| hide
# On Colab, this cell installs the package. Elsewhere it does nothing.
import importlib.metadata
import importlib.util
import sys

if "google.colab" in sys.modules and not importlib.util.find_spec("inpaint_lit"):
    package = "git+{repository}"
    same_numpy = "numpy==" + importlib.metadata.version("numpy")  # another would need a restart
    get_ipython().run_line_magic("pip", f"install --quiet {{package}} {{same_numpy}}")"""
ADVISE = """\
#| hide
# On Colab, this cell checks that the package is installed. Elsewhere it does nothing.
import importlib.metadata
import importlib.util
import sys

if "google.colab" in sys.modules and not importlib.util.find_spec("inpaint_lit"):
    raise ModuleNotFoundError(
        "Upload the folder of inpaint_lit as inpaint_lit.zip, and run this in a new cell: "
        f"%pip install inpaint_lit.zip numpy=={importlib.metadata.version('numpy')}"
    )"""


def address_of(page: Page, repository: str) -> str:
    """Where a lesson opens in Colab, which reads only from GitHub; otherwise empty."""
    if not repository.startswith(GITHUB) or page not in lessons():
        return ""
    return f"{COLAB}{repository.removeprefix(GITHUB)}/blob/main/nbs/{page.path.as_posix()}"


def first_cell(repository: str) -> str:
    """The code that installs the package, or without an address says how to."""
    return INSTALL.format(repository=repository) if repository else ADVISE


def with_first_cell(page: Page, repository: str) -> str:
    """The text of a lesson, with today's cell after its title."""
    notebook = json.loads(page.text)
    title, *rest = [cell for cell in notebook["cells"] if cell.get("id") != CELL_ID]
    cell: dict[str, object] = {
        "cell_type": "code",
        "execution_count": None,
        "id": CELL_ID,
        "metadata": {"jupyter": {"source_hidden": True}},  # JupyterLab folds it
        "outputs": [],
        "source": first_cell(repository).splitlines(keepends=True),
    }
    notebook["cells"] = [title, cell, *rest]
    return json.dumps(notebook, indent=1, ensure_ascii=False) + "\n"  # as nbdev writes it


def main() -> None:
    repository = repository_address()
    for page in lessons():
        text = with_first_cell(page, repository)
        if text != page.text:  # JupyterLab would ask about a file that changed on disk
            (NBS / page.path).write_text(text, "utf-8", newline="\n")


if __name__ == "__main__":
    try:
        main()
    except BuildError as error:
        sys.exit(f"make export: {error}")
