"""Tests of the installed package. The Go test in cmd/kgr/python_test.go installs it, and runs them beside a scan."""

import contextlib
import io
import os
import signal
import subprocess
import tempfile
import unittest
import warnings
from pathlib import Path
from unittest import mock

import numpy as np

import kgr

FULL = np.load("brain.npy")
MASK = kgr.mask(FULL.shape, 4)
SMALL = np.load("head.npy")


def command(*arguments):
    subprocess.run([os.environ["KGR_BINARY"], *arguments], check=True, capture_output=True)


class Results(unittest.TestCase):
    def test_a_real_scan_gives_the_bytes_of_the_command(self):
        np.save("mask.npy", MASK)
        command("recon", "brain.npy", "out.npy", "--mask=mask.npy", "--method=kgr-joint", "--image=image.npy")
        for result in kgr.recon(FULL, MASK), kgr.recon(Path("brain.npy"), "mask.npy"):
            self.assertEqual(result.kspace.tobytes(), np.load("out.npy").tobytes())
            self.assertEqual(result.image.tobytes(), np.load("image.npy").tobytes())
            self.assertEqual(result.maps.shape[-3:], FULL.shape)
            self.assertAlmostEqual(kgr.metrics(FULL, result).psnr, result.report["slices"][0]["scores"]["psnr"])

    def test_the_order_in_memory_and_the_precision_do_not_matter(self):
        scan = SMALL * kgr.mask(SMALL.shape, 2)
        want = kgr.recon(scan).kspace
        for given in np.asfortranarray(scan), scan.astype(np.complex128), scan.astype(">c8"):
            np.testing.assert_array_equal(kgr.recon(given).kspace, want)
        np.testing.assert_array_equal(kgr.recon(scan.transpose(1, 2, 0), axes="ky,kx,coil").kspace, want)

    def test_a_fit_takes_a_result_images_or_kspace(self):
        times = [2, 6, 12]
        frames = np.stack([SMALL * np.exp(-time / 25) for time in times]).astype("c8")
        result = kgr.recon(frames, series=True, dicom="series")
        self.assertEqual(len(list(Path("series").glob("*.dcm"))), len(times))
        for series in result, result.image, frames:
            maps = kgr.fit("t2star", series, np.array(times))
            self.assertGreater(maps.mask.mean(), 0.3)
            np.testing.assert_allclose(maps.time[maps.mask], 25, rtol=1e-3)
            np.testing.assert_allclose(maps.amplitude[maps.mask], result.image[0][maps.mask] / np.exp(-2 / 25), 1e-3)
        result.report["echo_times"] = [4, 12, 24]
        self.assertAlmostEqual(kgr.fit("t2", result).time.max(), 50, 1)
        with self.assertRaisesRegex(kgr.KGRError, "give times="):
            kgr.fit("t2", result.image)

    def test_a_method_without_maps_returns_none(self):
        self.assertIsNone(kgr.recon(SMALL, kgr.mask(SMALL.shape, 2), "zero-fill").maps)

    def test_a_series_and_a_volume_keep_their_axes(self):
        frames = np.stack([SMALL * 0.8**echo for echo in range(3)])
        masks = kgr.mask(SMALL.shape, 2, frames=3)
        for series in True, False:
            result = kgr.recon(frames, masks, series=series, error_map=True)
            self.assertEqual(result.kspace.shape, frames.shape)
            self.assertEqual(result.image.shape, masks.shape)
            self.assertEqual(result.error_map.shape, masks.shape)
            self.assertGreater(kgr.metrics(frames, result).psnr, 28)

    def test_a_basis_a_volume_and_a_noise_map(self):
        decay = 0.8 ** np.arange(3)
        frames, mask = decay[:, None, None, None] * SMALL, kgr.mask(SMALL.shape, 3, "caipi")
        confined = kgr.recon(frames, mask, series=True, basis=decay[:, None], noise=0.004)
        np.testing.assert_allclose(confined.image[1], 0.8 * confined.image[0], atol=1e-4)
        self.assertEqual(confined.report["slices"][0]["noise"], 0.004)
        volume = frames.swapaxes(0, 1)
        np.testing.assert_allclose(kgr.recon(volume, mask, volume=True).kspace * mask, volume * mask, atol=1e-4)
        noisy = kgr.recon(SMALL, mask, "cg-sense", noise_map=True)
        self.assertEqual(noisy.noise_map.shape, mask.shape)
        self.assertGreater(np.median(noisy.g_factor), 0.5)

    def test_read_and_metrics(self):
        command("convert", "head.npy", "head.cfl")
        np.testing.assert_array_equal(kgr.read("head.cfl"), SMALL)
        self.assertEqual(kgr.metrics(SMALL, SMALL).psnr, np.inf)
        self.assertAlmostEqual(kgr.metrics(SMALL, SMALL * 0.9).nmse, 0.01, places=5)

    def test_masks_by_name(self):
        mask = kgr.mask((320, 368), 4, "fastmri-equispaced", centre_fraction=0.08)
        self.assertEqual(mask.dtype, bool)
        self.assertTrue((mask == mask[0]).all())
        self.assertAlmostEqual(mask.mean(), 1 / 4, places=1)


class Messages(unittest.TestCase):
    def test_an_error_names_the_argument(self):
        with self.assertRaisesRegex(kgr.KGRError, "^mask: "):
            kgr.recon(SMALL, np.ones((3, 5), bool))
        with self.assertRaisesRegex(kgr.KGRError, "there is no method"):
            kgr.recon(SMALL, method="none")
        with mock.patch.dict(os.environ, KGR_BINARY="absent"), self.assertRaisesRegex(kgr.KGRError, "KGR_BINARY"):
            kgr.recon(SMALL)

    def test_a_warning_points_at_the_caller(self):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            kgr.recon(SMALL, kgr.mask(SMALL.shape, 2), "zero-fill", weight=1)
        self.assertEqual([(w.category, w.filename) for w in caught], [(kgr.KGRWarning, __file__)])
        self.assertIn("weight=", str(caught[0].message))

    def test_progress_shows_in_a_terminal_and_not_in_a_file(self):
        for terminal, want in ((True, r"\rkgr: .+ \d+/\d+"), (False, "^$")):
            with mock.patch("kgr._command.QUIET_SECONDS", 0), contextlib.redirect_stderr(io.StringIO()) as shown:
                shown.isatty = mock.Mock(return_value=terminal)
                kgr.recon(SMALL, kgr.mask(SMALL.shape, 2))
            self.assertRegex(shown.getvalue(), want)

    def test_coils_come_first_unless_the_shape_says_otherwise(self):
        for coils in (40, 80):
            many = np.concatenate([SMALL] * coils)[:coils]
            self.assertEqual(kgr.recon(many, method="zero-fill").kspace.shape, many.shape)
        self.assertEqual(kgr.recon(np.moveaxis(SMALL, 0, 2), method="zero-fill").kspace.shape, SMALL.shape)

    def test_ctrl_c_ends_the_child_and_leaves_no_file(self):
        def interrupt(*_):
            signal.raise_signal(signal.SIGINT)

        signal.signal(signal.SIGINT, signal.default_int_handler)
        with tempfile.TemporaryDirectory() as scratch, mock.patch("tempfile.tempdir", scratch):
            with self.assertRaises(KeyboardInterrupt):
                kgr.recon(FULL, MASK, "sake", iterations=10**6, progress=interrupt)
            self.assertEqual(os.listdir(scratch), [])
        with self.assertRaises(ChildProcessError):
            os.waitpid(-1, os.WNOHANG)
