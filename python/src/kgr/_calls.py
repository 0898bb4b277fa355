"""The public functions. Each saves its arrays, runs one command and loads the outputs."""

import json
import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._command import Progress, flags, run

Input = ArrayLike | os.PathLike[str]
"""An array, or the path of any file that kgr reads."""


@dataclass(frozen=True)
class Result:
    """A reconstruction. A volume or a series puts its own axes in front of those given here."""

    kspace: NDArray[np.complex64] = field(repr=False)
    """The completed k-space, (coil, ky, kx), with every measured sample unchanged.

    With volume it has the axes of the input. With a basis it follows the curves alone.
    """
    image: NDArray[np.float32] = field(repr=False)
    """Its root-sum-of-squares image, (y, x)."""
    maps: NDArray[np.complex64] | None = field(repr=False)
    """The sensitivity maps, (set, coil, y, x), if the method solved with any."""
    report: dict[str, Any]
    """What was done, as `kgr recon --report` writes it."""
    error_map: NDArray[np.float32] | None = field(default=None, repr=False)
    """The expected error of each pixel, if it was asked for."""
    noise_map: NDArray[np.float32] | None = field(default=None, repr=False)
    """The standard deviation of each pixel, if it was asked for."""
    g_factor: NDArray[np.float32] | None = field(default=None, repr=False)
    """The g-factor of each pixel, which comes with the noise map."""


@dataclass(frozen=True)
class Scores:
    """How close a reconstruction is to its reference."""

    psnr: float
    ssim: float
    nmse: float


@dataclass(frozen=True)
class Maps:
    """Relaxation times as (y, x), with slices in front if there are several. Outside the mask, all is zero."""

    time: NDArray[np.float32] = field(repr=False)
    """T2*, T2 or T1, in the unit of the times."""
    error: NDArray[np.float32] = field(repr=False)
    """Its standard error."""
    amplitude: NDArray[np.float32] = field(repr=False)
    """The signal before any decay, or after full recovery."""
    residual: NDArray[np.float32] = field(repr=False)
    """The norm of what each pixel's curve misses, over that of its frames."""
    mask: NDArray[np.bool_] = field(repr=False)
    """The pixels that stand above the noise, and whose time can be told."""


@contextmanager
def _scratch() -> Iterator[Path]:
    with TemporaryDirectory(prefix="kgr-") as name:
        yield Path(name).absolute()


def _file(scratch: Path, name: str, given: Input | None) -> str | None:
    """Return the path of a file, or save an array under a name that messages can use."""
    if given is None:
        return None
    if isinstance(given, str | os.PathLike):
        return os.path.abspath(given)
    path = scratch / f"{name}.npy"
    np.save(path, np.asarray(given), allow_pickle=False)
    return str(path)


def _load(path: Path) -> Any:
    return np.load(path) if path.exists() else None


FEW_COILS = 32
"""An axis this short, beside longer ones, is taken for the coils."""


def _axes(given: Input, outer: str) -> str | None:
    """Name the axes of a complex array whose shape alone would leave doubt."""
    if isinstance(given, str | os.PathLike) or not np.iscomplexobj(given):
        return None
    if np.ndim(given) == 3:  # an axis that is clearly the shortest holds the coils, wherever it stands
        shortest, second, _ = sorted(np.shape(given))
        if 2 * shortest <= second or shortest <= FEW_COILS < second:
            return None
    return {3: "coil,ky,kx", 4: f"{outer},coil,ky,kx", 5: "slice,frame,coil,ky,kx"}.get(np.ndim(given))


def recon(
    kspace: Input,
    mask: Input | None = None,
    method: str = "kgr-joint",
    *,
    axes: str | None = None,
    series: bool = False,
    basis: Input | None = None,
    volume: bool = False,
    noise: float | None = None,
    maps: Input | None = None,
    calibration: Input | None = None,
    traj: Input | None = None,
    error_map: bool = False,
    noise_map: bool = False,
    progress: Progress | bool = True,
    **options: object,
) -> Result:
    """Complete an undersampled scan.

    kspace is (coil, ky, kx), (slice, coil, ky, kx), with series (frame, coil, ky, kx), or with volume
    (coil, readout, ky, kz); axes names another order. A basis is (frame, component).
    Without a mask, a position that is not zero in every coil counts as measured. Other keyword arguments are flags
    of `kgr recon`, such as seed=1, delays="off" or dicom="folder". progress may be a function of the stage, its step
    and its steps.
    """
    with _scratch() as scratch:
        inputs = {"mask": mask, "maps": maps, "calibration": calibration, "traj": traj, "basis": basis}
        options.update({name: _file(scratch, name, given) for name, given in inputs.items()})
        if axes is None and traj is None:
            axes = _axes(kspace, "frame" if series else "slice")
            if volume and axes == "slice,coil,ky,kx":
                axes = "coil,readout,ky,kx"
        names = ("result", "image", "found", "error", "deviation", "g")
        out, image, found, error, deviation, g_factor = (scratch / f"{name}.npy" for name in names)
        report = scratch / "report.json"
        options.update(method=method, axes=axes, series=series, volume=volume, noise=noise)
        options.update(image=image, report=report, own_maps=found, error_map=error if error_map else None)
        if noise_map:
            options.update(noise_map=deviation, g_factor=g_factor)
        run(["recon", str(_file(scratch, "kspace", kspace)), str(out), *flags(options)], scratch, progress)
        extras = (_load(path) for path in (error, deviation, g_factor))
        return Result(_load(out), _load(image), _load(found), json.loads(report.read_bytes()), *extras)


def fit(
    model: str,
    series: Input | Result,
    times: Input | None = None,
    *,
    traj: Input | None = None,
    progress: Progress | bool = True,
    **options: object,
) -> Maps:
    """Fit a map of "t2star", "t2", "t1" or "look-locker" to a series.

    series is a result of recon, real images as (frame, y, x) or (slice, frame, y, x), or k-space as (frame, coil, ky,
    kx). times has each frame's in milliseconds, or is the raw file that has them. Without it, they are those of the
    series' own raw file. Other keyword arguments are flags of `kgr fit`.
    """
    if isinstance(series, Result):
        if times is None:
            times = series.report.get("inversion_times" if model in ("t1", "look-locker") else "echo_times")
        series = series.image
    elif traj is None and np.asarray(series).ndim > 3:
        options.setdefault("axes", _axes(series, "frame") or "slice,frame")
    if isinstance(times, str | os.PathLike):
        options["times"] = os.path.abspath(times)
    elif times is not None:
        options["times"] = np.asarray(times, float).ravel().tolist()
    with _scratch() as scratch:
        time, error, amplitude, residual, fitted = (scratch / f"{name}.npy" for name in Maps.__annotations__)
        options.update(error_map=error, amplitude=amplitude, residual=residual, save_mask=fitted)
        options.update(traj=_file(scratch, "traj", traj))
        run(["fit", model, str(_file(scratch, "series", series)), str(time), *flags(options)], scratch, progress)
        return Maps(np.load(time), np.load(error), np.load(amplitude), np.load(residual), np.load(fitted) > 0)


def read(path: str | os.PathLike[str], **options: object) -> NDArray[np.complex64]:
    """Read any scan that kgr reads, as centred k-space: (coil, ky, kx), with slices in front if there are several.

    Keyword arguments are flags of `kgr convert`, such as slices="middle", or series=True to keep frames apart.
    """
    with _scratch() as scratch:
        out = scratch / "kspace.npy"
        run(["convert", os.path.abspath(path), str(out), *flags(options)], scratch)
        kspace: NDArray[np.complex64] = np.load(out)
        return kspace


def mask(shape: tuple[int, ...], accel: float, kind: str = "poisson", **options: object) -> NDArray[np.bool_]:
    """Make a mask for the last two sides of a shape. Keyword arguments are flags of `kgr mask`, such as frames=8."""
    with _scratch() as scratch:
        out = scratch / "mask.npy"
        options.update(size="x".join(map(str, shape[-2:])), accel=accel, kind=kind)
        run(["mask", str(out), *flags(options)], scratch)
        made: NDArray[np.bool_] = np.load(out)
        return made


def metrics(reference: Input, result: Input | Result, **options: object) -> Scores:
    """Score k-space or real images against a reference. Over several slices, it returns the means."""
    with _scratch() as scratch:
        scored = result.kspace if isinstance(result, Result) else result
        options.setdefault("axes", _axes(reference, "slice"))
        files = [str(_file(scratch, "reference", reference)), str(_file(scratch, "result", scored))]
        scores = json.loads(run(["metrics", *files, "--json", *flags(options)], scratch))
        return Scores(math.inf if scores["psnr"] is None else scores["psnr"], scores["ssim"], scores["nmse"])
