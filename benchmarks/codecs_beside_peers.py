"""The diffusion and mesh codecs: their targets, and their time beside JPEG 2000's."""

from functools import partial
from pathlib import Path
from time import perf_counter

from common import four_k, image_folder, peak_memory, read, report

import inpaint_lit as il
from inpaint_lit.core._arrays import Image
from inpaint_lit.evaluation._peer_files import bracket, decode_peer
from inpaint_lit.evaluation.peers import peer_at_size
from inpaint_lit.viz.exercises import seconds


def timed(image: Image, codec: str, ratio: float, effort: int) -> dict[str, object]:
    start = perf_counter()
    data = il.encode(image, ratio=ratio, codec=codec, effort=effort)
    spent = perf_counter() - start
    _, theirs, their_time = bracket("jpeg2000", image, len(data))[0]
    their_decoding = partial(decode_peer, theirs, image)
    return {"codec": codec, "ratio": ratio, "effort": effort} | {
        "PSNR": il.psnr(image, il.decode(data)),
        "JPEG 2000": il.psnr(image, their_decoding()),
        "encoding, s": spent,
        "encoding / JPEG 2000": spent / their_time,
        "decoding / JPEG 2000": seconds(partial(il.decode, data), 5) / seconds(their_decoding, 5),
    }


def efforts(folder: Path) -> None:
    report("kodim21, grey", [timed(read(folder, "kodim21"), "mesh", 120, e) for e in (1, 5, 9)])


def small(folder: Path) -> None:
    rows = []
    for name, ratio, effort in (("trui", 70, 5), ("cones_disparity", 55, 5)):
        image = read(folder, name)
        data = il.encode(image, ratio=ratio, codec="mesh", effort=effort)
        peers = {p: peer_at_size(p, image, len(data))[1] for p in ("jpeg2000", "webp", "avif")}
        errors = {k: il.mse(image, u) for k, u in ({"mesh": il.decode(data)} | peers).items()}
        rows.append({"image": name, "ratio": ratio, "effort": effort} | errors)
    report("MSE", rows)


def large(folder: Path) -> None:
    report("The 4K image", [timed(four_k(folder), "diffusion", 100, 5)])
    report("12 megapixels", [timed(read(folder, "sunset", "RGB"), "mesh", 100, 5)])
    print(f"peak memory: {peak_memory()}")


if __name__ == "__main__":
    folder = image_folder(__doc__)
    for codec in ("diffusion", "mesh"):  # compile
        il.decode(il.encode(il.sample("cat")[:64, :64], ratio=20, codec=codec, effort=1))
    for part in (small, efforts, large):
        part(folder)
