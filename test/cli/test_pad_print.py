"""Each print is measured as a ruler would: by OpenCV's own detector, and the file's own resolution."""

import re
import shutil
import subprocess
from xml.etree import ElementTree

import cv2
import matplotlib
import numpy as np
import pytest
from PIL import Image
from typer.testing import CliRunner

from alight.cli.main import app
from alight.core.errors import InputError
from alight.perception.pad import load_pad
from alight.tools.pads.tiling import FOOTER, MARGIN, OVERLAP

DPI = 127  # five pixels to the millimetre
SMALL = """
dictionary: DICT_5X5_50
size: 0.4
markers: [{id: 3, size: 0.2, x: -0.04, y: 0.03, yaw_deg: 30}, {id: 7, size: 0.05, x: 0.15, y: -0.15}]
"""
needs_poppler = pytest.mark.skipif(not shutil.which("pdftoppm"), reason="needs pdftoppm: install poppler-utils")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "small.yaml").write_text(SMALL)
    (tmp_path / "huge.yaml").write_text(SMALL.replace("0.4", "40"))


def print_pad(*arguments):
    assert CliRunner().invoke(app, ["pad", "print", *arguments], catch_exceptions=False).exit_code == 0


def rasterise(folder):
    subprocess.run(["pdftoppm", "-gray", "-r", str(DPI), "pad.pdf", "page"], check=True)
    return [cv2.imread(str(path), cv2.IMREAD_GRAYSCALE) for path in sorted(folder.glob("page*"))]


def assert_true_to_scale(image, dpi, name, codes=None):
    pad = load_pad(name)
    parameters = cv2.aruco.DetectorParameters()
    parameters.adaptiveThreshWinSizeMin = parameters.adaptiveThreshWinSizeMax = 23
    codes = codes or cv2.aruco.getPredefinedDictionary(getattr(cv2.aruco, pad.dictionary))
    quads, ids, _ = cv2.aruco.ArucoDetector(codes, parameters).detectMarkers(image)
    found = {int(id_): quad[0] * (25.4 / dpi, -25.4 / dpi) for id_, quad in zip(ids.ravel(), quads)}
    errors = np.vstack([found[marker.id] - 1000.0 * marker.corners[:, :2] for marker in pad.markers])
    assert np.abs(errors - errors.mean(axis=0)).max() < 0.5  # mm


def ruler_length(image, dpi):
    foot = image[-round((MARGIN + 1.0) * dpi / 25.4) :]
    return np.ptp(np.nonzero(foot < 200)[1]) * 25.4 / dpi


@pytest.mark.parametrize("name", ["standard", "small.yaml"])
def test_a_png_is_true_to_scale_at_its_own_dpi(name):
    with matplotlib.rc_context({"savefig.bbox": "tight", "savefig.facecolor": "black"}):
        print_pad(name, "--out", "pad.png")
    with Image.open("pad.png") as png:
        image, dpi = np.array(png.convert("L")), png.info["dpi"][0]
    assert_true_to_scale(image, dpi, name)
    assert ruler_length(image, dpi) == pytest.approx(150.0, abs=0.5)


@needs_poppler
@pytest.mark.parametrize("name", ["apriltag_36h11", "codes.yml"])
def test_apriltags_and_custom_markers_are_printed(tmp_path, name):
    codes = cv2.aruco.getPredefinedDictionary(cv2.aruco.DICT_APRILTAG_36h11)
    if name == "codes.yml":
        codes = cv2.aruco.extendDictionary(8, 5, randomSeed=1)
        storage = cv2.FileStorage(name, cv2.FILE_STORAGE_WRITE)
        codes.writeDictionary(storage)
        storage.release()
    (tmp_path / "other.yaml").write_text(SMALL.replace("DICT_5X5_50", name))
    print_pad("other.yaml", "--out", "pad.pdf")
    assert_true_to_scale(*rasterise(tmp_path), DPI, "other.yaml", codes)


@needs_poppler
def test_a_whole_pdf_is_true_to_scale(tmp_path):
    print_pad("--out", "pad.pdf")
    (page,) = rasterise(tmp_path)
    assert_true_to_scale(page, DPI, "standard")
    assert b"/Subtype /Image" not in (tmp_path / "pad.pdf").read_bytes()


@needs_poppler
@pytest.mark.parametrize(("paper", "size", "columns"), [("a4", (297.0, 210.0), 3), ("letter", (279.4, 215.9), 3)])
def test_tiles_that_are_cut_and_overlapped_make_the_pad(tmp_path, paper, size, columns):
    print_pad("small.yaml", "--out", "pad.pdf", "--paper", paper)
    pages, sheet = rasterise(tmp_path), np.full((3000, 3000), 255, np.uint8)
    margin, footer = round(5 * MARGIN), round(5 * FOOTER)
    for index, page in enumerate(pages):
        assert np.array(page.shape) / 5.0 == pytest.approx(size, abs=0.3)
        assert ruler_length(page, DPI) == pytest.approx(150.0, abs=0.5)
        tile = page[margin : 1 - footer, margin : 1 - margin]
        steps = 5.0 * (np.array(size) - (MARGIN + FOOTER, 2 * MARGIN) - OVERLAP)
        top, left = np.rint(divmod(index, columns) * steps).astype(int)
        sheet[top : top + tile.shape[0], left : left + tile.shape[1]] = tile
    assert_true_to_scale(sheet, DPI, "small.yaml")


def test_an_svg_is_true_to_scale():
    print_pad("--out", "pad.SVG")
    root = ElementTree.parse("pad.SVG").getroot()
    assert root.get("width") == f"{root.get('viewBox').split()[2]}pt"
    outline = max((path.get("d", "") for path in root.iter("{http://www.w3.org/2000/svg}path")), key=len)
    points = np.array(re.findall(r"[\d.]+", outline), float).reshape(-1, 2)
    assert np.ptp(points, axis=0) * 25.4 / 72.0 == pytest.approx(2 * 310 + 480, abs=0.01)


@pytest.mark.parametrize(
    ("arguments", "fix"),
    [
        (["--out", "pad.jpg"], r"\.pdf, \.svg or \.png"),
        (["--out", "absent/pad.pdf"], "cannot be written"),
        (["--out", "pad.png", "--paper", "a4"], "leave out --paper"),
        (["standrd", "--out", "pad.pdf"], "Did you mean 'standard'"),
        (["huge.yaml", "--out", "pad.pdf"], "at most 5 m"),
    ],
)
def test_bad_input_names_its_fix_and_writes_nothing(tmp_path, arguments, fix):
    with pytest.raises(InputError, match=fix):
        print_pad(*arguments)
    assert not list(tmp_path.glob("pad*"))
