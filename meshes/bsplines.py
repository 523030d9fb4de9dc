"""B-splines along one axis, by SciPy. It is imported late, since that takes a quarter second."""

import numpy as np
import scipy.sparse


def basis_matrix(knots: np.ndarray, degree: int, at: np.ndarray) -> scipy.sparse.csr_array:
    """Return the values with a row for each parameter, and a column for each B-spline."""
    from scipy.interpolate import BSpline

    return BSpline.design_matrix(np.asarray(at, float), knots, degree, extrapolate=True)


def greville(knots: np.ndarray, degree: int) -> np.ndarray:
    """Return the parameter that each control point stands for."""
    means = np.lib.stride_tricks.sliding_window_view(knots[1:-1], degree).mean(axis=1)
    return np.clip(means, knots[0], knots[-1])
