"""The global search: descend from many starts, in rounds, while the score improves."""

from collections.abc import Iterator
from dataclasses import dataclass
from operator import attrgetter

import numpy as np

from gibench_methods.solvers.diffusion_fit import starts
from gibench_methods.solvers.diffusion_fit.fit import (
    FULL_STEPS,
    SCREENING_STEPS,
    Fit,
    prune,
    settle,
)
from gibench_methods.solvers.diffusion_fit.misfit import equations
from gibench_methods.solvers.diffusion_fit.spectrum import Array, Spectrum

# Ranges of depths to guess magnitudes from. They only start the descent, which fits its own f.
GUESSES = ((1, 2), (1, 5), (1, 10), (2, 3), (2, 8), (3, 4), (4, 6), (6, 8))
# Signs are easier to find for magnitudes that are somewhat too small.
SHRINKAGES = (1.0, 0.85)
FLIPS = 6
# A round makes progress if it lowers the score by this share.
PROGRESS = 0.05
ROUNDS_PER_PATIENCE = 4
# The true graph has a misfit near 1, and a little less once its weights are fitted.
EXPLAINED = 1.0
# Two fits tie if their scores differ by less than this many times sqrt(equations), and they are
# different graphs if the cosine between them is below `SAME_GRAPH`.
TIE = 3.0
SAME_GRAPH = 0.9
MOST_TIES = 16
FINISHED_PER_ROUND = 4
# Graphs whose squares differ by less than this share are taken for roots of one T^2.
SAME_SQUARE = 0.1

_score = attrgetter("score")


@dataclass(frozen=True)
class Outcome:
    """The best fit, then other graphs with the same square, which no signals could tell from it.

    `ties` counts these, and the graphs that only more signals could tell from it.
    """

    roots: tuple[Fit, ...]
    ties: int
    starts: int


def search(spectrum: Spectrum, seed: int, patience: int) -> Outcome:
    """Search until a round adds nothing to a fit that explains the data, or `patience` fail."""
    generator = np.random.default_rng(seed)
    guesses = [starts.guess_magnitudes(spectrum, *depths) for depths in GUESSES]
    first = [starts.from_random_signs(spectrum, guess, generator) for guess in guesses]
    first.append(starts.correlation_start(spectrum))
    screened = [settle(spectrum, start, SCREENING_STEPS) for start in first]
    ranked = [guesses[k] for k in np.argsort([fit.score for fit in screened[: len(guesses)]])]
    leaders = _leaders(spectrum, [], screened)

    tried, idle = len(screened), 0
    for turn in range(ROUNDS_PER_PATIENCE * patience):
        moves = _moves(spectrum, leaders[0], [ranked[0], ranked[1 + turn % 3]], generator)
        screened = [settle(spectrum, start, SCREENING_STEPS) for start in moves]
        tried += len(screened)
        before, leaders = leaders, _leaders(spectrum, leaders, screened)
        improved = leaders[0].score < (1 - PROGRESS) * before[0].score
        idle = 0 if improved or len(_roots(leaders)) > len(_roots(before)) else idle + 1
        solved = leaders[0].misfit < EXPLAINED and len(leaders) == 1
        if idle >= (1 if solved else patience):
            break
    return Outcome(tuple(prune(spectrum, fit) for fit in _roots(leaders)), len(leaders), tried)


def _moves(
    spectrum: Spectrum, best: Fit, guesses: list[Array], generator: np.random.Generator
) -> Iterator[Array]:
    """One round's starts: new signs for the best fit's magnitudes, single flips, fresh guesses."""
    for shrinkage in SHRINKAGES:
        magnitudes = best.magnitudes * (shrinkage + (1 - shrinkage) * best.magnitudes**2)
        yield starts.recover_signs(spectrum, magnitudes, best.graph)
        yield starts.from_random_signs(spectrum, magnitudes, generator)
    yield from starts.flip_signs(best.graph, FLIPS)
    for guess in guesses:
        yield starts.from_random_signs(spectrum, guess, generator)


def _leaders(spectrum: Spectrum, leaders: list[Fit], screened: list[Fit]) -> list[Fit]:
    """Finish the promising fits. Return the best of all, then the different graphs that tie."""
    screened = sorted(screened, key=_score)
    fits = [*leaders, settle(spectrum, screened[0].graph, FULL_STEPS)]
    for fit in screened[1:FINISHED_PER_ROUND]:
        if fit.misfit < 2 * EXPLAINED and _is_new(fit, fits):
            fits.append(settle(spectrum, fit.graph, FULL_STEPS))

    best, *others = sorted(fits, key=_score)
    tied = [best]
    limit = best.score + TIE * np.sqrt(equations(len(best.graph)))
    for fit in others:
        if fit.misfit < EXPLAINED and fit.score < limit and _is_new(fit, tied):
            tied.append(fit)
    return tied[:MOST_TIES]


def _roots(leaders: list[Fit]) -> list[Fit]:
    """The leaders that have the first one's square."""
    squares = [fit.graph @ fit.graph for fit in leaders]
    # All share the largest eigenvalue, so the rest of the spectrum sets the scale.
    limit = SAME_SQUARE * np.linalg.norm(leaders[0].magnitudes[:-1] ** 2)
    return [
        fit
        for fit, square in zip(leaders, squares, strict=True)
        if np.linalg.norm(square - squares[0]) <= limit
    ]


def _is_new(fit: Fit, known: list[Fit]) -> bool:
    unit = fit.graph / np.linalg.norm(fit.graph)
    return all(np.vdot(unit, old.graph) < SAME_GRAPH * np.linalg.norm(old.graph) for old in known)
