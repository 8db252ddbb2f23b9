"""Matrices for the factorization benchmark that need no download."""

import numpy as np
from scipy.ndimage import gaussian_filter, gaussian_filter1d
from sklearn.datasets import load_digits, load_sample_image


def hyperspectral(bands, side, materials, noise, seed=0):
    """A simulated scene: smooth, similar spectra mixed in patches, plus noise of this relative size."""
    rng = np.random.default_rng(seed)
    spectra = 0.3 + gaussian_filter1d(rng.normal(size=(bands, materials)), bands / 20, axis=0).clip(-0.25)
    patches = gaussian_filter(rng.normal(size=(materials, side, side)), (0, 5, 5)).reshape(materials, -1)
    shares = np.exp(2.5 * patches / patches.std())
    clean = spectra @ (shares / shares.sum(0))
    return np.maximum(clean + noise * np.sqrt((clean**2).mean()) * rng.normal(size=clean.shape), 0)


def cases():
    """(name, matrix, rank, iterations of scikit-learn)."""
    yield "digits", load_digits().data, 16, 500
    yield "photograph", load_sample_image("china.jpg").mean(2), 30, 500
    yield "simulated hyperspectral, 0.5% noise", hyperspectral(162, 200, 6, 0.005), 6, 500
    yield "simulated hyperspectral, 0.01% noise", hyperspectral(188, 100, 12, 0.0001), 12, 1000
    rng = np.random.default_rng(0)
    yield "exact product", rng.random((500, 10)) @ rng.random((10, 1000)), 10, 1000
