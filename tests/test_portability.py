"""What differs on Windows: the default integer, line endings, encodings and modules."""

import ast
import re
import subprocess
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from inpaint_lit.spatial._baselines import grid_mask
from inpaint_lit.spatial._target import Target

ROOT = Path(__file__).parent.parent
PACKAGE = sorted(ROOT.glob("inpaint_lit/*/*.py"))
PROGRAMS = [*PACKAGE, *ROOT.glob("benchmarks/*.py"), *ROOT.glob("website/*.py")]


@cache
def nodes(source):
    """Every node of the syntax tree, with `in_kernel` set."""
    found = list(ast.walk(ast.parse(source)))
    kernels = [
        node
        for node in found
        if any(ast.unparse(each).endswith("kernel") for each in getattr(node, "decorator_list", []))
    ]
    compiled = {node for kernel in kernels for node in ast.walk(kernel)}
    for node in found:
        node.in_kernel = node in compiled
    return found


def places(paths, is_fault):
    """One line for each piece of code in these files that is a fault."""
    return "\n".join(
        f"{path.relative_to(ROOT).as_posix()}:{node.lineno}: {ast.unparse(node)}"
        for path in paths
        for node in nodes(path.read_text("utf-8"))
        if is_fault(node)
    )


def has_argument(call, name, position):
    return len(call.args) > position or any(keyword.arg == name for keyword in call.keywords)


# With NumPy 1 on Windows, an integer array has 32 bits unless it is given a dtype.

DTYPE_POSITIONS = {"array": 1, "asarray": 1, "indices": 1, "full": 2, "arange": 3}
ACCUMULATORS = {"cumsum", "cumprod"}
TAKE_NO_DTYPE = {"repeat", "tile"}
DEFAULT_INTEGER_NAMES = {"int_", "uint", "long", "ulong", "mgrid", "ogrid", "r_", "c_"}
# Copies of what has a dtype already, such as Pillow's images. To join arrays, use np.stack.
COPY = re.compile(r"np\.array\((picture\b|sheet\b|PIL\.|self\.holes\b)")


def numpy_name(node):
    """`name` if the node is `np.name`, or CuPy's `xp.name`."""
    if isinstance(node, ast.Attribute) and getattr(node.value, "id", None) in ("np", "xp"):
        return node.attr
    return None


def is_float(node):
    """Whether this number, or one in this list, is plainly not an integer."""
    if isinstance(node, ast.List | ast.Tuple):
        return any(map(is_float, node.elts))
    if isinstance(node, ast.BinOp):
        return isinstance(node.op, ast.Div) or is_float(node.left) or is_float(node.right)
    return isinstance(node, ast.Constant) and isinstance(node.value, float)


def is_list(node):
    return isinstance(node, ast.List | ast.Tuple | ast.ListComp)


def is_whole_literal(node):
    return bool(re.fullmatch(r"[-\d, ()\[\]]+", ast.unparse(node)))


def has_int_as_dtype(call):
    dtypes = [keyword.value for keyword in call.keywords if keyword.arg == "dtype"]
    if numpy_name(call.func) or getattr(call.func, "attr", None) in ("astype", "view"):
        dtypes += call.args
    return any(ast.unparse(dtype) in ("int", "'int'") for dtype in dtypes)


def takes_the_default_integer(node):
    if not isinstance(node, ast.Call):
        return numpy_name(node) in DEFAULT_INTEGER_NAMES
    if has_int_as_dtype(node):
        return True
    name = numpy_name(node.func)
    method = getattr(node.func, "attr", None)
    if method == "permutation":  # of a number, it shuffles np.arange; `integers` is always int64
        return bool(re.fullmatch(r"len\(.*\)|.*(count|size)", ast.unparse(node.args[0])))
    if name == "where":
        return all(map(is_whole_literal, node.args[1:]))
    if method in ACCUMULATORS and not node.in_kernel:  # Numba takes no dtype, and uses 64 bits
        return not has_argument(node, "dtype", 2 if name else 1)
    if name in TAKE_NO_DTYPE:
        return is_list(node.args[0]) and not is_float(node.args[0])
    if name not in DTYPE_POSITIONS or has_argument(node, "dtype", DTYPE_POSITIONS[name]):
        return False
    if name == "asarray" and not is_list(node.args[0]):
        return False  # an array passes through unchanged
    values = node.args[1:] if name == "full" else node.args
    return not any(map(is_float, values)) and not COPY.match(ast.unparse(node))


def test_every_integer_array_is_given_its_dtype():
    found = places(PACKAGE, takes_the_default_integer)
    assert not found, f"name a dtype, such as np.int64 or float:\n{found}"


@pytest.mark.parametrize(
    ("wrong", "right"),
    [
        ("np.array([(0, 1), (1, 0)])", "np.array([(0, 1), (1, 0.5)])"),
        ("np.array(starts)", "np.array(starts, np.int64)"),
        ("np.asarray([y, x])", "np.asarray(points)"),
        ("np.arange(0, n, 2)", "np.arange(0, n, 2, dtype=np.int64)"),
        ("xp.full(round(n / 2), -1)", "xp.full(n, 1 / n)"),
        ("np.indices(shape)", "np.indices(shape, float)"),
        ("np.mgrid[:3, :3]", "np.s_[:3, :3]"),
        ("np.zeros(n, int)", "isinstance(n, int)"),
        ("a.sum(dtype=int)", "int(a.sum())"),
        ("a.astype(int)", "a.astype(np.int64)"),
        ("np.cumsum(mask, 0)", "mask.cumsum(0, np.int64)"),
        ("def f(a): a.cumsum()", "@kernel\ndef f(a): a.cumsum()"),
        ("np.where(mask, [1, 0], -1)", "np.where(mask, weights, -1)"),
        ("rng.permutation(len(points))", "rng.permutation(vertices)"),
        ("np.repeat([1, 2], counts)", "np.repeat(kinds, counts)"),
    ],
)
def test_a_default_integer_is_noticed(wrong, right):
    assert any(map(takes_the_default_integer, nodes(wrong)))
    assert not any(map(takes_the_default_integer, nodes(right)))


def test_a_large_grid_where_the_default_integer_has_32_bits(monkeypatch, rng):
    target = Target(np.zeros((2160, 3840), np.uint8))
    count = target.size // 4  # times the number of rows, this passes 2**31
    arange = np.arange
    monkeypatch.setattr(np, "arange", lambda *span, dtype=np.int32: arange(*span, dtype=dtype))
    known = grid_mask(target, count, rng)
    monkeypatch.undo()
    assert known[1::2, 1::2].all() and known.sum() == count


# Windows takes text to be in a local code page, lacks some modules, and ends lines with CR LF.

ENCODING_POSITIONS = {"read_text": 0, "write_text": 1}
POSIX_MODULES = {"fcntl", "grp", "posix", "pty", "pwd", "resource", "syslog", "termios", "tty"}


def takes_the_default_encoding(node):
    if not isinstance(node, ast.Call):
        return False
    method = getattr(node.func, "attr", None)
    if method not in ENCODING_POSITIONS:
        return False
    return not has_argument(node, "encoding", ENCODING_POSITIONS[method])


def always_imports_a_posix_module(node):
    if isinstance(node, ast.Import):
        modules = {alias.name for alias in node.names}
    elif isinstance(node, ast.ImportFrom):
        modules = {node.module}
    else:
        return False
    return node.col_offset == 0 and bool(modules & POSIX_MODULES)


def test_text_is_read_and_written_with_an_encoding():
    assert any(map(takes_the_default_encoding, nodes("path.write_text(text)")))
    assert not places(PROGRAMS, takes_the_default_encoding)


def test_every_file_can_be_imported_without_the_posix_modules():
    assert not places([*PROGRAMS, *ROOT.glob("tests/*.py")], always_imports_a_posix_module)


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="needs a clone")
def test_git_for_windows_checks_out_the_same_bytes(tmp_path):
    def check_out(autocrlf):
        folder = tmp_path / autocrlf
        git = ["git", "-c", f"core.autocrlf={autocrlf}", "checkout-index", "--all"]
        subprocess.run([*git, f"--prefix={folder.as_posix()}/"], cwd=ROOT, check=True)
        files = filter(Path.is_file, folder.rglob("*"))
        return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}

    converted, stored = check_out("true"), check_out("input")
    assert ".ci/run" in stored
    assert [name for name in stored if converted[name] != stored[name]] == []
