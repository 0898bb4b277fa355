"""Parallel MRI reconstruction from NumPy.

Each function drives the `kgr` command, which is found by $KGR_BINARY or on PATH.
K-space is centred, and ordered (coil, ky, kx).
"""

from ._calls import Maps, Result, Scores, fit, mask, metrics, read, recon
from ._command import KGRError, KGRWarning

__all__ = ["KGRError", "KGRWarning", "Maps", "Result", "Scores", "fit", "mask", "metrics", "read", "recon"]
