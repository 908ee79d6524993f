"""The package works outside the checkout, with none of the development tools."""

import json
import os
import shutil
import subprocess
import sys
import zipfile
from importlib.metadata import Distribution
from pathlib import Path

import pytest
from packaging.requirements import Requirement

ROOT = Path(__file__).parent.parent
WITHOUT_TOOLS = """
import sys
sys.modules.update(dict.fromkeys(["nbdev", "fastcore", "jupyterlab", "pytest", "pyamg", "cv2"]))
import inpaint_lit.cli.main
assert "unpacked" in inpaint_lit.__file__
sys.exit(inpaint_lit.cli.main.main(["demo", "--json"]))
"""


@pytest.fixture(scope="module")
def unpacked(tmp_path_factory):
    """The files of a wheel that was built from the sdist."""
    folder = tmp_path_factory.mktemp("build")
    clutter = shutil.ignore_patterns(".*", "nbs", "_*docs", "_proc", "__pycache__", "*.egg-info")
    shutil.copytree(ROOT, folder / "source", ignore=clutter)
    build = [sys.executable, "-m", "build", "--no-isolation", "-o", folder, folder / "source"]
    subprocess.run(build, check=True, capture_output=True)
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        wheel.extractall(folder / "unpacked")
    return folder / "unpacked"


def versions(unpacked, name, **environment):
    """The wheel's limits on the version of a package, in this environment."""
    metadata = Distribution.at(next(unpacked.glob("*.dist-info")))
    return [
        requirement.specifier
        for requirement in map(Requirement, metadata.requires)
        if requirement.name == name
        and (requirement.marker is None or requirement.marker.evaluate(environment))
    ]


def test_demo_from_a_wheel_built_from_the_sdist(unpacked, tmp_path):
    assert (unpacked / "inpaint_lit/py.typed").is_file()
    environment = os.environ | {"PYTHONPATH": str(unpacked)}
    out = subprocess.check_output(
        [sys.executable, "-c", WITHOUT_TOOLS], cwd=tmp_path, env=environment
    )
    assert (tmp_path / json.loads(out)["picture"]).is_file()


@pytest.mark.parametrize(
    ("name", "last", "later", "extra"),
    [
        ("numba", "0.62.1", "0.63.0", ""),
        ("argon2-cffi-bindings", "25.1.0", "26.2.0", "lab"),
        ("nbconvert", "7.17.2", "7.18.0", "dev"),
    ],
)
def test_only_intel_macs_are_held_to_their_last_wheels(unpacked, name, last, later, extra):
    def accepts(version, system, machine):
        asked = versions(unpacked, name, sys_platform=system, platform_machine=machine, extra=extra)
        return all(version in specifier for specifier in asked)

    assert accepts(last, "darwin", "x86_64")
    assert not accepts(later, "darwin", "x86_64")
    assert accepts(later, "darwin", "arm64")
    assert accepts(later, "linux", "x86_64")
    assert accepts(later, "win32", "AMD64")


def test_the_heic_reader_is_an_extra(unpacked):
    assert not versions(unpacked, "pillow-heif")
    assert versions(unpacked, "pillow-heif", extra="heic")
    assert versions(unpacked, "pillow-heif", extra="dev")
