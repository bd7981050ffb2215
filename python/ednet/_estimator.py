"""One learner's utility and gradient, on arrays."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._errors import InputError
from ._figures import Estimate
from ._inputs import whole
from ._tables import counts_from_zero


@dataclass(frozen=True, eq=False)
class Evaluation:
    """A utility, and its derivative in each experiment's rate."""

    utility: Estimate
    gradient: NDArray[np.float64]
    gradient_stderr: NDArray[np.float64]


class Estimator:
    """The expected gain of a learner that gets a Poisson stream of each of some experiments.

    Its arguments are arrays, which are matched by position.

    Args:
        features: A row for each experiment.
        horizon: The time for which it collects samples.
        prior_variance: One number, or one for each feature. Give this or `prior_covariance`.
        noise_variance: One number, or one for each experiment; 1 by default. Only Gaussian labels
            have one.
        criterion: `D`, `A`, `E` or `I`.
        family: `gaussian`, `logistic` or `poisson`.
        predict_at: Rows of features at which it predicts, which imply the I criterion.
    """

    def __init__(
        self,
        features: ArrayLike,
        *,
        horizon: float,
        prior_variance: ArrayLike | None = None,
        prior_covariance: ArrayLike | None = None,
        prior_mean: ArrayLike = 0.0,
        noise_variance: ArrayLike | None = None,
        criterion: str | None = None,
        family: str = "gaussian",
        predict_at: ArrayLike | None = None,
    ) -> None:
        rows = _matrix("features", features)
        experiments, dimension = rows.shape
        if prior_variance is not None and prior_covariance is None:
            prior_covariance = np.diag(_vector("prior_variance", prior_variance, dimension))
        elif prior_covariance is None or prior_variance is not None:
            raise InputError("give one of `prior_variance` and `prior_covariance`")
        if noise_variance is not None and family.lower() != "gaussian":
            raise InputError("only Gaussian labels have a `noise_variance`; remove it")
        if predict_at is not None and criterion not in (None, "I"):
            raise InputError("only the I criterion predicts; remove `criterion` or `predict_at`")
        noise = 1.0 if noise_variance is None else noise_variance
        points = (
            None
            if predict_at is None
            else _matrix("predict_at", np.atleast_2d(predict_at)).tolist()
        )
        self._experiments = experiments
        self._description = {
            "features": rows.tolist(),
            "noise_variances": _vector("noise_variance", noise, experiments),
            "prior_covariance": _matrix("prior_covariance", prior_covariance).tolist(),
            "prior_mean": _vector("prior_mean", prior_mean, dimension),
            "horizon": horizon,
            "criterion": criterion or "D",
            "family": family,
            "predict_at": points,
        }
        self._compiled = _native.Estimator(self._description)

    def evaluate(self, rates: ArrayLike, *, samples: int = 4096, seed: int = 0) -> Evaluation:
        """Estimates at these rates. With one seed, nearby rates differ by little noise."""
        utility, (gradient, stderr) = self._compiled.evaluate(
            _vector("rates", rates, self._experiments),
            whole("samples", samples, least=1),
            whole("seed", seed),
        )
        return Evaluation(Estimate(*utility), np.array(gradient), np.array(stderr))

    def __getstate__(self) -> tuple[int, dict[str, object]]:
        return self._experiments, dict(self._description)

    def __setstate__(self, state: tuple[int, dict[str, object]]) -> None:
        self._experiments, self._description = state
        self._compiled = _native.Estimator(self._description)


def _matrix(name: str, given: ArrayLike) -> NDArray[np.float64]:
    rows = np.asarray(given, dtype=float)
    if rows.ndim != 2:
        raise InputError(f"`{name}` must have rows and columns, and its shape is {rows.shape}")
    return rows


def _vector(name: str, given: ArrayLike, size: int) -> list[float]:
    if isinstance(given, pd.Series) and not counts_from_zero(given.index):
        raise InputError(f"`{name}` is matched by position, not by label; give its `.to_numpy()`")
    numbers = np.asarray(given, dtype=float)
    if numbers.shape not in ((), (size,)):
        raise InputError(f"`{name}` must be one number or {size}, and its shape is {numbers.shape}")
    return list(np.broadcast_to(numbers, size))
