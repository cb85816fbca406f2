"""Losses, penalties and the solver that the convex decoders share.

A problem is a smooth part, a penalty and a strength. Many problems are solved at once: weights are
`(n_problems, n_outputs, n_features)` throughout. To cross-validate a trace norm over two blocks:

    features = np.hstack([first.reshape(n, -1), second.reshape(n, -1)])
    training = np.vstack([fold != np.arange(5)[:, None], np.ones(n)])  # five folds, then all trials
    smooth = EmpiricalLoss(features, Logistic(labels), training)
    penalty = TraceNorm([first.shape[1:], second.shape[1:]])
    strengths = critical_strength(smooth, penalty) * np.geomspace(0.9, 0.01, 10)
    path = solve_path(smooth, penalty, strengths)
    path.weights  # (6, 10, n_outputs, n_features); path.bias is (6, 10, n_outputs)
"""

from .losses import Logistic, Loss, SquaredHinge, SymbolSoftmax
from .path import Path, critical_strength, solve_path
from .penalties import Frobenius, GroupNorm, L1Norm, Penalty, Restricted, Ridge, TraceNorm
from .smooth import EmpiricalLoss, MultiTask, Quadratic, Smooth
from .solver import Solution, solve

__all__ = [
    "EmpiricalLoss",
    "Frobenius",
    "GroupNorm",
    "L1Norm",
    "Logistic",
    "Loss",
    "MultiTask",
    "Path",
    "Penalty",
    "Quadratic",
    "Restricted",
    "Ridge",
    "Smooth",
    "Solution",
    "SquaredHinge",
    "SymbolSoftmax",
    "TraceNorm",
    "critical_strength",
    "solve",
    "solve_path",
]
