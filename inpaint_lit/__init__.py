"""Image inpainting and inpainting-based compression.

Names load on first use, so importing the package starts neither NumPy nor Numba.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

if _TYPE_CHECKING:
    from .api.file_info import file_info as file_info
    from .api.image_files import decode as decode
    from .api.image_files import encode as encode
    from .api.inpainting import inpaint as inpaint
    from .api.mask_files import decode_mask as decode_mask
    from .api.mask_files import encode_mask as encode_mask
    from .api.optimization import exchange_pixels as exchange_pixels
    from .api.optimization import optimize_mask as optimize_mask
    from .api.optimization import optimize_values as optimize_values
    from .api.registration import register_codec as register_codec
    from .api.registration import register_operator as register_operator
    from .core.errors import ConvergenceWarning as ConvergenceWarning
    from .core.errors import FormatError as FormatError
    from .core.errors import InputError as InputError
    from .core.errors import InputWarning as InputWarning
    from .core.files import read_image as read_image
    from .core.files import read_mask as read_mask
    from .core.files import write_image as write_image
    from .core.metrics import mse as mse
    from .core.metrics import psnr as psnr
    from .core.metrics import ssim as ssim
    from .core.samples import sample as sample
    from .evaluation.scoring import score_codec as score_codec
    from .operators.diffusion import solve_diffusion as solve_diffusion
    from .restoration.decomposition import decompose as decompose
    from .restoration.hybrid import hybrid_steps as hybrid_steps
    from .tonal.fitting import fit_values as fit_values
    from .viz.report import compare as compare

_MODULES = {
    "api.file_info": ["file_info"],
    "api.image_files": ["decode", "encode"],
    "api.inpainting": ["inpaint"],
    "api.mask_files": ["decode_mask", "encode_mask"],
    "api.optimization": ["exchange_pixels", "optimize_mask", "optimize_values"],
    "api.registration": ["register_codec", "register_operator"],
    "core.errors": ["ConvergenceWarning", "FormatError", "InputError", "InputWarning"],
    "core.files": ["read_image", "read_mask", "write_image"],
    "core.metrics": ["mse", "psnr", "ssim"],
    "core.samples": ["sample"],
    "evaluation.scoring": ["score_codec"],
    "operators.diffusion": ["solve_diffusion"],
    "restoration.decomposition": ["decompose"],
    "restoration.hybrid": ["hybrid_steps"],
    "tonal.fitting": ["fit_values"],
    "viz.report": ["compare"],
}
_HOMES = {name: module for module, names in _MODULES.items() for name in names}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> object:
    if name == "__version__":
        return _import_module("importlib.metadata").version(__name__)
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = globals()[name] = getattr(_import_module(f"{__name__}.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
