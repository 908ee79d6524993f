"""The package works outside the checkout, with none of the development tools."""

import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).parent.parent
WITHOUT_TOOLS = """
import sys
sys.modules.update(dict.fromkeys(["nbdev", "fastcore", "jupyterlab", "pytest", "pyamg", "cv2"]))
import inpaint_lit.cli.main
assert "unpacked" in inpaint_lit.__file__
sys.exit(inpaint_lit.cli.main.main(["demo", "--json"]))
"""


def test_demo_from_a_wheel_built_from_the_sdist(tmp_path):
    clutter = shutil.ignore_patterns(".*", "nbs", "_*docs", "_proc", "__pycache__", "*.egg-info")
    shutil.copytree(ROOT, tmp_path / "source", ignore=clutter)
    build = [sys.executable, "-m", "build", "--no-isolation", "-o", tmp_path, tmp_path / "source"]
    subprocess.run(build, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert "inpaint_lit/py.typed" in wheel.namelist()
        wheel.extractall(tmp_path / "unpacked")
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "unpacked")}
    out = subprocess.check_output(
        [sys.executable, "-c", WITHOUT_TOOLS], cwd=tmp_path, env=environment
    )
    assert (tmp_path / json.loads(out)["picture"]).is_file()
