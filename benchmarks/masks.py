"""Quality and time of the mask methods and tonal solvers on three grey Kodak images at 5 %."""

import time
from typing import Any

import numpy as np
from common import image_folder, kodak, read, report

import inpaint_lit as il
from inpaint_lit.core._arrays import Image, Mask

METHODS: dict[str, dict[str, Any]] = {
    **{name: {"method": name} for name in ("random", "grid", "analytic", "dbd", "densify")},
    "sparsify": {"method": "sparsify", "dropped": 0.1},
    "sparsify + 2 cycles": {"method": "sparsify", "dropped": 0.1, "exchange_cycles": 2},
    "voronoi": {"method": "voronoi"},
    "delaunay": {},
    "delaunay + 2 cycles": {"exchange_cycles": 2},
}
FITS: dict[str, dict[str, Any]] = {
    **{
        f"{start} start alone": {"solver": "balance", "start": start}
        for start in ("neighbour", "voronoi")
    },
    **{
        f"{s} from {start}": {"solver": s, "start": start}
        for s in ("cgnr", "ras")
        for start in ("image", "voronoi")
    },
    "converged": {"tolerance": 1e-7},
}


def score(image: Image, values: Image, known: Mask) -> float:
    return il.psnr(image, il.inpaint(values.astype(float), known=known))


def try_mask(image: Image, **options: Any) -> tuple[float, float, float]:
    begun = time.perf_counter()
    known = il.optimize_mask(image, **options)
    spent = time.perf_counter() - begun
    return (
        score(image, image, known),
        score(image, il.optimize_values(image, known=known), known),
        spent,
    )


def try_fit(image: Image, known: Mask, **options: Any) -> tuple[float, float]:
    begun = time.perf_counter()
    values = il.optimize_values(image, known=known, **options)
    spent = time.perf_counter() - begun
    return score(image, values, known), spent


def main() -> None:
    folder = image_folder(__doc__)
    images, rows = kodak(folder)[3::4], []
    for name, options in METHODS.items():
        try_mask(images[0][:64, :64], **options)
        plain, fitted, spent = np.mean([try_mask(image, **options) for image in images], axis=0)
        rows.append(
            {"mask": name, "PSNR": plain, "with optimised values": fitted, "seconds": spent}
        )
    report("Masks", rows)

    cases, rows = [(image, il.optimize_mask(image)) for image in images], []
    for name, options in FITS.items():
        try_fit(*cases[0], **options)
        fitted, spent = np.mean([try_fit(*case, **options) for case in cases], axis=0)
        rows.append({"values": name, "PSNR": f"{fitted:.3f}", "seconds": spent})
    report("Values on the Delaunay masks", rows)

    _, fitted, spent = try_mask(read(folder, "trui"), density=0.04, exchange_cycles=5)
    report("trui at 4 %, 5 cycles", [{"MSE": 255**2 / 10 ** (fitted / 10), "seconds": spent}])


if __name__ == "__main__":
    main()
