"""Fits one of scikit-learn's kernel models, for the benchmark "tuning".

Usage: python3 tuning_peers.py ridge|process TRAIN.csv TEST.csv

The tables have a header, and the target last. It prints a JSON object with the
seconds that the fit took, a note, and for each test row a prediction and a deviation.
"""

import json
import sys
import time
from dataclasses import asdict, dataclass

import numpy as np
import sklearn
from numpy.typing import NDArray
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, Matern, WhiteKernel
from sklearn.kernel_ridge import KernelRidge
from sklearn.model_selection import GridSearchCV
from sklearn.preprocessing import StandardScaler

Array = NDArray[np.float64]


@dataclass
class Forecast:
    seconds: float
    note: str
    predictions: list[float]
    deviations: list[float]


def ridge(x: Array, y: Array, new: Array) -> Forecast:
    """KernelRidge, with its kernel, gamma and alpha chosen by five-fold cross-validation."""
    grid = {
        "kernel": ["rbf", "laplacian"],
        "gamma": np.logspace(-2, 1, 7) / x.shape[1],
        "alpha": np.logspace(-3, 0, 4),
    }
    start = time.perf_counter()
    search = GridSearchCV(KernelRidge(), grid, scoring="neg_mean_squared_error", n_jobs=-1).fit(x, y - y.mean())
    seconds = time.perf_counter() - start
    note = "{kernel}, γ={gamma:.2g}, φ={alpha:.2g}, of 56 settings".format(**search.best_params_)
    return Forecast(seconds, note, (search.predict(new) + y.mean()).tolist(), [])


def process(x: Array, y: Array, new: Array) -> Forecast:
    """GaussianProcessRegressor, with a length for each feature, from the start that fit --tune takes."""
    features = x.shape[1]
    kernel = ConstantKernel() * Matern(np.full(features, np.sqrt(features)), nu=1.5) + WhiteKernel(0.1)
    start = time.perf_counter()
    model = GaussianProcessRegressor(kernel, normalize_y=True).fit(x, y)
    seconds = time.perf_counter() - start
    predictions, deviations = model.predict(new, return_std=True)
    return Forecast(seconds, "Matérn 3/2, a length for each feature", predictions.tolist(), deviations.tolist())


def main(peer: str, train_path: str, test_path: str) -> None:
    train, test = (np.loadtxt(path, delimiter=",", skiprows=1, ndmin=2) for path in (train_path, test_path))
    scaler = StandardScaler().fit(train[:, :-1])
    fit = {"ridge": ridge, "process": process}[peer]
    forecast = fit(scaler.transform(train[:, :-1]), train[:, -1], scaler.transform(test[:, :-1]))
    forecast.note += f"; version {sklearn.__version__}"
    json.dump(asdict(forecast), sys.stdout)


if __name__ == "__main__":
    main(*sys.argv[1:])
