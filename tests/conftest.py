import os
import shutil
import sys
from pathlib import Path

import numpy as np
import PIL.Image
import pytest
from IPython.core.interactiveshell import InteractiveShell

import inpaint_lit as il
from inpaint_lit.cli.main import main


@pytest.fixture(scope="session")
def data():
    folder = os.environ.get("INPAINT_LIT_DATA", "")
    if not folder or not Path(folder, "kodak").is_dir():
        pytest.skip("set INPAINT_LIT_DATA to the folder of public test images")
    return Path(folder)


@pytest.fixture(scope="session")
def grey(data):
    def read(name):
        (path,) = data.glob(f"*/{name}.png")
        return np.array(PIL.Image.open(path).convert("L"))

    return read


@pytest.fixture(scope="session")
def kodak(grey):
    return [grey(f"kodim{number:02}") for number in range(1, 24, 2)]


@pytest.fixture(scope="module")
def chromium(request):
    playwright = pytest.importorskip("playwright.sync_api", reason="install the extra 'dev'")
    names = ["chromium", "chromium-browser", "google-chrome"]
    program = next(filter(None, map(shutil.which, names)), None)
    if not program:
        # The site's tests are asked for by name, and would all be skipped.
        give_up = pytest.fail if request.node.get_closest_marker("site") else pytest.skip
        give_up("no Chromium is installed")
    with playwright.sync_playwright() as driver:
        no_network = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        arguments = ["--no-sandbox", "--no-proxy-server", no_network]
        yield driver.chromium.launch(executable_path=program, args=arguments)


@pytest.fixture(autouse=True)
def no_registration_outlives_its_test():
    yield
    if codecs := sys.modules.get("inpaint_lit.api._registered_codecs"):
        codecs.REGISTERED_CODECS.clear()
    if operators := sys.modules.get("inpaint_lit.operators._registry"):
        while operators.REGISTERED_OPERATORS:
            name, _ = operators.REGISTERED_OPERATORS.popitem()
            del operators.OPERATORS[name]


@pytest.fixture
def shell(monkeypatch, tmp_path):
    """An IPython of this test's own."""
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    shell = InteractiveShell.instance()
    yield shell
    shell.restore_sys_module_state()
    InteractiveShell.clear_instance()


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def photo():
    return il.sample("camera")[100:147, 200:261].copy()


@pytest.fixture
def colour_photo():
    return il.sample("astronaut")[80:127, 180:241].copy()


@pytest.fixture
def holes(photo):
    """A block inside, one on the border, and a scratch."""
    holes = np.zeros(photo.shape, bool)
    holes[10:22, 15:30] = holes[-3:, :9] = holes[30, 40:] = True
    return holes


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Runs a command line in an empty folder, and returns the lines on standard error."""
    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        capsys.readouterr()
        assert main(line.split()) == status
        run.output, errors = capsys.readouterr()
        return errors.splitlines()

    return run
