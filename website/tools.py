"""Programs that pip does not install: the one on the PATH, or else conda-forge's."""

import re
import shutil
import subprocess
from pathlib import Path

from website import BuildError
from website.contents import ROOT

CONDA_TOOLS = ("micromamba", "mamba", "conda")
PROGRAMS = {  # the package, and where else to get it
    "quarto": ("quarto=1.9", "https://quarto.org/docs/get-started/"),
    "actionlint": ("actionlint", "https://github.com/rhysd/actionlint"),
}


def _allow_spaces(prefix: Path) -> None:
    """Quarto's package sets its paths without quotes, which fails in a folder like 'My course'."""
    for script in prefix.glob("etc/conda/activate.d/quarto*.sh"):
        text = re.sub(r'(export \w+)=([^"\n]+)\n', r'\1="\2"\n', script.read_text("utf-8"))
        script.unlink()  # it may be a hard link into conda's cache
        script.write_text(text, "utf-8")


def find(program: str, folder: Path = ROOT / ".tools") -> list[str]:
    """The command that starts `program`, after installing it under `folder` if need be."""
    if found := shutil.which(program):
        return [found]  # on Windows, a bare name would not start a .cmd or .bat file
    package, address = PROGRAMS[program]
    conda = next(filter(None, map(shutil.which, CONDA_TOOLS)), None)
    if conda is None:
        raise BuildError(
            f"{program} is not on the PATH. Get it from {address}, or install micromamba, mamba "
            "or conda, with which this command fetches its own copy."
        )
    prefix = folder / program
    # An install is done again if it was interrupted, or has moved: it holds its own path.
    receipt = prefix / "installed-at"
    if not receipt.exists() or receipt.read_text("utf-8") != str(prefix):
        print(f"Installing {program} from conda-forge into {prefix}", flush=True)
        shutil.rmtree(prefix, ignore_errors=True)
        create = [conda, "create", "--yes", "--quiet", "--prefix", str(prefix)]
        channel = ["--override-channels", "--channel", "conda-forge"]
        if subprocess.run([*create, *channel, package]).returncode:
            raise BuildError(f"{conda} could not install {program}; its message is above")
        _allow_spaces(prefix)
        receipt.write_text(str(prefix), "utf-8")
    return [conda, "run", "--prefix", str(prefix), program]  # `run` sets what Quarto needs
