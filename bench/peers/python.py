"""The benchmark's tasks in NumPy and in statsmodels.

Usage: python.py numpy|statsmodels DIR TASK. bench/problem.go describes the
input and output. NumPy works across tracks, in chunks that fit the cache.
"""

import sys
import time

import numpy as np

peer, folder, task = sys.argv[1:]
steps = np.fromfile(f"{folder}/steps").reshape(-1, 4, 12)  # [A B L]
start = np.fromfile(f"{folder}/start").reshape(8, 9)
root, mean = start[:, :8].copy(), start[:, 8]
variance = np.fromfile(f"{folder}/sd") ** 2
gains = steps[:, :, :8].copy()
noises = steps[:, :, 8:] @ steps[:, :, 8:].transpose(0, 2, 1)
times = len(steps)
transitions = np.tile(np.eye(8), (times, 1, 1))
transitions[:, :4] = gains
SEEN = slice(0, 3, 2)  # the sensor sees states 0 and 2


def measure(tracks, work):
    """Prints the least processor time for one track, and then work's result."""
    best, begin = np.inf, time.process_time()
    while time.process_time() - begin < 0.25:
        before = time.process_time()
        result = work()
        best = min(best, time.process_time() - before)
    print(best / tracks, tracks, *result.ravel().tolist())


def sample(runs=8192):
    rng = np.random.Generator(np.random.SFC64(1))
    exact, s = np.empty((times, 4)), mean
    for k in range(times):
        s = transitions[k] @ s
        exact[k] = s[:4]

    def work():
        # The rows are 1, then the deviations of x and a from their means, then e.
        now, then = np.ones((2, 13, runs))
        now[1:9] = then[1:9] = root @ rng.standard_normal((8, runs))
        sums = np.empty((times, 5, 4))
        for k in range(times):
            if k > 0:
                rng.standard_normal(out=now[9:])
                np.matmul(steps[k], now[1:], out=then[1:5])
                now, then = then, now
            np.matmul(now[:5], now[1:5].T, out=sums[k])
        shift = sums[:, 0] / runs
        cov = (sums[:, 1:] - runs * shift[:, :, None] * shift[:, None]) / (runs - 1)
        return np.hstack([exact + shift, cov.reshape(times, 16)])

    measure(runs, work)


def in_chunks(fixes, chunk, run):
    packed = [np.ascontiguousarray(fixes[i : i + chunk].transpose(1, 2, 0)) for i in range(0, len(fixes), chunk)]
    measure(len(fixes), lambda: np.vstack([run(z).T for z in packed]))


def shared(fixes):
    # One product takes [s; z] to the next s and the whitened innovation.
    maps, p, constant = np.empty((times, 10, 10)), root @ root.T, 0
    for k, f in enumerate(transitions):
        p = f @ p @ f.T
        p[:4, :4] += noises[k]
        s = p[SEEN, SEEN] + np.diag(variance)
        gain, innovation = p[:, SEEN] @ np.linalg.inv(s), np.hstack([-f[SEEN], np.eye(2)])
        maps[k, :8] = np.hstack([f, np.zeros((8, 2))]) + gain @ innovation
        maps[k, 8:] = np.linalg.solve(np.linalg.cholesky(s), innovation)
        p -= gain @ p[SEEN]
        constant -= np.log(np.linalg.det(2 * np.pi * s)) / 2

    def run(z):
        now, then = np.empty((2, 10, z.shape[2]))
        now[:8], squares = mean[:, None], np.zeros(z.shape[1:])
        for k in range(times):
            now[8:] = z[k]
            np.matmul(maps[k], now, out=then)
            now, then = then, now
            squares += np.square(now[8:], out=now[8:])
        return np.vstack([constant - squares.sum(0) / 2, now[:8]])

    in_chunks(fixes, 2048, run)


def gaps(fixes):
    def run(z):
        n, seen = z.shape[2], ~np.isnan(z[:, 0])
        z, weights = np.nan_to_num(z), seen.astype(float)
        # Column 8 of p is the mean, so that it shares the covariance's operations.
        p, outer = np.empty((2, 8, 9, n))
        p[:] = np.column_stack([root @ root.T, mean])[:, :, None]
        moved, total = np.empty((4, 9, n)), np.zeros(n)
        for k in range(times):
            np.matmul(gains[k], p.reshape(8, -1), out=moved.reshape(4, -1))
            np.matmul(gains[k], moved[:, :8], out=p[:4, :4])
            p[:4, :4] += noises[k][:, :, None]
            p[:4, 4:], p[4:, :4] = moved[:, 4:], moved[:, 4:8].transpose(1, 0, 2)
            rows = p[SEEN].copy()
            rows[:, 8] -= z[k]
            first = rows[0, 0] + variance[0]
            rows[1] -= rows[0] * (rows[0, 2] / first)
            second = rows[1, 2] + variance[1]
            rows[0] *= weights[k] / np.sqrt(first)
            rows[1] *= weights[k] / np.sqrt(second)
            p -= np.einsum("ain,ajn->ijn", rows[:, :8], rows, out=outer)
            total += rows[0, 8] ** 2 + rows[1, 8] ** 2 + weights[k] * np.log(first * second)
        return np.vstack([-total / 2 - seen.sum(0) * np.log(2 * np.pi), p[:, 8]])

    in_chunks(fixes, 1024, run)


def statsmodels(fixes):
    from statsmodels.tsa.statespace import kalman_filter

    # Its transition k leads from time k to the next.
    model = kalman_filter.KalmanFilter(k_endog=2, k_states=8, k_posdef=4, nobs=times)
    model.bind(fixes[0].copy())
    model["design"], model["obs_cov"], model["selection"] = np.eye(8)[SEEN], np.diag(variance), np.eye(8)[:, :4]
    model["transition"] = np.roll(transitions, -1, 0).transpose(1, 2, 0)
    model["state_cov"] = np.roll(noises, -1, 0).transpose(1, 2, 0)
    model.initialize_known(mean, root @ root.T)
    filters = []
    for z in fixes:  # binding data is packing, so it is not timed
        model.bind(z.copy())
        model._statespaces, model._kalman_filters, model._representations = {}, {}, {}
        filters.append(model._filter())

    def work():
        for core in filters:
            core()
        return np.array([[np.sum(core.loglikelihood), *core.filtered_state[:, -1]] for core in filters])

    measure(len(fixes), work)


if task == "sample":
    sample()
else:
    fixes = np.fromfile(f"{folder}/{task}").reshape(-1, times, 2)
    if peer == "statsmodels":
        statsmodels(fixes[:64])
    else:
        {"shared": shared, "gaps": gaps}[task](fixes)
