"""The runs that a posterior of examples/own_simulator.py takes, beside those of plain emcee.

Emcee and a quadrature are given a spline through a grid of the simulator's runs. That leaves the
count of emcee's calls as it is, and saves hours of them.
"""

import emcee
import numpy as np
from arviz_stats.base import array_stats
from scipy.interpolate import RectBivariateSpline

import calib
from examples.own_simulator import NOISE, TRUTH, measurements, simulator, study_of

WALKERS, STEPS, SEEDS = 32, 3000, 5


def main() -> None:
    model = simulator()
    log = measurements(model)
    study = study_of(model, log)
    fitted = calib.fit(study)
    posterior = calib.sample(study, fitted)
    draws = np.stack([np.asarray(posterior["posterior"][name]) for name in TRUTH], -1)
    wanted = min(float(array_stats.ess(draws[..., j])) for j in range(2))
    print(f"calib: {fitted.attrs['calls']} runs for the fit, and {posterior.attrs['calls']} for")
    print(f"the posterior, with an effective sample size of {wanted:.0f}")

    best, errors = fitted["value"].values, fitted["stderr"].values
    axes = [np.linspace(x - 7 * sd, x + 7 * sd, 11) for x, sd in zip(best, errors, strict=True)]
    grid = dict(zip(TRUTH, map(np.ravel, np.meshgrid(*axes, indexing="ij")), strict=True))
    runs = study.simulate(grid, times=log.index)
    misfit = sum((((runs[k] - log[k].to_numpy()) / NOISE[k]) ** 2).sum("time") for k in NOISE)
    spline = RectBivariateSpline(*axes, -np.reshape(np.asarray(misfit), (11, 11)) / 2, kx=5, ky=5)

    fine = [np.linspace(axis[0], axis[-1], 801) for axis in axes]
    density = np.exp(spline(*fine))
    for j, name in enumerate(TRUTH):
        below = np.cumsum(density.sum(1 - j)) / density.sum()
        exact = np.interp([0.025, 0.5, 0.975], below, fine[j]).round(4)
        found = np.quantile(draws[..., j], [0.025, 0.5, 0.975]).round(4)
        print(f"{name}, truly {TRUTH[name]}: calib {found}, quadrature {exact}")

    def log_density(points: np.ndarray) -> np.ndarray:
        inside = (abs(points - best) < 7 * errors).all(1)
        return np.where(inside, spline.ev(*points.T), -np.inf)

    counts = []
    for seed in range(SEEDS):
        random = np.random.RandomState(seed)
        start = emcee.State(
            random.normal(best, errors, (WALKERS, 2)), random_state=random.get_state()
        )
        sampler = emcee.EnsembleSampler(WALKERS, 2, log_density, vectorize=True)
        sampler.run_mcmc(start, STEPS)
        counts.append(round(wanted * sampler.get_autocorr_time().max()))
    print(f"emcee, from the fit and with no burn-in: {sorted(counts)} runs for the same size")


if __name__ == "__main__":
    main()
