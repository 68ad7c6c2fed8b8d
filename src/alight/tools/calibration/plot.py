"""Where a calibration's corners were seen, and how well each view fits."""

from __future__ import annotations

import io

import matplotlib.style
import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from alight.tools.calibration.calibrate import Calibration

_EMPTY, _BARS = "#fbdcdc", "#1d5fd1"


def coverage_plot(calibration: Calibration, kind: str = "svg") -> bytes:
    fit, content = calibration.fit, io.BytesIO()
    width, height = fit.camera.size
    pixels = np.concatenate([view.pixels for view in calibration.views])
    errors = np.linalg.norm(np.concatenate(fit.residuals), axis=1)
    with matplotlib.style.context("default"):  # whatever the user's matplotlibrc says
        figure = Figure(figsize=(7.0, 7.0), layout="constrained")
        image, views = figure.subplots(2, height_ratios=(4, 1))
        shades, extent = ListedColormap([_EMPTY, "white"]), (-0.5, width - 0.5, height - 0.5, -0.5)
        image.imshow(calibration.counts > 0, shades, vmin=0, vmax=1, extent=extent, interpolation="none")
        dots = image.scatter(pixels[:, 0], pixels[:, 1], s=7, c=errors, vmin=0.0, vmax=3.0 * fit.rms, linewidths=0)
        image.set_title(f"Corners cover {calibration.coverage:.0%} of the image; none fell in a red cell")
        figure.colorbar(dots, label="Reprojection error (px)", shrink=0.8, extend="max")
        views.bar(np.arange(len(calibration.views)) + 1, fit.view_rms, color=_BARS)
        views.axhline(fit.rms, color="black", linewidth=0.8)
        views.set(xlabel="View", ylabel="RMS error (px)")
        views.xaxis.set_major_locator(MaxNLocator(integer=True))
        figure.savefig(content, format=kind)
    return content.getvalue()
