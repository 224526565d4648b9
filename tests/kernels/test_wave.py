"""The wave step and its sampler against twins in NumPy, with random tables in place of a geometry."""

import numpy as np
import pytest

from seiswrap.kernels import wave
from seiswrap.kernels.wave import LOSS, PP, PR, RR, TP, TR, TT, VP, VR, VT, Box, Stencil, Tables, Wavefield
from support.agreement import near_peak

NODE, HALF = 0, 1
V_OWN, V_P, V_OTHER, S_OWN, S_P, S_OTHER, BEND, OVER, LAYER = range(9)


def setting(rows, longitudes, planes, absorbing=True):
    random = np.random.default_rng([rows, longitudes, planes])
    box = Box(range(rows), range(planes))
    tables = Tables(
        *(random.uniform(-0.3, 0.3, s) for s in ((rows, 9, 4), (longitudes, 2, 4), (planes, 9, 4)))
    )
    for memory in tables.colatitude[:, LAYER], tables.longitude[..., :2], tables.radius[:, LAYER]:
        memory[slice(1, -1) if absorbing else slice(None)] = 0
    field = Wavefield(box, longitudes)
    inside = field.state[(slice(None), *field.local(box))]
    inside[:] = random.uniform(0.5, 1, inside.shape)
    inside[: PR + 1] -= 0.75
    inside[LOSS, 1::2] = 0
    field.use(tables, range(0, planes, 2))
    return field, tables


def slow_steps(state, inner, tables, steps):
    f, past = np.pad(state.astype(float), [(0, 0)] * 3 + [(2, 0)], "wrap"), {}
    inner = *inner[:2], slice(2, inner[2].stop + 2)
    by_p = tables.longitude.transpose(1, 2, 0)
    by_t = tables.colatitude.transpose(1, 2, 0)[..., None]
    by_r = tables.radius.transpose(1, 2, 0)[..., None, None]

    def at(name, r=0, t=0, p=0):
        return f[name][tuple(slice(s.start + n, s.stop + n) for s, n in zip(inner, (r, t, p), strict=True))]

    def difference(name, axis, where, column=None):
        if axis == "p":
            gain, keep, near, far = by_p[where]
            weights = -far, -near, near, far
        else:
            table = by_t if axis == "t" else by_r
            weights, (gain, keep) = table[column], table[LAYER, 2 * where : 2 * where + 2]
        d = sum(weight * at(name, **{axis: where - 2 + tap}) for tap, weight in enumerate(weights))
        before = past.get((name, axis), 0)
        past[name, axis] = keep * before + gain * d
        return d + before + past[name, axis]

    def around(name, *axes):
        corners = np.ndindex((2,) * len(axes))
        return sum(at(name, **dict(zip(axes, corner, strict=True))) for corner in corners)

    d, rho, q, over_r, over_t = difference, wave.HALF_DENSITY, wave.QUARTER_COMPLIANCE, by_r[OVER], by_t[OVER]
    for _ in range(steps):
        f[: VR + 1] *= 1 - f[LOSS]
        bend = by_t[BEND, 2] * at(PP) + by_t[BEND, 3] * at(PP, t=1)
        force = over_r[NODE] * (over_t[HALF] * d(TP, "p", NODE) + d(TT, "t", HALF, S_OWN) + bend)
        at(VT)[:] += (force + d(TR, "r", NODE, S_OTHER)) / around(rho, "t")
        force = over_r[NODE] * (over_t[NODE] * d(PP, "p", HALF) + d(TP, "t", NODE, S_P))
        at(VP)[:] += (force + d(PR, "r", NODE, S_P)) / around(rho, "p")
        bend = sum(by_r[BEND, 2 + r] * (at(TT, r) + at(PP, r)) for r in (0, 1))
        force = over_r[HALF] * (over_t[NODE] * d(PR, "p", NODE) + d(TR, "t", NODE, S_OTHER))
        at(VR)[:] += (force + bend + d(RR, "r", HALF, S_OWN)) / around(rho, "r")

        rise = by_r[BEND, 0] * at(VR, -1) + by_r[BEND, 1] * at(VR)
        bend = by_t[BEND, 0] * (at(VT, t=-1) + at(VT))
        strains = {
            TT: rise + over_r[NODE] * d(VT, "t", NODE, V_OWN),
            PP: rise + over_r[NODE] * (over_t[NODE] * d(VP, "p", NODE) + bend),
            RR: d(VR, "r", NODE, V_OWN),
        }
        for name, strain in strains.items():
            at(name)[:] += at(wave.LAME) * sum(strains.values()) + strain / (2 * at(q))
        shear = over_r[NODE] * (over_t[HALF] * d(VT, "p", HALF) + d(VP, "t", HALF, V_P))
        at(TP)[:] += shear / around(q, "t", "p")
        shear = over_r[HALF] * d(VR, "t", HALF, V_OTHER) + d(VT, "r", HALF, V_OTHER)
        at(TR)[:] += shear / around(q, "t", "r")
        shear = over_r[HALF] * over_t[NODE] * d(VR, "p", HALF) + d(VP, "r", HALF, V_P)
        at(PR)[:] += shear / around(q, "p", "r")
        f[TT : PR + 1] *= 1 - f[LOSS]
    return f[: PR + 1, ..., 2:]


@pytest.mark.parametrize("absorbing", [False, True])
def test_a_step_is_its_tables_and_leaves_the_halos_zero(threads, absorbing):
    for sizes in (1, 1, 1), (2, 14, 3), (3, 15, 1), (1, 16, 5), (5, 17, 4), (3, 33, 2):
        field, tables = setting(*sizes, absorbing)
        expected = slow_steps(field.state, field.local(field.box), tables, 2)
        field.sweep_tuned(field.tasks([(field.box, field.box)]), threads)
        rows = [Box(range(row, row + 1), field.box.planes) for row in field.box.rows]
        field.sweep(field.tasks([(row, None) for row in rows]), threads)
        field.sweep(field.tasks([(None, row) for row in rows]), threads)
        near_peak(field.state[: PR + 1], expected, 1e-6)


def test_tiles_of_rows_change_no_bit(threads):
    (tiled, _), (plain, _) = (setting(9, 450, 2) for _ in range(2))
    tiled.sweep(tiled.tasks([(tiled.box, tiled.box)]), threads)
    for task in (plain.box, None), (None, plain.box):
        plain.sweep(plain.tasks([task]), threads)
    assert tiled.state.tobytes() == plain.state.tobytes()


def test_sampling_adds_the_product_of_three_stencils(threads):
    random = np.random.default_rng(0)
    for sizes, counts in ((4, 4, 4), (1, 1, 1)), ((5, 17, 6), (3, 9, 2)):
        field, _ = setting(*sizes)
        stencils, matrices = [], []
        for size, count in zip(sizes, counts, strict=True):
            first, weights = np.linspace(0, size - 4, count).astype(np.int32), random.normal(size=(count, 4))
            stencils.append(Stencil(first, weights))
            matrices.append([np.pad(w, (n, size - 4 - n)) for n, w in zip(first, weights, strict=True)])
        values = np.ones(counts[::-1], np.float32)
        field.sample(TP, field.sampler(stencils), 0.5, values, threads)
        product = np.einsum("at,bp,cr,rtp->cba", *matrices, field.state[TP][field.local(field.box)])
        near_peak(values, 1 + 0.5 * product, 1e-6)


def test_the_count_of_threads_is_openmps(threads, openmp):
    assert wave.threads() == (threads if len(openmp) else 1)
