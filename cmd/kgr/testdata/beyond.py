"""Saves head.npy as radial, spiral and multiband raw files, each beside NAME.full.npy: (image, coil, ky, kx)."""

import struct

import h5py
import numpy as np

HEAD = np.load("head.npy")
COILS, H, W = HEAD.shape
PIXEL = 3  # millimetres
NOISE, CALIBRATION = 1 << 18, 1 << 19
RANDOM = np.random.default_rng(7)
COUNTERS = ("kspace_encode_step_1", "kspace_encode_step_2", "average", "slice", "contrast", "repetition")
FIELDS = [("flags", "u8"), ("sample_time_us", "f4"), ("idx", [(name, "u2") for name in COUNTERS])]
FIELDS += [(name, "u2") for name in ("number_of_samples", "active_channels", "center_sample", "trajectory_dimensions")]
FIELDS += [("discard_pre", "u2"), ("encoding_space_ref", "u2")]
FIELDS += [(name, "f4", 3) for name in ("position", "read_dir", "phase_dir", "slice_dir")]
RECORD = np.dtype([("head", FIELDS), ("traj", h5py.vlen_dtype("f4")), ("data", h5py.vlen_dtype("f4"))])
OBLIQUE = np.linalg.qr([[5, 1, -2], [1, 6, 2], [2, -1, 7]])[0].T
OBLIQUE[2] = np.cross(*OBLIQUE[:2])


def centred(transform, a, axes=(-2, -1)):
    return np.fft.fftshift(transform(np.fft.ifftshift(a, axes), axes=axes, norm="ortho"), axes).astype("c8")


IMAGE = centred(np.fft.ifftn, HEAD)
SLICES = [IMAGE, 0.7j * np.roll(IMAGE, 3, 0)[:, ::-1], -0.5 * np.roll(IMAGE, 5, 0)[..., ::-1], 0.8 * IMAGE[::-1]]


def spokes(count=48, step=np.pi * (5**0.5 - 1) / 2):
    """Return (spoke, sample, [kx, ky]) within ±0.5."""
    angle = step * np.arange(count)[:, None]
    return ((np.arange(128) - 64) / 128)[:, None] * np.stack([np.cos(angle), np.sin(angle)], -1)


def delayed(k, x, y, xy):
    u = k[:, -1] / np.linalg.norm(k[:, -1], axis=-1, keepdims=True)
    mixed = xy / (H * W) ** 0.5
    return k + (u @ [[x / W, mixed], [mixed, y / H]])[:, None]


def measure(image, k):
    """Return (line, coil, sample), by the direct sum."""
    across, down = (
        np.exp(-2j * np.pi * k[..., axis, None] * (np.arange(n) - n // 2)) for axis, n in enumerate(image.shape[:0:-1])
    )
    return np.stack([(down @ coil * across).sum(-1) for coil in image], 1) / (H * W) ** 0.5


def lines(samples, k=None, flags=0, z=0.0, rows=None, head=None, **counters):
    records = np.zeros(len(samples), RECORD)
    own = {"flags": flags, "sample_time_us": 4, "position": (10, -20, 30) + z * OBLIQUE[2]}
    own |= dict(zip(("read_dir", "phase_dir", "slice_dir"), OBLIQUE, strict=True))
    own |= {"active_channels": samples.shape[1], "number_of_samples": samples.shape[2]}
    own |= {"center_sample": samples.shape[2] // 2, "trajectory_dimensions": 0 if k is None else k.shape[-1]}
    for name, value in (own | (head or {})).items():
        records["head"][name] = value
    for name, value in dict(counters, kspace_encode_step_1=range(len(samples)) if rows is None else rows).items():
        records["head"]["idx"][name] = value
    for n, record in enumerate(records):
        record["traj"] = np.zeros(0, "f4") if k is None else k[n].astype("f4").ravel()
        record["data"] = samples[n].astype("c8", order="C").view("f4").ravel()
    return records


def save(name, images, *parts, trajectory="radial", depth=1, encoding="", sequence="", recon=(W, H)):
    spaces = "".join(
        f"<{tag}><matrixSize><x>{x}</x><y>{y}</y><z>{depth}</z></matrixSize>"
        f"<fieldOfView_mm><x>{PIXEL * wide}</x><y>{PIXEL * H}</y><z>{4 * depth}</z></fieldOfView_mm></{tag}>"
        for tag, x, y, wide in (("encodedSpace", 2 * W, H, 2 * W), ("reconSpace", *recon, W))
    )
    xml = f"<ismrmrdHeader><encoding>{spaces}<trajectory>{trajectory}</trajectory>{encoding}</encoding>"
    with h5py.File(name + ".h5", "w") as f:
        f["dataset/xml"] = [f"{xml}<sequenceParameters>{sequence}</sequenceParameters></ismrmrdHeader>".encode()]
        f["dataset/data"] = np.concatenate(parts)
    np.save(name + ".full.npy", centred(np.fft.fftn, np.array(images)))


K = spokes()
Y = measure(IMAGE, K)
FOV = PIXEL * np.array([W, H])
save("plain", [IMAGE], lines(Y, K))
for name, unit in {"radians": 2 * np.pi, "steps": (W, H), "encoded": (2 * W, H), "metres": 1000 / PIXEL}.items():
    save(name, [IMAGE], lines(Y, K * unit))
save("millimetres", [IMAGE], lines(Y, K / PIXEL))
save("interpolated", [IMAGE], lines(Y, K), recon=(2 * W, 2 * H))
save("called-cartesian", [IMAGE], lines(Y, K), trajectory="cartesian")
save("weighted", [IMAGE], lines(Y, np.dstack([K, np.linalg.norm(K, axis=-1)])))
save("discarding", [IMAGE], lines(np.dstack([Y[..., :5] + 9, Y]), np.hstack([K[:, :5], K]), head={"discard_pre": 5}))
save("bare", [IMAGE], lines(Y))
np.save("bare-traj.npy", K)
np.save("short-traj.npy", K[1:])
save("odd-unit", [IMAGE], lines(Y, 33 * K))
save("short", [IMAGE], lines(Y, K[:, 1:]))
save("nan", [IMAGE], lines(Y, K * np.nan))
save("ball", [IMAGE], lines(Y, np.dstack([K, K[::-1, :, :1]])))

save("delayed", [IMAGE], lines(measure(IMAGE, delayed(K, 0.6, -0.4, 0.15)), K))
save("averages", [IMAGE], lines(Y, K), lines(-Y, K, average=1))
save("moved", [IMAGE], lines(Y, K), lines(measure(np.roll(IMAGE, 9, 1), K), K, average=1))
WHITE = RANDOM.normal(scale=0.5**0.5, size=(16, COILS, 256)).view(complex)
save("noise", [IMAGE], lines(WHITE, flags=NOISE, head={"sample_time_us": 1}), lines(Y, K))
LARGE = np.pad(IMAGE, [(0, 0), (H // 2,) * 2, (W // 2,) * 2])
LARGE += 0.5 * np.roll(LARGE[::-1], W // 2, 2) * (np.arange(2 * W) >= 3 * W // 2)
save("large", [IMAGE], lines(measure(LARGE, spokes(96)), spokes(96)))

turn = np.linspace(0, 1, 600)
ARMS = turn / 2 * np.exp(2j * np.pi * (4 * turn + np.arange(6)[:, None] / 6))
ARMS = np.stack([ARMS.real, ARMS.imag], -1)
save("spiral", [IMAGE], lines(measure(IMAGE, ARMS), ARMS), trajectory="spiral")

MEASURED = [measure(image, K) for image in SLICES]
save("slices", SLICES[:3], *(lines(MEASURED[z], K, z=5 * z, slice=n) for n, z in enumerate((1, 0, 2))))
STACK = centred(np.fft.fftn, np.array(MEASURED), (0,))
save("stack", SLICES, *(lines(STACK[p], K, kspace_encode_step_2=p) for p in range(4)), depth=4)
HEIGHTS = [np.dstack([K, 0 * K[..., 0] + (p - 2) / 4]) for p in range(4)]
save("stack-by-kz", SLICES, *(lines(STACK[p], HEIGHTS[p]) for p in (3, 1, 0, 2)), depth=4)
save("stack-from-edge", SLICES, *(lines(STACK[p], HEIGHTS[p] + (0, 0, 0.5)) for p in range(4)), depth=4)
save("skipping", SLICES, *(lines(STACK[p], K, kspace_encode_step_2=p) for p in (0, 2)), depth=4)
save("turning", SLICES, *(lines(STACK[p], np.roll(K, p, 0), kspace_encode_step_2=p) for p in range(4)), depth=4)

BEATS = spokes(100)
RUN = np.concatenate([measure(IMAGE * (1 - n / 4), BEATS[32 * n : 32 * n + 32]) for n in range(4)])
save("golden", [IMAGE * (1 - n / 4) for n in range(3)], lines(RUN, BEATS))
save("linear", [IMAGE], lines(measure(IMAGE, spokes(96, np.pi / 96)), spokes(96, np.pi / 96)))
TIMES = (3, 9, 20, 35)
DECAYS = [[np.exp(-time / (20 + 20 * z)) for time in TIMES] for z in range(2)]
save(
    "echoes",
    [SLICES[z] * decay for z in range(2) for decay in DECAYS[z]],
    *(lines(MEASURED[z] * DECAYS[z][t], K, z=6 * z, slice=z, contrast=t) for z in range(2) for t in range(4)),
    sequence="".join(f"<TE>{time}</TE>" for time in TIMES),
)


def multiband(name, count, factor, cycles, stated, stride=1, referenced=None, shifted=False):
    rows, centre = np.arange(0, H, stride), np.arange(H // 2 - 12, H // 2 + 12)
    padded = np.pad(SLICES, [(0, 0), (0, 0), (0, 0), (W // 2,) * 2])
    wide = centred(np.fft.fftn, padded).swapaxes(1, 2)
    groups = count // factor
    turn = np.exp(2j * np.pi * cycles * (np.arange(H) - H // 2))[:, None, None]
    turned = [wide[z] * turn ** (z // groups) for z in range(count)]
    level = np.linalg.norm(padded, axis=1, keepdims=True)
    contrast = (level / level.max() + 0.03) ** -0.5 * np.exp(1j * np.linspace(-2, 2, H)[:, None] ** 2)
    other = centred(np.fft.fftn, padded * contrast).swapaxes(1, 2)
    references = (turned if shifted else other)[: referenced or count]
    parts = [lines(0.6j * k[centre], None, CALIBRATION, 10 * z, centre, slice=z) for z, k in enumerate(references)]
    parts += [lines(sum(turned[z:count:groups])[rows], z=10 * z, rows=rows, slice=z) for z in range(groups)]
    bands = f"<spacing><dZ>{10 * groups}</dZ></spacing><deltaKz>{stated}</deltaKz>"
    bands += f"<multiband_factor>{factor}</multiband_factor>"
    bands = f"<parallelImaging><multiband>{bands}</multiband></parallelImaging>"
    save(name, SLICES[:count], *parts, trajectory="cartesian", encoding=bands)


multiband("two-groups", 4, 2, 0.5, 0.5)
multiband("three-bands", 3, 3, -1 / 3, 1 / 3)
multiband("accelerated", 2, 2, 0.25, 0.5, stride=2)
multiband("per-millimetre", 2, 2, 0.5, 0.05)
multiband("unstated", 2, 2, 0.5, 0)
multiband("shifted-references", 2, 2, 0.5, 0.5, shifted=True)
multiband("half-referenced", 2, 2, 0.5, 0.5, referenced=1)


def siemens(name, protocol, records, stack=False):
    """Write a VB file. A record is its flags, its line, its slice or partition, its echo, and its samples."""
    with open(name + ".dat", "wb") as f:
        f.write(struct.pack("<I", 5 + len(protocol)) + b"\n" + protocol.encode())
        for flags, line, z, echo, samples in [*records, (1, 0, 0, 0, Y[0])]:
            head = bytearray(128)
            place = (0, z) if stack else (z, 0)
            struct.pack_into("<Q2H5H", head, 20, flags, samples.shape[1], len(samples), line, 0, *place, echo)
            struct.pack_into("<7f", head, 96, 0, 0, 5 * place[0], 1, 0, 0, 0)
            f.writelines(head + coil.astype("c8").tobytes() for coil in samples)


siemens("pulseq", 'tSequenceFileName = "pulseq"\n', [(1 << 25, 0, 0, 0, WHITE[0])] + [(0, 0, 0, 0, y) for y in Y])
METRES = np.dstack([K, 1e-12 + 0 * K[..., 0]]).reshape(-1, 3).T * 1000 / PIXEL
np.save("pulseq-traj.npy", METRES)
np.save("pulseq-all.npy", np.hstack([np.zeros((3, 128)), METRES]))
SIZES = {"dReadoutFOV": FOV[0], "dPhaseFOV": FOV[1], "dThickness": 4}
PROTOCOL = "".join(f"sSliceArray.asSlice[0].{name} = {size}\n" for name, size in SIZES.items())
PROTOCOL += f"sKSpace.ucTrajectory = 2\nsKSpace.lBaseResolution = {W}\nlContrasts = 2\n"
PROTOCOL += "alTE[0] = 2000\nalTE[1] = 5000\nalTE[2] = 90000\n"
RECORDS = [(0, n, z, echo, MEASURED[z][n]) for n in range(len(K)) for z in range(2) for echo in range(2)]
siemens("product", PROTOCOL, RECORDS)
np.save("product-traj.npy", (K * (W, H)).T)
siemens("stars", PROTOCOL, [(0, n, p, 0, STACK[p, n]) for n in range(len(K)) for p in range(4)], stack=True)

PAIR = centred(np.fft.fftn, np.pad(SLICES[:2], [(0, 0), (0, 0), (0, 0), (W // 2,) * 2]))
RECORDS = [(1 << 38, row, z, 0, PAIR[z, :, row]) for z in range(2) for row in range(H // 2 - 12, H // 2 + 12)]
RECORDS += [(0, row, 0, 0, PAIR[0, :, row] + (-1) ** row * PAIR[1, :, row]) for row in range(H)]
BANDS = "sSliceAcceleration.lMultiBandFactor = 2\nsSliceAcceleration.lFOVShiftFactor = 2\n"
siemens("bands", PROTOCOL.replace("ucTrajectory = 2", "ucTrajectory = 1") + BANDS, RECORDS)
np.save("bands.full.npy", centred(np.fft.fftn, np.array(SLICES[:2])))
