"""Stage the pages in `_proc`, and let Quarto render them into `_proc/_docs`."""

import shutil
import sys
from pathlib import Path

import yaml

from website import BuildError, contents, live_demo, navigation, pages, quarto, reference, tools
from website.contents import NBS, ROOT, repository_address

STAGE = ROOT / "_proc"
SITE = STAGE / "_docs"
ASSETS = Path(__file__).parent / "assets"
BRUSH = ROOT / "inpaint_lit" / "viz" / "brush.js"  # the demo paints as the widget does


def write(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, "utf-8")


def stage(folder: Path, repository: str) -> None:
    """Write a Quarto project into `folder`, which must not exist."""
    shutil.copytree(NBS, folder, ignore=shutil.ignore_patterns(".*", "_*", "*.ipynb", "*.md"))
    shutil.copytree(ASSETS, folder / "assets")
    shutil.copy(BRUSH, folder / "assets")
    shutil.copy(ROOT / "_quarto.yml", folder)

    for page in contents.all_pages():
        if page.is_notebook:
            write(folder / page.path, pages.from_notebook(page, repository))
            write(folder / pages.DOWNLOADS / page.path, page.text)
        elif page.path == contents.LANDING:
            clone = f" (`git clone {repository}`)" if repository else ""
            body = page.body.replace("<!-- clone -->", clone)
            write(folder / page.path, pages.from_markdown(page, live_demo.insert(body)))
        elif page.path == reference.OVERVIEW:
            write(folder / page.path, pages.from_markdown(page, reference.overview()))
        else:
            write(folder / page.path, pages.from_markdown(page, page.body))
    for path, text in reference.entry_pages(repository).items():
        write(folder / path, text)

    write(folder / "_navigation.yml", yaml.safe_dump(navigation.settings(repository)))


def main() -> None:
    command = tools.find("quarto")  # first, so that without it the last site is kept
    repository = repository_address()
    if STAGE.exists():
        shutil.rmtree(STAGE)
    stage(STAGE, repository)
    quarto.render(command, STAGE)
    quarto.write_search_script(SITE)
    print(f"Open {SITE / 'index.html'}")


if __name__ == "__main__":
    try:
        main()
    except BuildError as error:
        sys.exit(f"make docs: {error}")
