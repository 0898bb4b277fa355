"""Saves head.npy as ISMRMRD files with flags, counters and trajectories. It runs after scanner.py, and uses its names."""

FIELDS[-1] = ("idx", [*FIELDS[-1][1], ("average", "u2"), ("user", "u2", 8)])
FIELDS += [(name, "u2") for name in ("discard_pre", "discard_post", "encoding_space_ref", "trajectory_dimensions")]
RECORD = np.dtype([("head", FIELDS), ("traj", h5py.vlen_dtype("f4")), ("data", h5py.vlen_dtype("f4"))])
SURFACE_COIL = 1 << 28


def save(name, text=None, **groups):
    with h5py.File(name + ".h5", "w") as f:
        for group, parts in groups.items():
            records = np.concatenate(parts)
            for record in records:
                if not record["head"]["trajectory_dimensions"]:
                    record["traj"] = np.zeros(0, "f4")
            f.create_dataset(group + "/xml", data=[text or xml()], dtype=h5py.string_dtype("ascii"))
            f[group + "/data"] = records


def changed(records, **head):
    for name, value in head.items():
        records["head"][name] = value
    return records


def placed(place):
    records = changed(lines(HEAD, ROWS), trajectory_dimensions=2)
    for record, row in zip(records, np.flatnonzero(ROWS), strict=True):
        k = place(np.linspace(-0.5, 0.5, W), row / H - 0.5)
        record["traj"] = np.stack([k.real, k.imag], 1).astype("f4").ravel()
    return records


np.save("plain.npy", HEAD * ROWS[:, None])
np.save("other.npy", OTHER * ROWS[:, None])
save("tenth", dataset_2=[lines(OTHER, ROWS)], dataset_10=[lines(HEAD, ROWS)])
save("noise-last", scan=[lines(HEAD, ROWS)], zero=[lines(WHITE, ROWS, NOISE)])
save("gain", dataset=[lines(HEAD, ROWS & ~CENTRE), lines(HEAD, CENTRE, SURFACE_COIL)])
save("all-gain", dataset=[lines(HEAD, ROWS, SURFACE_COIL)])
save("correction", dataset=[lines(OTHER[..., :32], CENTRE, SURFACE_COIL), lines(HEAD, ROWS)])
for name, before, after in (("before", 7, 0), ("around", 3, 12)):
    padded = np.pad(HEAD, [(0, 0), (0, 0), (before, after)], constant_values=9)
    save(name, dataset=[changed(lines(padded, ROWS), discard_pre=before, discard_post=after, center_sample=0)])
save("opposite", dataset=[lines(HEAD, ROWS), lines(-HEAD, ROWS, average=1)])
save("on-the-grid", dataset=[placed(lambda x, y: x + 1j * y)])
for n in (0, 7):
    save(f"user-{n}", dataset=[lines(OTHER, ROWS, user=np.eye(8)[n]), lines(HEAD, ROWS)])
save("own-flag", dataset=[lines(HEAD, ROWS, 1 << 58)])
save("encodings", dataset=[lines(HEAD, ROWS), changed(lines(OTHER, CENTRE), encoding_space_ref=1)])
save("long", xml((W - 8, H)), dataset=[lines(HEAD, ROWS)])
save("stopped", dataset=[lines(HEAD, np.arange(H) < 28)])
save("spokes", dataset=[placed(lambda x, y: x * np.exp(3j * y))])
save("ramps", dataset=[placed(lambda x, y: np.sin(3 * x) / 2 + 1j * y)])
save("compressed", dataset=[lines(HEAD, ROWS, 1 << 53)])
BANDS = "<multiband><multiband_factor>3</multiband_factor></multiband></parallelImaging>"
save("bands", xml().replace("</parallelImaging>", BANDS), dataset=[lines(HEAD, ROWS)])
SYSTEM = "<acquisitionSystemInformation><relativeReceiverNoiseBandwidth>0.25</relativeReceiverNoiseBandwidth>"
SYSTEM += "</acquisitionSystemInformation><encoding>"
save("bandwidth", xml().replace("<encoding>", SYSTEM), dataset=[lines(WHITE, ROWS, NOISE), lines(HEAD, ROWS)])
