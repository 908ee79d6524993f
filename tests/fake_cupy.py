"""A stand-in for CuPy: NumPy arrays behind CuPy's rules, and kernels compiled for the CPU."""

import ctypes
import functools
import re
import subprocess
import tempfile
from pathlib import Path
from types import SimpleNamespace

import numpy as np

__version__ = "stand-in"
FUNCTIONS = """abs arange ascontiguousarray bincount ceil clip concatenate count_nonzero cumsum
    empty empty_like flatnonzero floor full full_like isfinite isnan lexsort maximum moveaxis
    multiply nan_to_num ones_like pad partition rint sort sqrt square stack subtract sum where zeros
    zeros_like""".split()  # noqa: SIM905
METHODS = "all any astype copy fill max mean min ravel reshape sum take".split()  # noqa: SIM905
TYPES = {"float": "f4", "int": "i4", "long long": "i8", "unsigned long long": "u8", "bool": "?"}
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
    result = function(*_unwrap(arguments), **{k: _unwrap(v) for k, v in options.items()})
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
    settings.uploads += not isinstance(array, ndarray)
    return array if isinstance(array, ndarray) else ndarray(np.array(array))


def __getattr__(name):
    if name not in FUNCTIONS:
        raise AttributeError(f"the stand-in has no {name}; add it if CuPy has it")
    return functools.partial(_call, getattr(np, name))


@functools.cache
def _build(source, name):
    """The kernel as a function of this process, and (C type, is a pointer) for its parameters."""
    declared = re.search(rf"\b{name}\(([^)]*)\) {{", source)[1].split(",")
    kinds = [
        re.fullmatch(r"\s*(?:const )?([a-z ]+?)(\*?) \w+\s*", each).groups() for each in declared
    ]
    values = [f"*({kind}{star}*)a[{n}]" for n, (kind, star) in enumerate(kinds)]
    barriers, call = int("__syncthreads" in source), f"{name}({', '.join(values)})"
    entry = f"""extern "C" bool launch(const int* shape, void** a) {{
        return run_grid(shape, {barriers}, [=] {{ {call}; }});
    }}"""
    with tempfile.TemporaryDirectory() as folder:
        command = ["g++", "-O2", "-shared", "-fPIC", "-U_FORTIFY_SOURCE", "-o", f"{folder}/k.so"]
        command += ["-include", Path(__file__).with_name("cuda_on_cpu.h"), "-x", "c++", "-"]
        subprocess.run(command, input=source + "\n" + entry, text=True, check=True)
        function = ctypes.CDLL(f"{folder}/k.so").launch
    function.restype = ctypes.c_bool
    return function, kinds


class RawKernel:
    """Raises wherever CuPy would hand the kernel something that it misreads."""

    def __init__(self, code, name):
        self.name, (self.function, self.kinds) = name, _build(code, name)

    def __call__(self, grid, block, arguments):
        assert min(*grid, *block) > 0 and grid[1] < 2**16 and block[0] * block[1] <= 1024
        cells, guarded = [], []
        for argument, (kind, star) in zip(arguments, self.kinds, strict=True):
            wanted = ndarray if star else np.generic  # Python numbers would arrive as 64 bits
            if not isinstance(argument, wanted) or argument.dtype != TYPES[kind]:
                found = getattr(argument, "dtype", type(argument))
                raise TypeError(f"{self.name} wants {kind}{star}, not {found}")
            if star:
                assert argument.flags.c_contiguous, "CuPy ignores strides"
                # A copy between two fences: reading them gives NaN or −1, and writing is noticed.
                fenced = np.full(argument._data.nbytes + 8192, 255, np.uint8)
                fenced[4096:-4096].view(argument.dtype)[:] = argument._data.ravel()
                guarded.append((argument._data, fenced))
            cells.append(np.array(fenced.ctypes.data + 4096 if star else argument))
        pointers = np.array([cell.ctypes.data for cell in cells])
        shape = np.array([*grid, *block, settings.backwards], np.int32)
        assert self.function(shape.ctypes, pointers.ctypes), "only some threads reached a barrier"
        for data, fenced in guarded:
            assert fenced[:4096].min() == fenced[-4096:].min() == 255, "a write out of bounds"
            data.reshape(-1)[:] = fenced[4096:-4096].view(data.dtype)
        settings.launched.add(self.name)
