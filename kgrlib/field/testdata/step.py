"""Times one jax.jit step of the plainly written formula on the tiles in a JSON file."""
import json
import sys
import time

import jax
import jax.numpy as jnp
import numpy as np

with open(sys.argv[1]) as file:
    case = json.load(file)
coords = jnp.array(case["coords"], jnp.float32).reshape(-1, 2, 256)
coils = case["coils"]
target = jnp.ones((len(coords), 2 * coils, 256))
params = [(jnp.array(b["stored"], jnp.float32).reshape(b["count"], -1), jnp.full((b["count"], 2 * coils), 0.1)) for b in case["bands"]]
lists = [(jnp.array(b["tiles"]), jnp.array(b["atoms"]).reshape(len(b["tiles"]), -1)) for b in case["bands"]]


def loss(params: list, lists: list, coords: jax.Array, target: jax.Array) -> jax.Array:
    field = jnp.zeros_like(target)
    for (stored, amplitudes), (tiles, atoms) in zip(params, lists):
        p, a = stored[atoms][..., None], amplitudes[atoms] * (atoms >= 0)[..., None]
        dy, dx = coords[tiles, 0:1] - p[:, :, 0], coords[tiles, 1:2] - p[:, :, 1]
        if stored.shape[1] == 5:
            q = (dy * dy + dx * dx) * jnp.exp(-2 * p[:, :, 2])
        else:
            y, x = p[:, :, 0] - case["echo"][0], p[:, :, 1] - case["echo"][1]
            r = jnp.sqrt(y * y + x * x + 1e-6)
            q = ((y * dy + x * dx) / r) ** 2 * jnp.exp(-2 * p[:, :, 2]) + ((x * dy - y * dx) / r) ** 2 * jnp.exp(-2 * p[:, :, 3])
        envelope, phase = jnp.where(q < 9, jnp.exp(-q / 2), 0), p[:, :, -2] * dy + p[:, :, -1] * dx
        turned = jnp.concatenate([-a[..., coils:], a[..., :coils]], -1)
        values = jnp.einsum("mkc,mkp->mcp", a, envelope * jnp.cos(phase)) + jnp.einsum("mkc,mkp->mcp", turned, envelope * jnp.sin(phase))
        field = field.at[tiles].add(values)
    return jnp.mean((field - target) ** 2)


step = jax.jit(jax.value_and_grad(loss))
times = []
for _ in range(6):
    start = time.perf_counter()
    jax.block_until_ready(step(params, lists, coords, target))
    times.append(time.perf_counter() - start)
print(np.median(times[1:]))
