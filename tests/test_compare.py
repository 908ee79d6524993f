"""The comparison: real files, bad pictures, resuming, and a cluster that loses a worker."""

import contextlib
import csv
import io
import json
import re
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import imagecodecs
import numpy as np
import PIL.features
import PIL.Image
import pytest

import inpaint_lit as il
from inpaint_lit.cli.main import main
from inpaint_lit.evaluation import _peer_files
from inpaint_lit.evaluation._workers import Pool
from inpaint_lit.evaluation.comparison import mean_psnr
from inpaint_lit.evaluation.peers import peer_at_size

NAMES = ["=1+1.png", "007.png", "café, 2.png", "a/x.png", "b/x.png"]


def table(folder):
    with open(folder / "results.csv", encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def pictures(tmp_path):
    for n, name in enumerate(NAMES):
        (path := tmp_path / "in" / name).parent.mkdir(exist_ok=True, parents=True)
        il.write_image(path, il.sample("camera")[100 + 9 * n :, 200:][:96, :96])
    return tmp_path / "in"


def test_the_command_reports_a_bad_picture_and_resumes(pictures, capsys):
    (pictures / "broken.png").write_bytes(b"\x89PNG\r\n")
    out = pictures / "out"
    command = ["compare", str(pictures), "-o", str(out), "--json", "--effort", "1"]
    command += ["--codecs", "rjip", "jpeg", "--ratios", "10", "100"]
    assert main(command) == 0
    printed = capsys.readouterr()
    first, rows = json.loads(printed.out), table(out)
    assert list(first["skipped"]) == ["broken.png"] and "broken.png" in printed.err
    assert first["mean_psnr_db"]["jpeg"]["100:1"] is None  # out of reach, and not extrapolated
    assert {row["image"].removeprefix("./") for row in rows} == set(NAMES)
    assert all(row["image"][0].isalpha() or row["image"][:2] == "./" for row in rows)
    assert len(list(out.glob("crops/*"))) == len(list(out.glob("curves/*"))) == len(NAMES)

    image = il.read_image(pictures / "007.png")
    data = il.encode(image, ratio=10, codec="rjip", effort=1)
    row = next(r for r in rows if r["image"] == "./007.png" and r["codec"] == "rjip")
    assert int(row["bytes"]) == len(data)
    assert float(row["psnr"]) == pytest.approx(il.psnr(image, il.decode(data)), abs=1e-3)

    runs = sorted(out.glob("runs/*"))
    runs[0].unlink()
    runs[1].write_text('{"files": [')
    (out / "results.csv").write_text("saved;by;a;spreadsheet")
    assert main(command) == 0
    assert json.loads(capsys.readouterr().out)["reused_runs"] == len(runs) - 2
    assert [row["psnr"] for row in table(out)] == [row["psnr"] for row in rows]


def test_a_changed_picture_is_measured_again_and_a_refusal_is_noted(tmp_path, photo):
    options = {"codecs": ["webp"], "ratios": [10], "workers": 1}
    first = il.compare({"a": photo}, tmp_path, **options)
    changed = {"a": photo[::-1], "deep": photo * np.uint16(99)}
    with pytest.warns(UserWarning, match="deep, webp"):
        second = il.compare(changed, tmp_path, **options)
    assert second.reused == 0 and mean_psnr(first) != mean_psnr(second)
    assert "8-bit" in second.problems["deep, webp at 10:1"]


def test_avif_counts_its_payload_only(photo):
    PIL.Image.fromarray(photo).save(file := io.BytesIO(), "AVIF", quality=0)
    assert 0 < peer_at_size("avif", photo, 1)[0] < file.tell() - 200


@pytest.mark.parametrize("peer", _peer_files.PEERS)
def test_no_peer_pays_for_its_encoders_name(colour_photo, peer):
    for file in _peer_files.bracket(peer, colour_photo, 700):
        counted = file.data[-file.size :]
        assert not re.search(rb"(?i)jpeg|libwebp|libavif|libaom|pillow|version", counted)


@pytest.mark.parametrize("picture", ["photo", "colour_photo"])
def test_jpeg2000_spends_the_bytes_of_the_comment_on_the_picture(request, picture):
    image = request.getfixturevalue(picture)
    options = {"irreversible": True, "no_jp2": True, "mct": int(image.ndim == 3)}
    PIL.Image.fromarray(image).save(file := io.BytesIO(), "JPEG2000", quality_layers=[8], **options)
    whole = file.getvalue()
    comment = PIL.Image.open(file).info["comment"]
    segment = b"\xff\x64" + (len(comment) + 4).to_bytes(2, "big") + b"\0\1" + comment
    bare = whole.replace(segment, b"")
    assert len(bare) < len(whole)

    ours = _peer_files.bracket("jpeg2000", image, len(bare))[0]
    assert ours.data == bare and ours.size == len(bare)
    size, decoded = peer_at_size("jpeg2000", image, len(bare))
    assert size == len(bare)
    assert np.array_equal(decoded, PIL.Image.open(file))
    assert np.abs(imagecodecs.jpeg2k_decode(bare) - decoded.astype(int)).max() <= 1


def test_a_run_is_reused_only_with_the_versions_that_made_it(tmp_path, photo, monkeypatch):
    # Workers in this process see the patches.
    def pool_of_threads(_workers):
        pool = Pool(executor, lambda: 1, lambda question: [question()])
        return contextlib.nullcontext(pool)

    def reused():
        return il.compare({"a": photo}, tmp_path, codecs=_peer_files.PEERS, ratios=[4]).reused

    def upgrade(library):
        before = PIL.features.version
        monkeypatch.setattr(
            PIL.features, "version", lambda name: "99" if name == library else before(name)
        )

    monkeypatch.setattr("inpaint_lit.viz.report.local_pool", pool_of_threads)
    monkeypatch.setattr("inpaint_lit.viz.report._save_curves", lambda *_: None)  # for speed
    with ThreadPoolExecutor(1) as executor:
        assert [reused(), reused()] == [0, 4]
        for library in ("libjpeg_turbo", "jpg_2000", "webp", "avif"):
            upgrade(library)
            assert reused() == 3, library
        monkeypatch.setattr("PIL._avif.codec_versions", lambda: "aom [enc]:99")
        assert reused() == 3
        monkeypatch.setattr(PIL, "__version__", "99")
        assert reused() == 0
        monkeypatch.setattr(_peer_files, "_REVISION", 99)
        assert reused() == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"codecs": ["zip"]}, "avif"),
        ({"ratios": [0]}, "ratio"),
        ({"ratios": []}, "empty"),
        ({"workers": 0}, "workers"),
        ({"images": []}, "no images"),
        ({"images": np.eye(3)}, "dictionary"),
        ({"images": "missing.png"}, "nothing could be measured.*missing.png"),
    ],
)
def test_mistakes_are_named(tmp_path, photo, options, message):
    with pytest.raises(il.InputError, match=message):
        il.compare(**{"images": {"a": photo}, "output": tmp_path} | options)


def test_a_cluster_that_loses_a_worker(tmp_path, pictures):
    distributed = pytest.importorskip("distributed", reason="install the extra 'cluster'")
    options = {"codecs": ["jpeg2000", "avif"], "ratios": [8, 12, 16, 24]}
    out, command = tmp_path / "out", [Path(sys.executable).with_name("dask"), "worker"]
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=0, scheduler_port=0, **local) as cluster:
        command += [cluster.scheduler_address, "--nthreads=1", "--no-nanny", "--no-dashboard"]
        command += ["--host=127.0.0.1", "--dashboard-address=127.0.0.1:0"]
        workers, finished_at_the_stop = [subprocess.Popen(command) for _ in range(2)], []

        def stop_one():
            while len(list(out.glob("runs/*.json"))) < 4 and workers[0].poll() is None:
                time.sleep(0.01)
            workers[0].kill()
            finished_at_the_stop.append(len(list(out.glob("runs/*.json"))))

        try:
            cluster.wait_for_workers(2, timeout=120)
            threading.Thread(target=stop_one, daemon=True).start()
            remote = il.compare(pictures, out, scheduler=cluster.scheduler_address, **options)
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
    assert finished_at_the_stop[0] < 40 and not remote.problems
    assert mean_psnr(remote) == mean_psnr(il.compare(pictures, tmp_path / "local", **options))
