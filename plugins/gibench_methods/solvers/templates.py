"""The lightest adjacency within a given distance of the span of spectral templates.

For a pressure t >= 0, let S(t) minimise |S - T|^2 / 2 + t <costs, S> over admissible S and T in
the span. S(0) is the graph nearest the span, and the distance grows with t: the answer is the S(t)
at distance epsilon. If the path ends short of epsilon, many graphs are equally light, and its end
is the nearest of them.

Given T, S = max(0, T - t costs + u_i + u_j), with a price u_i for each node's degree. So Newton's
method needs only N unknowns for T and N for u, and an absent edge is an exact zero.
"""

from typing import NamedTuple

import numpy as np

from gibench_methods.solvers.prices import (
    PRICE_RIDGE,
    ROUND_OFF,
    SHORTEST_STEP,
    SUFFICIENT_DECREASE,
    fix_first,
    lift_degrees,
    ridge_solve,
    signless,
)
from gibench_methods.solvers.solution import Array, Solution
from gibench_methods.solvers.span import AbsentGram, Templates

# Duality gap, relative to the objective.
TOLERANCE = 1e-6
MAX_STEPS = 1000
# Below this distance, round-off in S - T hides the costs.
SMALLEST_EPSILON = 1e-7
_STATIONARY = 1e-8
_MAX_PRESSURES = 60
# The first damping from a predicted point, relative to that from the complete graph.
_WARM = 1e-2
# Exact templates make Newton's equations singular.
_TEMPLATE_RIDGE = 1e-13


# How T's coefficients and the prices change with the pressure.
_Heading = tuple[Array, Array]


class _Point(NamedTuple):
    pressure: float
    coefficients: Array
    prices: Array
    matrix: Array
    gradient: Array
    value: float
    distance: float


class TemplatePath:
    """The graphs S(t), where every degree is at least 1, or else the first is exactly 1."""

    def __init__(self, templates: Templates, *, first_node: bool) -> None:
        self._templates = templates
        self._gram = AbsentGram(templates)
        self._first_node = first_node
        self._size = size = len(templates.vectors)
        self._steps = 0
        self._costs = np.ones((size, size))
        complete = (self._costs - np.eye(size)) / (size - 1)
        start = self._at(0.0, templates.coefficients(complete), np.zeros(size))
        self._nearest = self._descend(start, 1.0)

    @property
    def nearest(self) -> Solution:
        """The graph nearest the span; the residual is the gradient relative to its distance."""
        point = self._nearest
        error = float(np.linalg.norm(point.gradient)) / max(point.distance, SMALLEST_EPSILON)
        return Solution(point.matrix, error, TOLERANCE, self._steps)

    @property
    def smallest_epsilon(self) -> float:
        return self._nearest.distance

    def lightest(self, epsilon: float, costs: Array) -> Solution:
        """Minimise <costs, S> within `epsilon` of the span; costs are positive."""
        self._costs, self._steps = costs, 0
        inside = before = self._nearest
        outside: _Point | None = None
        bound = self._plain_bound()
        pressure, heading = self._set_out(epsilon)
        point, best = before, before.matrix
        for _ in range(_MAX_PRESSURES):
            gap = 1 - bound / float(np.vdot(costs, best))
            if gap <= TOLERANCE / 2 or self._steps >= MAX_STEPS or pressure in (0, point.pressure):
                break
            before, point = point, self._descend(self._predict(point, heading, pressure), _WARM)
            if point.value == np.inf:
                break
            heading = _chord(before, point)
            outward = point.matrix - self._templates.combine(point.coefficients - point.gradient)
            for normal in (outward, 0 * outward):  # the second serves if epsilon is not reached
                bound = max(bound, self._dual_bound(point, normal, epsilon))
            if point.distance <= epsilon * (1 + _STATIONARY):
                inside, best = point, point.matrix
            else:
                outside = point
            pressure = _next_pressure(before, point, inside, outside, epsilon)
        gap = 1 - bound / float(np.vdot(costs, best))
        return Solution(best, max(gap, 0.0), TOLERANCE, self._steps)

    def _set_out(self, epsilon: float) -> tuple[float, _Heading]:
        """The pressure at which the path's first piece would reach epsilon, and its heading."""
        point = self._nearest
        costs = self._costs * (point.matrix > 0)
        gradient, spent = self._templates.coefficients(costs), costs.sum(axis=1)
        direction, repricing = heading = self._newton(point, gradient, -spent, _TEMPLATE_RIDGE)
        plain = float(np.vdot(costs, costs))
        rise = plain - float(gradient @ direction + 2 * spent @ repricing)
        # Where the equations are singular, the first piece is too short to go by.
        rise = min(max(rise, plain), 1e4 * plain)
        return min((max(epsilon**2 - point.distance**2, 0) / rise) ** 0.5, 1.0), heading

    def _predict(self, last: _Point, heading: _Heading, pressure: float) -> _Point:
        """The path is piecewise linear: follow its last piece, if that beats staying."""
        change = pressure - last.pressure
        coefficients, prices = heading
        follow = self._at(
            pressure, last.coefficients + change * coefficients, last.prices + change * prices
        )
        if follow.value < last.value + change * float(np.vdot(self._costs, last.matrix)):
            return follow
        stay = self._at(pressure, last.coefficients, last.prices)
        return follow if follow.value < stay.value else stay

    def _plain_bound(self) -> float:
        """What the degrees alone cost."""
        cheapest = np.where(np.eye(self._size), np.inf, self._costs).min(axis=1)
        return float(2 * cheapest[0] if self._first_node else cheapest.sum())

    def _dual_bound(self, point: _Point, normal: Array, epsilon: float) -> float:
        """A lower bound on the objective, from the prices and a matrix orthogonal to the span."""
        paid = (np.add.outer(point.prices, point.prices) - normal) / self._costs
        np.fill_diagonal(paid, 0)
        value = 2 * point.prices.sum() - epsilon * np.linalg.norm(normal)
        return float(value / max(paid.max(), point.pressure))

    def _at(self, pressure: float, coefficients: Array, prices: Array) -> _Point:
        """The best S for this T, found from `prices`."""
        target = self._templates.combine(coefficients)
        wanted = target - pressure * self._costs
        np.fill_diagonal(wanted, -np.inf)
        matrix, prices = fix_first(wanted) if self._first_node else lift_degrees(wanted, prices)
        difference = target - matrix
        gradient = self._templates.coefficients(difference)
        square = float(np.vdot(difference, difference))
        # With the prices' term, what error is left in the degrees counts only in second order.
        value = square / 2 + pressure * float(np.vdot(self._costs, matrix))
        excess = matrix.sum(axis=1) - 1
        value -= 2 * float(prices @ excess)
        if (abs(excess[0]) if self._first_node else -excess.min()) > TOLERANCE / 10:
            value = np.inf  # not admissible, so never to be preferred or returned
        distance = max(square - float(gradient @ gradient), 0) ** 0.5
        return _Point(pressure, coefficients, prices, matrix, gradient, value, distance)

    def _descend(self, point: _Point, damping: float) -> _Point:
        """Newton's method on T's coefficients, at one pressure."""
        while self._steps < MAX_STEPS and point.value < np.inf:
            slope = float(np.linalg.norm(point.gradient))
            extent = float(np.linalg.norm(point.matrix) + np.abs(point.prices).max())
            force = min(point.pressure * self._costs.min(), point.distance) or point.distance
            if slope <= _STATIONARY * force + 10 * ROUND_OFF * extent:
                break
            self._steps += 1
            ridge = damping * slope / extent + _TEMPLATE_RIDGE
            direction, repricing = self._newton(point, point.gradient, np.zeros(self._size), ridge)
            decrease = SUFFICIENT_DECREASE * float(point.gradient @ direction)
            noise = 10 * ROUND_OFF * (abs(point.value) + extent * point.distance)
            length = 1.0
            while True:
                trial = self._at(
                    point.pressure,
                    point.coefficients + length * direction,
                    point.prices + length * repricing,
                )
                if trial.value <= point.value + length * decrease + noise:
                    break
                length /= 2
                if length < SHORTEST_STEP:
                    return point
            damping = damping / 4 if length == 1 else damping / length
            point = trial
        return point

    def _newton(
        self, point: _Point, gradient: Array, excess: Array, damping: float
    ) -> tuple[Array, Array]:
        """The steps in T's coefficients and the prices that cancel both errors, on these edges.

        `excess` is the error in the degrees, and counts only at nodes that have a price.
        """
        edges = point.matrix > 0
        priced = np.array([0]) if self._first_node else np.flatnonzero(point.prices > 0)
        coupling = self._templates.degrees(edges, priced)
        forces = np.column_stack([coupling, excess[priced]])
        solved = ridge_solve(signless(edges, priced), forces, PRICE_RIDGE)
        response, relief = solved[:, :-1], solved[:, -1]
        hessian = (2 * coupling.T) @ response
        hessian += self._gram.at(edges)
        direction = -ridge_solve(hessian, gradient + 2 * relief @ coupling, damping)
        repricing = np.zeros(self._size)
        repricing[priced] = -response @ direction - relief
        return direction, repricing


def _chord(before: _Point, last: _Point) -> _Heading:
    change = last.pressure - before.pressure
    return (last.coefficients - before.coefficients) / change, (
        last.prices - before.prices
    ) / change


def _next_pressure(
    before: _Point, last: _Point, inside: _Point, outside: _Point | None, epsilon: float
) -> float:
    """On each piece of the path, the squared distance is linear in the squared pressure."""
    low = inside.pressure
    high = outside.pressure if outside else 30 * low
    rise = (last.distance**2 - before.distance**2) / (last.pressure**2 - before.pressure**2)
    if rise > 0:
        square = last.pressure**2 + (epsilon**2 - last.distance**2) / rise
        if low**2 < square < high**2:
            return float(square**0.5)
    if outside is None:
        return high
    middle = (low * high) ** 0.5 if low else high / 4
    return middle if low < middle < high else 0.0
