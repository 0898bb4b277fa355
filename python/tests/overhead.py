"""Prints the median seconds of `kgr recon` and of kgr.recon on one scan, run in turns."""

import os
import statistics
import subprocess
import sys
import timeit

import numpy as np

import kgr

scan = np.load("brain.npy")
scan *= kgr.mask(scan.shape, 4)
np.save("scan.npy", scan)
line = [os.environ["KGR_BINARY"], "recon", "scan.npy", "out.npy", "--method=kgr-joint"]
calls = lambda: subprocess.run(line, check=True, capture_output=True), lambda: kgr.recon(scan, progress=False)
turns = [[timeit.timeit(call, number=1) for call in calls] for _ in range(int(sys.argv[1]))]
print(*map(statistics.median, zip(*turns, strict=True)))
