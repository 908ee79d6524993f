"""A stand-in for CuPy: NumPy arrays behind CuPy's rules, and kernels compiled for the CPU."""

import ctypes
import functools
import re
import subprocess
import tempfile
from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np

__version__ = "stand-in"
FUNCTIONS = """abs arange ascontiguousarray bincount ceil clip concatenate count_nonzero cumsum
    empty empty_like flatnonzero floor full full_like isfinite isnan lexsort maximum moveaxis
    multiply nan_to_num ones_like pad partition rint sort sqrt square stack subtract sum where zeros
    zeros_like""".split()  # noqa: SIM905
METHODS = "all any astype copy fill max mean min ravel reshape sum take".split()  # noqa: SIM905
TYPES = {"float": "f4", "int": "i4", "long long": "i8", "unsigned long long": "u8", "bool": "?"}
FENCE = 4096  # bytes on either side of an array that a kernel is given
FENCE_BYTE = 255  # reads as NaN or −1
MAX_GRID_ROWS = 65535  # CUDA's limits on a launch
MAX_THREADS = 1024
settings = SimpleNamespace(backwards=False, downloads=0, uploads=0, launched=set())
cuda = SimpleNamespace(
    runtime=SimpleNamespace(
        getDeviceCount=lambda: 1,
        getDevice=lambda: 0,
        getDeviceProperties=lambda _: {"name": b"fibres on the CPU"},
    )
)


def _unwrap(value):
    if isinstance(value, np.ndarray):
        raise TypeError("Unsupported type <class 'numpy.ndarray'>")
    if isinstance(value, list | tuple):
        return type(value)(map(_unwrap, value))
    return value._data if isinstance(value, ndarray) else value


def _call(function, *arguments, **options):
    options = {name: _unwrap(value) for name, value in options.items()}
    result = function(*_unwrap(arguments), **options)
    return result if result is None else ndarray(np.asarray(result))  # CuPy has no scalars


class ndarray:
    def __init__(self, data):
        self._data = data

    def __getattr__(self, name):
        if name in ("shape", "dtype", "size", "ndim", "flags"):
            return getattr(self._data, name)
        if name in METHODS:
            return functools.partial(_call, getattr(self._data, name))
        raise AttributeError(name)

    T = property(lambda self: ndarray(self._data.T))

    def get(self):
        settings.downloads += 1
        return self._data.copy()

    def __array__(self, *_, **__):
        raise TypeError("Implicit conversion to a NumPy array is not allowed")

    def __array_function__(self, function, _types, arguments, options):
        return __getattr__(function.__name__)(*arguments, **options)

    def __array_ufunc__(self, ufunc, method, *arguments, **options):
        assert method == "__call__"
        return _call(ufunc, *arguments, **options)

    def __iter__(self):
        return (self[i] for i in range(len(self._data)))


def _forward(name, wrapped):
    def method(self, *arguments):
        function = getattr(self._data, name)
        return _call(function, *arguments) if wrapped else function(*arguments)

    setattr(ndarray, name, method)


for _name in ("add", "sub", "mul", "truediv", "and", "or"):
    for _kind in ("", "r", "i"):
        _forward(f"__{_kind}{_name}__", True)
for _name in ("lt", "le", "gt", "ge", "eq", "ne", "neg", "abs", "invert", "getitem", "setitem"):
    _forward(f"__{_name}__", True)
for _name in ("len", "bool", "int", "float"):
    _forward(f"__{_name}__", False)


def asarray(array):
    if isinstance(array, ndarray):
        return array
    settings.uploads += 1
    return ndarray(np.array(array))


def __getattr__(name):
    if name not in FUNCTIONS:
        raise AttributeError(f"the stand-in has no {name}; add it if CuPy has it")
    return functools.partial(_call, getattr(np, name))


class Parameter(NamedTuple):
    """One parameter of a kernel."""

    c_type: str  # of the number, or of the numbers pointed to
    is_pointer: bool

    def __str__(self):
        return f"{self.c_type}*" if self.is_pointer else self.c_type


def _parameters(source, name):
    """The parameters of the kernel `name`, read from its declaration."""
    declarations = re.search(rf"\b{name}\(([^)]*)\) {{", source)[1]
    parameters = []
    for declaration in declarations.split(","):
        c_type, star = re.fullmatch(r"\s*(?:const )?([a-z ]+?)(\*?) \w+\s*", declaration).groups()
        parameters.append(Parameter(c_type, is_pointer=star == "*"))
    return parameters


@functools.cache
def _build(source, name):
    """The kernel as a function of this process, which takes the addresses of its arguments."""
    parameters = _parameters(source, name)
    arguments = [f"*({parameter}*)addresses[{n}]" for n, parameter in enumerate(parameters)]
    call = f"{name}({', '.join(arguments)})"
    has_barriers = int("__syncthreads" in source)
    entry = f"""extern "C" bool launch(const int* shape, void** addresses) {{
        return run_grid(shape, {has_barriers}, [=] {{ {call}; }});
    }}"""
    with tempfile.TemporaryDirectory() as folder:
        command = ["g++", "-O2", "-shared", "-fPIC", "-U_FORTIFY_SOURCE", "-o", f"{folder}/k.so"]
        command += ["-include", Path(__file__).with_name("cuda_on_cpu.h"), "-x", "c++", "-"]
        subprocess.run(command, input=source + "\n" + entry, text=True, check=True)
        function = ctypes.CDLL(f"{folder}/k.so").launch
    function.restype = ctypes.c_bool
    return function


class _FencedCopy:
    """An array's copy between two fences, so that a stray read or write shows."""

    def __init__(self, array):
        assert array.flags.c_contiguous, "CuPy ignores strides"
        self.original = array._data
        self.memory = np.full(self.original.nbytes + 2 * FENCE, FENCE_BYTE, np.uint8)
        self.values = self.memory[FENCE:-FENCE].view(array.dtype)
        self.values[:] = self.original.ravel()
        self.address = self.memory.ctypes.data + FENCE

    def copy_back(self):
        for fence in (self.memory[:FENCE], self.memory[-FENCE:]):
            assert fence.min() == FENCE_BYTE, "a write out of bounds"
        self.original.reshape(-1)[:] = self.values


class RawKernel:
    """Raises wherever CuPy would hand the kernel something that it misreads."""

    def __init__(self, code, name):
        self.name = name
        self.parameters = _parameters(code, name)
        self.function = _build(code, name)

    def _check_type(self, argument, parameter):
        wanted = ndarray if parameter.is_pointer else np.generic  # a Python number has 64 bits
        if not isinstance(argument, wanted) or argument.dtype != TYPES[parameter.c_type]:
            found = getattr(argument, "dtype", type(argument))
            raise TypeError(f"{self.name} wants {parameter}, not {found}")

    def __call__(self, grid, block, arguments):
        assert min(*grid, *block) > 0
        assert grid[1] <= MAX_GRID_ROWS
        assert block[0] * block[1] <= MAX_THREADS

        copies = []
        values = []  # each argument as the kernel receives it: a number or an address
        for argument, parameter in zip(arguments, self.parameters, strict=True):
            self._check_type(argument, parameter)
            if parameter.is_pointer:
                copies.append(_FencedCopy(argument))
                values.append(np.array(copies[-1].address))
            else:
                values.append(np.array(argument))

        addresses = np.array([value.ctypes.data for value in values])
        shape = np.array([*grid, *block, settings.backwards], np.int32)
        assert self.function(shape.ctypes, addresses.ctypes), "only some threads reached a barrier"
        for copy in copies:
            copy.copy_back()
        settings.launched.add(self.name)
