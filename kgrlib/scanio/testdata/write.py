"""Writes the scan in twin.npy again, in every way that KGR reads, and some that it refuses."""
import h5py
import numpy as np
import scipy.io

k = np.load("twin.npy")
coils, h, w = k.shape
last = k.transpose(1, 2, 0)
mask = np.ones((h, w), bool)


def transform(x: np.ndarray, axes: tuple, inverse: bool = False) -> np.ndarray:
    f = np.fft.ifftn if inverse else np.fft.fftn
    return np.fft.fftshift(f(np.fft.ifftshift(x, axes), axes=axes, norm="ortho"), axes)


np.save("c16-big-endian.npy", k.astype(">c16"))
np.save("fortran.npy", np.asfortranarray(k))
np.save("coils-last.npy", last)
np.save("coils-middle.npy", k.transpose(1, 0, 2))
np.save("singleton.npy", k[None, :, None])
np.save("parts.npy", np.stack([k.real, k.imag], -1))
np.save("corner.npy", np.fft.ifftshift(k, (1, 2)))
np.save("images.npy", transform(k, (1, 2), True))
np.savez("plain.npz", mask=mask, kspace=k, note="text")
np.savez_compressed("packed.npz", y=k)
np.savez("two.npz", a=k, b=2 * k)
scipy.io.savemat("plain.mat", {"mask": mask, "DATA": last, "text": "hello", "cell": np.array([1, "a"], object)})
scipy.io.savemat("packed.mat", {"sens": last * 0, "kData": last.astype("c16")}, do_compression=True)
scipy.io.savemat("struct.mat", {"scan": {"name": "x", "raw": {"k": last}}}, do_compression=True)
with h5py.File("v73.mat", "w", userblock_size=512) as f:
    f["k"] = np.ascontiguousarray(last.T.astype("c16")).view([("real", "f8"), ("imag", "f8")])
with open("v73.mat", "r+b") as f:
    f.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
with h5py.File("plain.h5", "w") as f:
    f.create_dataset("deep/down/k", data=k, chunks=(1, 8, 8), compression="gzip", shuffle=True)
    f["elsewhere"] = h5py.ExternalLink("v73.mat", "/k")

# In these the twin is slice 1 of 3.
stack = np.stack([2 * k, k, 3 * k])
HEADER = """<?xml version="1.0" encoding="ISO-8859-1"?><ismrmrdHeader xmlns="http://www.ismrm.org/ISMRMRD"><encoding>
<encodedSpace><matrixSize><x>%d</x></matrixSize><fieldOfView_mm><x>%d</x><y>%d</y><z>5</z></fieldOfView_mm></encodedSpace>
<reconSpace><matrixSize><x>%d</x></matrixSize><fieldOfView_mm><x>%d</x></fieldOfView_mm></reconSpace></encoding></ismrmrdHeader>"""
with h5py.File("fastmri.h5", "w") as f:
    tall = np.pad(transform(stack, (2,), True), [(0, 0), (0, 0), (h - h // 2, h // 2), (0, 0)])
    f["kspace"] = transform(tall, (2,)).astype("c8")
    f["ismrmrd_header"] = HEADER % (2 * h, 4 * h, 3 * w, h, 2 * h)
    f["mask"] = np.ones(w, "f4")
with h5py.File("m4raw.h5", "w") as f:
    f["kspace"] = stack
    f["ismrmrd_header"] = np.bytes_(HEADER % (h, 2 * h, 3 * w, h, 2 * h))
with h5py.File("calgary.h5", "w") as f:
    signs = (-1) ** np.add.outer(np.arange(h), np.arange(w))
    f["kspace"] = np.ascontiguousarray((stack * signs).transpose(0, 2, 3, 1).astype("c8")).view("f4")
np.save("stack.npy", stack)
np.save("volume.npy", transform(stack, (0,)).transpose(1, 0, 2, 3))
with h5py.File("liar.h5", "w") as f:
    f.create_dataset("kspace", (4000, 32, 4000, 4000), "c8", chunks=(1, 1, 100, 100))

rows = np.arange(h) % 3 == 0
np.save("mask-rows.npy", rows)
np.save("mask-column.npy", rows[:, None].astype("f8"))
np.save("mask-transposed.npy", (rows[:, None] & mask).T.astype("c8"))
np.save("mask-coils.npy", np.stack([rows[:, None] & mask] * coils).astype("i2"))
scipy.io.savemat("mask.mat", {"k": last, "samplingMask": rows[:, None] & mask, "weights": mask * 2.0})
