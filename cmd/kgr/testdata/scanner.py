"""Saves head.npy as scanners and their users do.

Beside each file stand NAME.full.npy and NAME.plain.npy, as (image, coil, ky, kx): the whole k-space, and the
measured samples alone. NAME.reference.npy, if there is one, is what the file is to be calibrated on.
"""

import h5py
import numpy as np

HEAD = np.load("head.npy")
COILS, H, W = HEAD.shape
NOISE, CALIBRATION, REVERSED = (1 << (flag - 1) for flag in (19, 20, 22))
CENTRE = np.abs(np.arange(H) + 0.5 - H // 2) < 10
EVEN = np.arange(H) % 2 == 0
ROWS = EVEN | CENTRE
RANDOM = np.random.default_rng(5)
FIELDS = [("flags", "u8"), ("sample_time_us", "f4")]
FIELDS += [(name, "u2") for name in ("number_of_samples", "active_channels", "center_sample")]
FIELDS += [(name, "f4", 3) for name in ("position", "read_dir", "phase_dir", "slice_dir")]
FIELDS += [("idx", [(name, "u2") for name in ("kspace_encode_step_1", "slice", "contrast", "repetition")])]
RECORD = np.dtype([("head", FIELDS), ("data", h5py.vlen_dtype("f4"))])


def fourier(a, transform):
    return np.fft.fftshift(transform(np.fft.ifftshift(a, (-2, -1)), norm="ortho"), (-2, -1)).astype("c8")


def contrast(gamma):
    coils = fourier(HEAD, np.fft.ifft2)
    level = np.linalg.norm(coils, axis=0)
    return fourier(-0.5j * coils * (0.03 + level / level.max()) ** gamma, np.fft.fft2)


def widened(rows, columns):
    return fourier(np.pad(fourier(HEAD, np.fft.ifft2), [(0, 0), (rows // 2,) * 2, (columns // 2,) * 2]), np.fft.fft2)


def scattered(height):
    mask = RANDOM.random((height, W)) < 0.3
    mask[height // 2 - 12 : height // 2 + 12, W // 2 - 10 : W // 2 + 10] = True
    return mask


def xml(encoded=(W, H), recon=(W, H), mode="embedded", limits=None):
    spaces = "".join(
        f"<{tag}><matrixSize><x>{x}</x><y>{y}</y><z>1</z></matrixSize>"
        f"<fieldOfView_mm><x>{3 * x}</x><y>{3 * y}</y><z>4</z></fieldOfView_mm></{tag}>"
        for tag, (x, y) in (("encodedSpace", encoded), ("reconSpace", recon))
    )
    last, centre = limits or (encoded[1] - 1, encoded[1] // 2)
    return (
        f'<ismrmrdHeader xmlns="http://www.ismrm.org/ISMRMRD"><encoding>{spaces}<trajectory>cartesian</trajectory>'
        f"<encodingLimits><kspace_encoding_step_1><maximum>{last}</maximum><center>{centre}</center>"
        f"</kspace_encoding_step_1></encodingLimits><parallelImaging><calibrationMode>{mode}</calibrationMode>"
        "</parallelImaging></encoding></ismrmrdHeader>"
    )


def lines(k, rows, flags=0, offset=0, position=(0, 0, 0), dwell=4, **counters):
    records = np.zeros(np.count_nonzero(rows), RECORD)
    head = records["head"]
    head["flags"], head["active_channels"], head["sample_time_us"] = flags, len(k), dwell
    head["number_of_samples"], head["center_sample"] = k.shape[2], k.shape[2] // 2
    head["position"], head["read_dir"], head["phase_dir"], head["slice_dir"] = position, (0, 0, 1), (1, 0, 0), (0, 1, 0)
    for name, value in dict(counters, kspace_encode_step_1=np.flatnonzero(rows) + offset).items():
        head["idx"][name] = value
    for record, row in zip(records, np.flatnonzero(rows), strict=True):
        record["data"] = k[:, row].astype("c8", order="C").view("f4").ravel()
    return records


def raw(name, *parts, **header):
    with h5py.File(name + ".h5", "w") as f:
        f.create_dataset("dataset/xml", data=[xml(**header)], dtype=h5py.string_dtype("ascii"))
        f["dataset/data"] = np.concatenate(parts)


def arrays(name, **datasets):
    with h5py.File(name + ".h5", "w") as f:
        f.update(datasets)


def answer(name, full, masks, reference=None):
    np.save(name + ".full.npy", np.array(full, "c8"))
    np.save(name + ".plain.npy", np.array([k * m.reshape(len(m), -1) for k, m in zip(full, masks, strict=True)], "c8"))
    if reference is not None:
        np.save(name + ".reference.npy", reference)


OTHER = contrast(-0.5)
for name, offset, frames in (("separate", 0, 1), ("from-zero", 10 - H // 2, 1), ("once", 0, 3)):
    data = [lines(HEAD, EVEN, repetition=t) for t in range(frames)]
    raw(name, lines(OTHER, CENTRE, CALIBRATION, offset), *data, mode="separate")
    answer(name, [HEAD] * frames, [EVEN] * frames, OTHER * CENTRE[:, None])
raw("undeclared", lines(OTHER, CENTRE, CALIBRATION), lines(HEAD, EVEN))
answer("undeclared", [HEAD], [EVEN], OTHER * CENTRE[:, None])

THIRDS = [np.arange(H) % 3 == t for t in range(3)]
raw("interleaved", *(lines(HEAD, rows, repetition=t) for t, rows in enumerate(THIRDS)), mode="interleaved")
answer("interleaved", [HEAD] * 3, THIRDS, HEAD)

raw("bipolar", lines(HEAD, ROWS), lines(OTHER[..., ::-1], ROWS, REVERSED, contrast=1))
answer("bipolar", [HEAD, OTHER], [ROWS] * 2)
raw("epi", lines(HEAD, EVEN), lines(HEAD[..., ::-1], ~EVEN, REVERSED))

raw("body-coil", lines(OTHER[:2, :, 8:-8], CENTRE), lines(HEAD, ROWS))
answer("body-coil", [HEAD], [ROWS])

STACK = [contrast(-0.2 * z) for z in range(3)]
raw("slice-order", *(lines(STACK[z], ROWS, position=(10, 20 + 5 * z, 30), slice=n) for n, z in enumerate((1, 0, 2))))
answer("slice-order", STACK, [ROWS] * 3)

MASK = scattered(H)
arrays("coils-last", kspace=np.moveaxis(np.array(STACK) * MASK, 1, 3))
answer("coils-last", STACK, [MASK] * 3)

arrays("phase-first", kspace=[widened(0, W) * ROWS[:, None]], ismrmrd_header=xml((2 * W, H)))
answer("phase-first", [HEAD], [ROWS])

TALL, TALL_MASK = widened(H, 0), scattered(2 * H)
arrays("oversampled", kspace=[TALL * TALL_MASK], ismrmrd_header=xml((2 * H, W), (H, W)))
answer("oversampled", [TALL], [TALL_MASK])

np.save("rounding.npy", fourier(fourier(HEAD * MASK, np.fft.ifft2), np.fft.fft2))
answer("rounding", [HEAD], [MASK])

SPIKED = HEAD * MASK
SPIKED[:, 7, 41] = 2j * np.abs(HEAD).max()
np.save("spike.npy", SPIKED)
answer("spike", [HEAD], [MASK])

# Unit noise, sampled four times as fast as the data; and a phase axis with 16 lines of oversampling.
WHITE = RANDOM.normal(scale=0.5**0.5, size=(COILS, H, 2 * W)).view(complex)
raw("noise", lines(WHITE, ROWS, NOISE, dwell=1), lines(HEAD, ROWS), recon=(W, H - 16))

COLUMNS = (np.arange(W) % 2 == 0) & (np.abs(np.arange(W) + 0.5 - W // 2) < W // 2 - 3)
arrays("padded", kspace=[HEAD * COLUMNS], ismrmrd_header=xml((H, W), (H, W), limits=(W - 7, W // 2 - 3)))
arrays("own-mask", kspace=[HEAD], mask=MASK)
np.savez("masks.npz", kspace=HEAD, mask=MASK, lossMask=~MASK)
np.save("by-slice.npy", [MASK, MASK | ROWS[:, None], MASK | EVEN[:, None]])
np.save("challenge.npy", [scattered(H) for _ in range(100)])
np.save("fastmri-mask.npy", ROWS.reshape(1, 1, H, 1).astype("f4"))
