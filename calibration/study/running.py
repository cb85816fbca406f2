"""Run the grid of people × decoders × folds."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from ...decoders.base import Progress, Task
from ...decoders.catalog import DECODERS, DEFAULTS, make_decoder
from ...decoders.errors import BcidError
from ..readers import read
from ..task import check_trainable, markers_of
from ..training import Source
from .fits import Fit, Outcome, Score
from .folds import count_folds
from .people import Person, find_people
from .saved import SavedFits, digest
from .workers import Workers, open_workers

_USUAL_DECODERS = 3
_ATTEMPTS = 2  # at a fit whose process dies
_CHECK_SECONDS = 5.0  # between looks at the number of workers


class Problem(NamedTuple):
    person: str
    decoder: str  # empty, like the fold, if it concerns the recordings
    fold: int | None
    message: str

    def __str__(self) -> str:
        return f"{self.person}{f', {self.decoder}, fold {self.fold}' if self.decoder else ''}: {self.message}"


@dataclass
class Study:
    """`scores` and `problems` are sorted, so they do not depend on which fit finished first."""

    scores: dict[Fit, Score] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)
    resumed: int = 0  # scores taken from an earlier run
    unused: int = 0  # scores of an earlier run with other recordings or settings


def run_study(
    folder: Path,
    output: Path,
    decoders: Sequence[str] = (),
    *,
    folds: int = 5,
    jobs: int | None = None,
    scheduler: str | None = None,
    reader: Callable[[Path], Source] = read,
    progress: Progress | None = None,
    notify: Callable[[str], None] | None = None,
) -> Study:
    """Cross-validate decoders on each person in `folder`. Finished fits are kept in `output`, and reused.

    Parameters
    ----------
    decoders : names from `DECODERS`, each used for the people of its task; by default the first three
    jobs : the most fits at a time; by default one for each core
    scheduler : the address of a Dask scheduler, instead of local processes
    notify : called with each problem as it arises
    """
    for name in decoders:
        make_decoder(name)
    if folds < 2:
        raise BcidError(f"The number of folds is {folds}; give 2 or more.")
    if jobs is not None and jobs < 1:
        raise BcidError(f"The number of jobs is {jobs}; give 1 or more.")
    people = find_people(folder, output)
    with open_workers(jobs, scheduler) as workers:
        run = _Run(workers, SavedFits(output / "fits"), len(people), progress, notify)
        for person in people:
            run.add(person, reader, list(dict.fromkeys(decoders)), folds)
        return run.finish()


class _Order(NamedTuple):
    fit: Fit
    shared: Any
    data: str  # the digest of the recordings
    share: float  # of the whole study
    attempt: int = 1


class _Run:
    """Reads a person only when there is room for their fits, so few recordings are in memory at a time."""

    def __init__(
        self,
        workers: Workers,
        saved: SavedFits,
        n_people: int,
        progress: Progress | None,
        notify: Callable[[str], None] | None,
    ) -> None:
        self._workers, self._saved, self._n_people = workers, saved, n_people
        self._progress, self._notify = progress or (lambda _: None), notify or (lambda _: None)
        self._study, self._done, self._stalled = Study(), 0.0, False
        self._under_way: dict[Future[Outcome], _Order] = {}

    def add(self, person: Person, reader: Callable[[Path], Source], decoders: list[str], folds: int) -> None:
        runs = list(self._readable(person, reader))
        try:
            fits = _plan(person.name, runs, decoders, folds) if runs else []
        except BcidError as error:
            self._report(Problem(person.name, "", None, str(error)))
            fits = []
        if not fits:
            self._advance(1 / self._n_people)
            return
        data, shared, share = digest(runs), None, 1 / (self._n_people * len(fits))
        for fit in fits:
            if score := self._saved.load(fit, data):
                self._study.scores[fit] = score
                self._study.resumed += 1
                self._advance(share)
                continue
            while len(self._under_way) >= max(self._workers.capacity(), 1):
                self._collect()
            shared = self._workers.share(runs) if shared is None else shared
            self._under_way[self._workers.submit(shared, fit)] = _Order(fit, shared, data, share)

    def finish(self) -> Study:
        while self._under_way:
            self._collect()
        study = self._study
        return Study(
            dict(sorted(study.scores.items())), sorted(study.problems), study.resumed, len(self._saved.unused)
        )

    def _readable(self, person: Person, reader: Callable[[Path], Source]) -> Iterator[Source]:
        if person.problem:
            self._report(Problem(person.name, "", None, person.problem))
        seen: dict[str, Path] = {}
        for path in person.files:
            try:
                data = reader(path)
                if (first := seen.setdefault(digest([data]), path)) != path:
                    raise BcidError(f"{path.name} is a copy of {first.name}, and was left out. Remove it.")
            except BcidError as error:
                self._report(Problem(person.name, "", None, str(error)))
            else:
                yield data

    def _collect(self) -> None:
        finished, _ = wait(self._under_way, _CHECK_SECONDS, FIRST_COMPLETED)
        stalled = not finished and not self._workers.capacity()
        if stalled and not self._stalled:
            self._notify("The scheduler has no workers left. Waiting for one to join.")
        self._stalled = stalled
        for future in finished:
            order = self._under_way.pop(future)
            fit, death = order.fit, future.exception()
            if death and order.attempt < _ATTEMPTS:
                again = order._replace(attempt=order.attempt + 1)
                self._under_way[self._workers.submit(order.shared, fit)] = again
                continue
            died = f"Its process died again ({type(death).__name__}). If memory ran out, use fewer jobs."
            outcome = died if death else future.result()
            if isinstance(outcome, Score):
                self._saved.save(fit, order.data, outcome)
                self._study.scores[fit] = outcome
            else:
                self._report(Problem(fit.person, fit.decoder, fit.fold, outcome))
            self._advance(order.share)

    def _report(self, problem: Problem) -> None:
        self._study.problems.append(problem)
        self._notify(str(problem))

    def _advance(self, share: float) -> None:
        self._done += share
        self._progress(min(self._done, 1.0))


def _plan(person: str, runs: Sequence[Source], decoders: Sequence[str], folds: int) -> list[Fit]:
    """The fits of those decoders that the recordings can train. If there is none, the error says why."""
    markers = [markers_of(data) for data in runs]
    fits, refusals = [], []
    for name in decoders or _usual(check_trainable(markers, None, with_cohort=False)):
        try:
            task = check_trainable(markers, name, with_cohort=False)
        except BcidError as error:
            refusals.append(error)
        else:
            count = count_folds(runs, task, folds)
            fits += [Fit(person, task, name, fold, count) for fold in range(1, count + 1)]
    if not fits:
        raise refusals[0]
    return fits


def _usual(task: Task) -> list[str]:
    names = [DEFAULTS[task], *(name for name, (kind, _) in DECODERS.items() if kind.task == task)]
    return list(dict.fromkeys(names))[:_USUAL_DECODERS]
