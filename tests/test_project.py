"""The repository's own rules: a current export, a light import, and tidy notebooks."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
NOTEBOOKS = sorted(p for p in ROOT.glob("nbs/**/*.ipynb") if ".ipynb_checkpoints" not in p.parts)


def modules(root):
    files = root.glob("inpaint_lit/**/*.py")
    return {str(p.relative_to(root)): p.read_text("utf-8") for p in files if p.stem != "__init__"}


def test_export_is_current(tmp_path):
    shutil.copytree(ROOT / "nbs", tmp_path / "nbs")
    for name in ("settings.ini", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path)
    subprocess.run([Path(sys.executable).with_name("nbdev-export")], cwd=tmp_path, check=True)
    fresh, committed = modules(tmp_path), modules(ROOT)
    stale = [name for name in fresh | committed if fresh.get(name) != committed.get(name)]
    assert not stale, "run 'make export'"


def test_importing_the_package_loads_nothing_heavy():
    code = "import sys, inpaint_lit; print({'numpy', 'numba', 'scipy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_saved_notebooks_are_fit_to_publish(path):
    assert path.stat().st_size < 700_000
    for cell in json.loads(path.read_text("utf-8"))["cells"]:
        outputs = cell.get("outputs", [])
        assert all(output["output_type"] != "error" for output in outputs)
        drawn = any(kind.startswith("image/") for o in outputs for kind in o.get("data", {}))
        if cell["cell_type"] == "code":
            assert drawn == ("#| fig-alt:" in "".join(cell["source"])), cell["source"][:2]
