"""The global search: descend from many starts, in rounds, while the cost improves."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from gibench_methods.solvers.diffusion_fit import starts
from gibench_methods.solvers.diffusion_fit.fit import (
    EXPLAINED,
    SCREENING_STEPS,
    LocalMinimum,
    finish,
    settle,
)
from gibench_methods.solvers.diffusion_fit.misfit import equations, noise_weights, residual
from gibench_methods.solvers.diffusion_fit.spectrum import Array, Spectrum
from gibench_methods.solvers.diffusion_fit.symmetry import rewirings

# Ranges of depths to guess magnitudes from. They only start the descent, which fits its own f.
GUESSES = ((1, 2), (1, 5), (1, 10), (2, 3), (2, 8), (3, 4), (4, 6), (6, 8))
# Signs are easier to find for magnitudes that are somewhat too small.
SHRINKAGES = (1.0, 0.85)
FLIPS = 6
# A round makes progress if it lowers the cost by this share.
PROGRESS = 0.05
ROUNDS_PER_PATIENCE = 4
# A misfit of twice the true graph's is no longer sampling noise.
UNEXPLAINED = 2.0
# Two fits tie if their costs differ by less than this many times sqrt(equations), and they are
# different graphs if the cosine between them is below `SAME_GRAPH`.
TIE = 3.0
SAME_GRAPH = 0.9
FINISHED_PER_ROUND = 4
# Above this many nodes, this many steps show which starts those will be. Below it, they do not.
RACED_NODES, TRIAL_STEPS = 150, 8


@dataclass(frozen=True)
class Outcome:
    """The best graph, then others with its square, which no signals could tell from it.

    `ties` counts the different graphs that the search found to fit about as well.
    """

    graphs: tuple[Array, ...]
    misfit: float
    ties: int
    starts: int


def search(spectrum: Spectrum, seed: int, patience: int) -> Outcome:
    """Search until a round adds nothing to a fit that explains the data, or `patience` fail."""
    generator = np.random.default_rng(seed)
    guesses = [starts.guess_magnitudes(spectrum, *depths) for depths in GUESSES]
    first = [starts.from_random_signs(spectrum, guess, generator) for guess in guesses]
    first.append(starts.correlation_start(spectrum))
    screened = _screen(spectrum, first)
    ranked = [guesses[k] for k in np.argsort([fit.misfit for fit in screened[: len(guesses)]])]
    leaders = _leaders(spectrum, [], screened)

    tried, idle, changed = len(screened), 0, True
    for turn in range(ROUNDS_PER_PATIENCE * patience):
        again = [ranked[0], ranked[1 + turn % 3]]
        moves = _moves(spectrum, leaders[0], again, generator, changed=changed)
        screened = _screen(spectrum, moves)
        tried += len(screened)
        before, leaders = leaders, _leaders(spectrum, leaders, screened)
        changed = leaders[0] is not before[0]
        improved = leaders[0].cost < (1 - PROGRESS) * before[0].cost
        idle = 0 if improved else idle + 1
        solved = leaders[0].misfit < EXPLAINED and len(leaders) == 1
        if idle >= (1 if solved else patience):
            break
    roots = [graph.astype(float) for graph in _roots(spectrum, leaders[0], generator)]
    largest = np.linalg.eigvalsh(roots[0])[-1]
    graphs = tuple(graph / largest for graph in roots)
    return Outcome(graphs, leaders[0].misfit, len(leaders), tried)


def _moves(
    spectrum: Spectrum,
    best: LocalMinimum,
    guesses: list[Array],
    generator: np.random.Generator,
    *,
    changed: bool,
) -> Iterator[Array]:
    """One round's starts: new signs for the best fit's magnitudes, single flips, fresh guesses.

    Unless the best fit has `changed`, only the random ones would differ from the last round's.
    """
    for shrinkage in SHRINKAGES:
        magnitudes = best.magnitudes * (shrinkage + (1 - shrinkage) * best.magnitudes**2)
        if changed:
            yield starts.recover_signs(spectrum, magnitudes, best.graph)
        yield starts.from_random_signs(spectrum, magnitudes, generator)
    if changed:
        yield from starts.flip_signs(best.graph, FLIPS)
    for guess in guesses:
        yield starts.from_random_signs(spectrum, guess, generator)


def _screen(spectrum: Spectrum, graphs: Iterable[Array]) -> list[LocalMinimum]:
    """A short descent from each start, or a shorter one for those that fall behind."""
    if len(spectrum.basis) <= RACED_NODES:
        return [settle(spectrum, graph, SCREENING_STEPS) for graph in graphs]
    fits = [settle(spectrum, graph, TRIAL_STEPS) for graph in graphs]
    for k in np.argsort([fit.misfit for fit in fits])[:FINISHED_PER_ROUND]:
        fits[k] = settle(spectrum, fits[k].graph, SCREENING_STEPS - TRIAL_STEPS)
    return fits


def _leaders(
    spectrum: Spectrum, leaders: list[LocalMinimum], screened: list[LocalMinimum]
) -> list[LocalMinimum]:
    """Finish the promising fits. Return the best of all, then the different graphs that tie."""
    screened = sorted(screened, key=lambda fit: fit.misfit)
    fits = [*leaders, finish(spectrum, screened[0].graph)]
    for fit in screened[1:FINISHED_PER_ROUND]:
        if fit.misfit < UNEXPLAINED and _is_new(fit, fits):
            fits.append(finish(spectrum, fit.graph))

    best, *others = sorted(fits, key=lambda fit: fit.cost)
    tied = [best]
    limit = best.cost + TIE * np.sqrt(equations(len(best.graph)))
    for fit in others:
        if fit.misfit < EXPLAINED and fit.cost < limit and _is_new(fit, tied):
            tied.append(fit)
    return tied


def _roots(
    spectrum: Spectrum, fit: LocalMinimum, generator: np.random.Generator
) -> tuple[Array, ...]:
    """The fit's graph, and its rewirings that explain the data too."""
    if fit.misfit > UNEXPLAINED:
        return (fit.graph,)
    weights = noise_weights(spectrum, fit.graph)
    limit = UNEXPLAINED * equations(len(weights))
    others = rewirings(fit.graph, generator)
    return (fit.graph, *(one for one in others if residual(spectrum, one, weights).value < limit))


def _is_new(fit: LocalMinimum, known: list[LocalMinimum]) -> bool:
    unit = fit.graph / np.linalg.norm(fit.graph)
    return all(np.vdot(unit, old.graph) < SAME_GRAPH * np.linalg.norm(old.graph) for old in known)
