"""Learning from several people at once (Flamary et al. 2014), and starting a new person from the result."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints, check_array
from ..base import Examples, Tuning
from ..convex import EmpiricalLoss, GroupNorm, MultiTask, SquaredHinge, critical_strength, solve_path
from ..errors import BcidError
from .base import EvokedDecoder, Judge
from .covariance import matrix_power, transform
from .flashes import Flashes
from .folds import N_FOLDS
from .search import TOLERANCE, portion
from .stationary import calm_weights, estimate_moments, target_neighbours
from .toeplitz import LowRankProblem, temporal_prior, truncate, usual_strength, whiten

FRACTIONS = np.geomspace(0.4, 0.015, 5)  # λ_r, of the value at which all weights are zero
SIMILARITIES = np.array([3.0, 0.3, 0.03])  # λ_s, for features of unit mean variance
# The cohort's worth, in the new person's own target flashes.
WORTHS = np.array([0.0, 5, 10, 20, 40, 80, 320])

_USUAL_WORTH = 20
_MAX_RANK = 8


@dataclass(frozen=True, eq=False)
class Prior:
    """What a new person starts from: averages only, in units of each channel's usual size."""

    weights: Floats  # (n_channels, n_times): the mean of the people's detectors
    response: Floats  # (n_channels, n_times): their mean response to a target
    spatial: Floats  # (n_channels, n_channels): their covariance

    def __post_init__(self) -> None:
        check_array("The cohort's weights", self.weights, (None, None))
        check_array("The cohort's response", self.response, self.weights.shape)
        check_array("The cohort's covariance", self.spatial, (len(self.weights),) * 2)

    def on_channels(self, kept: Ints) -> "Prior":
        """For some of the channels, which take over the weights of the others as far as they predict them."""
        spatial = self.spatial[np.ix_(kept, kept)]
        weights = matrix_power(spatial, -1, ridge=0) @ self.spatial[kept] @ self.weights
        return Prior(weights, self.response[kept], spatial)


@dataclass(kw_only=True, eq=False, repr=False)
class MultiTaskSVM(EvokedDecoder):
    """A detector for people it has not seen; `groups` names the person of each flash.

    Minimises Σₜ squared hingeₜ(wₜ) + λ_r Σ_g ‖W_g‖₂ + λ_s Σₜ ‖wₜ − mean(w)‖², over people t and whitened
    channels g. The detector is mean(w). Folds leave out whole people. After `fit`, `prior_` is a `Prior`.

    Parameters
    ----------
    similarity : without it, λ_s is zero
    """

    similarity: bool = True

    def _prepare(self, examples: Examples) -> Flashes:
        people = examples.groups
        if people is None or people.max() < 1:
            raise BcidError(
                "Multi-task learning needs two people or more. Pass each flash's person as groups."
            )
        return Flashes(examples, people % N_FOLDS)

    def _learn(self, flashes: Flashes, judge: Judge) -> tuple[Floats, Tuning]:
        assert flashes.examples.groups is not None
        people = [flashes.examples.groups == person for person in range(flashes.examples.groups.max() + 1)]
        spatial = whiten(flashes.spatial, np.eye(flashes.shape[0]))
        temporal = temporal_prior(flashes, self._times(flashes.shape[1]))
        temporal /= np.sqrt(np.diag(temporal.T @ flashes.temporal @ temporal).mean() / flashes.temporal[0, 0])
        tasks = [
            EmpiricalLoss(
                transform(flashes.epochs[own], spatial, temporal),
                SquaredHinge(flashes.labels[own]),
                flashes.training[:, own],
            )
            for own in people
        ]
        taught = np.array([flashes.training[:, own].any(axis=1) for own in people]).T
        shape = len(spatial), temporal.shape[1]
        similarities = SIMILARITIES if self.similarity else np.zeros(1)
        grid = []
        for index, similarity in enumerate(similarities):
            smooth, penalty = MultiTask(tasks, np.full(len(taught), similarity)), GroupNorm(shape)
            path = solve_path(
                smooth,
                penalty,
                critical_strength(smooth, penalty) * FRACTIONS,
                wave=len(FRACTIONS),
                tolerance=TOLERANCE,
                progress=portion(flashes.examples.progress, index, len(similarities)),
            )
            means = np.einsum("sktf,st->skf", path.weights, taught).reshape(len(taught), -1, *shape)
            grid.append(spatial.T @ truncate(means, _MAX_RANK) @ temporal.T)
        ratings = np.array([judge.rate(candidates) for candidates in grid])
        row, column = divmod(int(ratings.argmax()), len(FRACTIONS))
        weights = grid[row][:, column]

        # Each person counts alike, however long their recording.
        shares = calm_weights(flashes) / np.bincount(flashes.examples.groups)[flashes.examples.groups]
        response = estimate_moments(flashes, shares)[-1].response
        self.prior_ = Prior(weights[-1], response, flashes.spatial)
        curve = judge.curve("strength", FRACTIONS, ratings[row], column)
        return weights, Tuning({"strength": curve.chosen, "similarity": float(similarities[row])}, (curve,))


@dataclass(kw_only=True, eq=False, repr=False)
class CohortDecoder(EvokedDecoder):
    """`ds-toeplitz` for a new person, drawn toward a cohort by a trust τ = worth / (worth + targets).

    The response is (1 − τ)·own + τ·cohort's, which has that much less noise, so λ falls by 1 − τ. The noise
    covariance is the person's own. The cohort's mean detector then gets a share of τ/2. The worth is
    cross-validated.

    Parameters
    ----------
    prior : `MultiTaskSVM.prior_`, for the same channels and epochs
    """

    prior: Prior

    def _learn(self, flashes: Flashes, judge: Judge) -> tuple[Floats, Tuning]:
        if flashes.shape != self.prior.weights.shape:
            raise BcidError(
                f"X has (n_channels, n_times) = {flashes.shape}, but the cohort has "
                f"{self.prior.weights.shape}. Cut the epochs as for the cohort."
            )
        times = self._times(flashes.shape[1])
        spatial, temporal = whiten(flashes.spatial, np.eye(flashes.shape[0])), temporal_prior(flashes, times)
        neighbours = target_neighbours(flashes.labels, flashes.examples.onsets, float(np.ptp(times)))
        shared = flashes.standardise(self.prior.weights * (flashes.gains > 0)[:, None])
        trust = WORTHS / (WORTHS + flashes.labels.sum())
        share = trust[:, None, None]
        candidates = []
        for moments in estimate_moments(flashes, calm_weights(flashes), neighbours):
            problem = LowRankProblem(moments, spatial, temporal)
            responses = (1 - share) * moments.response + share * self.prior.response
            own = problem.solve(responses, usual_strength(len(spatial)) * (1 - trust), _MAX_RANK)
            blend = (1 - share / 2) * flashes.standardise(own) + share / 2 * shared
            # The rank is judged where the channels are white, like the penalty.
            white = matrix_power(spatial, -1, ridge=0) @ blend
            candidates.append(spatial @ truncate(white, _MAX_RANK))
            flashes.examples.progress(len(candidates) / len(flashes.training))
        doubts = 0.2 * np.log2(np.maximum(WORTHS, 2.5) / _USUAL_WORTH) ** 2
        return judge.choose("cohort worth", WORTHS, np.array(candidates), doubts)
