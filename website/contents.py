"""The table of contents, read from the folders of `nbs/`.

`python -m website.contents` writes it into `nbs/index.md`; `make export` does that.
"""

import json
import re
from configparser import ConfigParser
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from website import BuildError

ROOT = Path(__file__).parent.parent
NBS = ROOT / "nbs"
LANDING = Path("index.md")

OPENING = re.compile(r"# (?P<title>.+)\s*(> (?P<tagline>.+))?\s*(?P<body>[\s\S]*)")
CONTENTS = re.compile(r"(?s)(?<=<!-- contents -->\n).*(?=<!-- end of contents -->)")


def repository_address() -> str:
    """The setting `repository`, which may be empty."""
    settings = ConfigParser(interpolation=None)
    settings.read(ROOT / "settings.ini", encoding="utf-8")
    address = settings["DEFAULT"]["repository"].rstrip("/").removesuffix(".git")
    if address and not address.startswith("https://"):
        raise BuildError(f"repository in settings.ini must start with https://, unlike {address!r}")
    return address


@dataclass
class Page:
    """A notebook or a Markdown file. Its `path` is relative to `nbs/`."""

    path: Path

    @property
    def is_notebook(self) -> bool:
        return self.path.suffix == ".ipynb"

    @cached_property
    def text(self) -> str:
        return (NBS / self.path).read_text("utf-8")

    @cached_property
    def _opening(self) -> re.Match[str]:
        text = self.text
        if self.is_notebook:
            cells = json.loads(text)["cells"]
            text = "".join(cells[0]["source"]) if cells else ""
        opening = OPENING.match(text)
        if opening is None:
            raise BuildError(f"nbs/{self.path} must begin with its title, as '# Title'")
        return opening

    @property
    def title(self) -> str:
        return self._opening["title"]

    @property
    def tagline(self) -> str:
        """The quoted line under the title."""
        return self._opening["tagline"] or ""

    @property
    def body(self) -> str:
        """What follows the title and the tagline; in a notebook, within its first cell."""
        return self._opening["body"]

    @property
    def number(self) -> str:
        """'3.2' for `3_bits/02_fse.ipynb`, and empty for a page that is no chapter."""
        match = re.match(r"(\d+)_\w+/0*(\d+)_", self.path.as_posix())
        return f"{match[1]}.{match[2]}" if match else ""

    @property
    def numbered_title(self) -> str:
        return f"{self.number} {self.title}".strip()

    @property
    def html_name(self) -> str:
        """Without the number, so that an address survives the insertion of a chapter."""
        return re.sub(r"^\d+_", "", self.path.stem) + ".html"

    @property
    def module(self) -> str:
        """The module that this notebook is exported as, if any."""
        match = re.search(r'"#\| default_exp ([\w.]+)', self.text)
        return f"inpaint_lit.{match[1]}" if match else ""


def pages_in(folder: Path, pattern: str = "*") -> list[Page]:
    """In the file browser's order, less the hidden files and checkpoints that nbdev skips too."""
    paths = [path.relative_to(NBS) for path in sorted(folder.glob(pattern))]
    visible = [path for path in paths if not any(part[0] in "._" for part in path.parts)]
    return [Page(path) for path in visible if path.suffix in (".ipynb", ".md")]


def all_pages() -> list[Page]:
    return pages_in(NBS, "**/*")


def lessons() -> list[Page]:
    """The notebooks that students run: the chapters, and those at the top of `nbs/`."""
    return pages_in(NBS, "*.ipynb") + pages_in(NBS, "[0-9]*_*/*.ipynb")


def parts() -> dict[str, list[Page]]:
    """The chapters under the title of their part: `2_choosing_data` is '2. Choosing data'."""
    chapters = {}
    for folder in sorted(NBS.glob("[0-9]*_*/")):
        number, name = folder.name.split("_", 1)
        chapters[f"{number}. {name.replace('_', ' ').capitalize()}"] = pages_in(folder)
    return chapters


def landing_with_contents() -> str:
    """The text of the landing page, with today's chapters between its two markers."""
    lines = []
    for title, chapters in parts().items():
        lines += ["", f"### {title}", ""]
        for page in chapters:
            lines.append(f"- {page.number} [{page.title}]({page.path.as_posix()}). {page.tagline}")
    return CONTENTS.sub(lambda _: "\n".join(lines) + "\n\n", Page(LANDING).text)


if __name__ == "__main__":
    (NBS / LANDING).write_text(landing_with_contents(), "utf-8")
