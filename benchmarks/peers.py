"""What sensarray_nb is timed against. Each goes from the prior to the chosen sites."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

import sensarray_nb as sa
from sensarray_nb._checks import Floats


@dataclass
class Case:
    sites: Floats
    n_sensors: int = 11
    max_mode: int = 450

    def model(self) -> sa.Model:
        prior = sa.Prior.power_law(1, self.max_mode, ndim=self.sites.ndim)
        return sa.Model.from_snr(prior, 5, self.n_sensors)

    def features(self, model: sa.Model) -> Floats:
        """The whole sites × modes matrix K Σ^½."""
        modes = np.arange(-self.max_mode, self.max_mode + 1)
        table = np.sinc(modes + 2 * self.sites[:, None])
        table *= np.sqrt(model.prior.variances)
        return table


def ours(case: Case) -> Floats:
    return sa.greedy(case.model(), case.sites, case.n_sensors).positions


def cholesky_greedy(
    diagonal: Floats, column: Callable[[int, int], Floats], noise: float, n: int
) -> list[int]:
    """Greedy by incremental Cholesky, in place; `column` takes the step and the site."""
    residual, scratch = diagonal.copy(), np.empty_like(diagonal)
    factor, chosen = np.empty((n, len(diagonal))), []
    for k, row in enumerate(factor):
        i = int(residual.argmax())
        np.subtract(column(k, i), np.dot(factor[:k, i], factor[:k], out=row), out=row)
        row *= (residual[i] + noise) ** -0.5
        residual -= np.square(row, out=scratch)
        residual[i] = -np.inf
        chosen.append(i)
    return chosen


def baseline(case: Case) -> Floats:
    model = case.model()
    table = case.features(model)
    diagonal = np.einsum("ij,ij->i", table, table)
    noise, n = model.noise_variance, case.n_sensors
    return case.sites[cholesky_greedy(diagonal, lambda _, i: table @ table[i], noise, n)]


def floor(case: Case) -> Callable[[Case], Floats]:
    """The Cholesky updates alone: the columns that they will ask for are computed beforehand."""
    model, columns = case.model(), []
    covariance = model.covariance(case.sites)

    def record(_: int, i: int) -> Floats:
        columns.append(covariance.column(i))
        return columns[-1]

    rest = model.noise_variance, case.n_sensors
    cholesky_greedy(covariance.diagonal, record, *rest)
    return lambda _: case.sites[
        cholesky_greedy(covariance.diagonal, lambda k, _: columns[k], *rest)
    ]


def submodlib(case: Case) -> Floats:
    from submodlib import LogDeterminantFunction

    model = case.model()
    table = case.features(model)
    kernel = table @ table.T / model.noise_variance
    function = LogDeterminantFunction(len(kernel), "dense", lambdaVal=1, sijs=kernel)
    picks = function.maximize(case.n_sensors, optimizer="LazyGreedy", show_progress=False)
    return case.sites[[index for index, _ in picks]]


def pysensors(case: Case) -> Floats:
    from pysensors.optimizers import QR

    ranking = QR().fit(case.features(case.model())).get_sensors()
    return case.sites[ranking[: case.n_sensors]]
