"""The package works outside the checkout, with none of the development tools."""

import ast
import json
import os
import re
import shutil
import subprocess
import sys
import zipfile
from importlib.metadata import Distribution, packages_distributions
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from inpaint_lit.core._cache import cache_folder
from website.contents import lessons

ROOT = Path(__file__).parent.parent
WITHOUT_TOOLS = """
import sys
sys.modules.update(dict.fromkeys(["nbdev", "fastcore", "jupyterlab", "pytest", "pyamg", "cv2"]))
import inpaint_lit
assert "unpacked" in inpaint_lit.__file__
"""
DEMO = """
import inpaint_lit.cli.main
sys.exit(inpaint_lit.cli.main.main(["demo", "--json"]))
"""
CHAPTER = """
import json
from IPython.core.interactiveshell import InteractiveShell
import inpaint_lit.viz.painting  # which reads its scripts
shell = InteractiveShell.instance()
for cell in json.load(open(sys.argv[1], encoding="utf-8"))["cells"]:
    if cell["cell_type"] == "code":
        shell.run_cell("".join(cell["source"])).raise_error()
"""
# From pip-freeze.gpu.txt in github.com/googlecolab/backend-info, as of October 2026.
ON_COLAB = {
    "anywidget": "0.9.21",
    "cloudpickle": "3.1.2",
    "filelock": "4.2.4",
    "ipython": "7.34.0",
    "ipywidgets": "7.7.1",
    "matplotlib": "3.10.0",
    "numba": "0.61.2",
    "numpy": "2.1.3",
    "pillow": "11.3.0",
    "platformdirs": "4.13.6",
    "scikit-image": "0.25.2",
    "scipy": "1.16.3",
    "tifffile": "2026.10.15",
    "tqdm": "4.67.3",
    "traitlets": "5.7.1",
}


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


def requirements(unpacked, **environment):
    """What the wheel needs in this environment."""
    metadata = Distribution.at(next(unpacked.glob("*.dist-info")))
    return [
        requirement
        for requirement in map(Requirement, metadata.requires)
        if requirement.marker is None or requirement.marker.evaluate(environment)
    ]


def versions(unpacked, name, **environment):
    """The wheel's limits on the version of a package, in this environment."""
    needed = requirements(unpacked, **environment)
    return [requirement.specifier for requirement in needed if requirement.name == name]


def test_demo_from_a_wheel_built_from_the_sdist(unpacked, tmp_path):
    assert (unpacked / "inpaint_lit/py.typed").is_file()
    environment = os.environ | {"PYTHONPATH": str(unpacked), "NUMBA_CACHE_DIR": ""}
    # The wheel has our source, so it can use the kernels that we have compiled.
    kernels = unpacked / "inpaint_lit/__pycache__/kernels" / cache_folder().name
    shutil.copytree(cache_folder(), kernels, ignore=shutil.ignore_patterns("*.tmp", "*.lock"))
    out = subprocess.check_output(
        [sys.executable, "-c", WITHOUT_TOOLS + DEMO], cwd=tmp_path, env=environment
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


@pytest.mark.parametrize(
    ("extra", "name", "its_extras"),
    [
        ("gpu", "cupy-cuda12x", set()),
        ("cuda12", "cupy-cuda12x", {"ctk"}),
        ("cuda13", "cupy-cuda13x", {"ctk"}),
    ],
)
def test_a_gpu_extra_brings_one_cupy(unpacked, extra, name, its_extras):
    (cupy,) = [each for each in requirements(unpacked, extra=extra) if "cupy" in each.name]
    assert (cupy.name, cupy.extras) == (name, its_extras)
    assert ("13.6.0" in cupy.specifier) == (not its_extras), "CuPy 13 has no extra 'ctk'"


def test_what_colab_has_will_do(unpacked):
    needed = requirements(unpacked, sys_platform="linux")
    assert {each.name for each in needed} - set(ON_COLAB) == {"imagecodecs", "loky"}
    for each in needed:
        assert each.name not in ON_COLAB or ON_COLAB[each.name] in each.specifier, each


def test_a_chapter_runs_alone_beside_the_wheel(unpacked, tmp_path):
    (chapter,) = ROOT.glob("nbs/1_*/*_metrics.ipynb")
    shutil.copy(chapter, tmp_path)
    environment = os.environ | {"PYTHONPATH": str(unpacked), "IPYTHONDIR": str(tmp_path)}
    command = [sys.executable, "-c", WITHOUT_TOOLS + CHAPTER, chapter.name]
    out = subprocess.check_output(command, cwd=tmp_path, env=environment)
    assert b"Not yet." in out, "it got as far as the exercises"


def imported_modules(code):
    for node in ast.walk(ast.parse(code)):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield "." * node.level + (node.module or "").split(".")[0]


def test_no_lesson_needs_the_checkout_or_more_than_the_package_brings(unpacked):
    installed = {requirement.name for requirement in requirements(unpacked)}
    available = {"inpaint_lit", *sys.stdlib_module_names}
    for module, packages in packages_distributions().items():
        if installed & {package.lower() for package in packages}:
            available.add(module)
    into_checkout = r"""__file__|sys\.path|INPAINT_LIT_DATA|["'](\.\.|nbs|tests|benchmarks)/"""
    file_by_name = r"""(open|Path|load|read_\w+)\(f?["']"""
    for lesson in lessons():
        cells = json.loads(lesson.text)["cells"]
        code = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
        assert set(imported_modules(code)) <= available, lesson.path
        assert not re.search(f"{into_checkout}|{file_by_name}", code), lesson.path
