"""How a problem is described, once, for the peers in both C and Python."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple


class Profile(NamedTuple):
    """The guess offset + slope·x + (amplitude + ramp·x)·exp(-rate·x)."""

    offset: float = 0
    slope: float = 0
    amplitude: float = 0
    ramp: float = 0
    rate: float = 1

    def derivative(self, order: int) -> "Profile":
        if order == 0:
            return self
        _, slope, amplitude, ramp, rate = self
        return Profile(slope, 0, ramp - rate * amplitude, -rate * ramp, rate).derivative(order - 1)


class Equation(NamedTuple):
    """An autonomous equation, solved for the highest derivative of `unknown`.

    Formulas must mean the same in C and in Python. They call the k-th derivative of u `uk`.
    """

    unknown: str
    order: int
    formula: str
    partials: dict[str, str]
    guess: Profile


class Condition(NamedTuple):
    """Σ weight·state = value."""

    weights: dict[str, float]
    value: float


class Launch(NamedTuple):
    """An initial value problem that starts from one end and aims at the other's conditions."""

    direction: int
    state: list[float]
    missing: list[int]
    targets: list[Condition]


@dataclass(frozen=True)
class Problem:
    name: str
    equations: list[Equation]
    at_origin: list[Condition]
    at_far_end: list[Condition]
    # The state whose value at the origin is judged; None judges the position of a free end.
    judged: str | None
    exact: float
    # The guess for a free end, or else a cut that a careful user would choose for infinity.
    length: float
    shoots_backward: bool = False
    # For the translation method: the sign of the slope that stands in for infinity, 0 if free.
    far_slope_sign: int | None = None
    # For the scaling method: the judged value scales as the far value to this power.
    scaling_exponent: float | None = None

    @property
    def has_free_end(self) -> bool:
        return self.judged is None

    @cached_property
    def states(self) -> list[str]:
        return [f"{eq.unknown}{k}" for eq in self.equations for k in range(eq.order)]

    @property
    def rates(self) -> list[str]:
        """The right-hand side of the first-order system."""
        return [
            f"{eq.unknown}{k}" if k < eq.order else eq.formula
            for eq in self.equations
            for k in range(1, eq.order + 1)
        ]

    @property
    def jacobian(self) -> dict[tuple[int, int], str]:
        """The nonzero partial derivatives of `rates`, by row and column."""
        entries = {}
        for eq in self.equations:
            first = self.states.index(f"{eq.unknown}0")
            last = first + eq.order - 1
            entries |= {(row, row + 1): "1" for row in range(first, last)}
            entries |= {(last, self.states.index(by)): text for by, text in eq.partials.items()}
        return entries

    @property
    def guesses(self) -> list[Profile]:
        return [eq.guess.derivative(k) for eq in self.equations for k in range(eq.order)]

    def weights(self, condition: Condition) -> list[float]:
        return [condition.weights.get(state, 0) for state in self.states]

    def launch(self, backward: bool) -> Launch:
        """Each condition at the starting end must fix a single state."""
        start, targets = self.at_origin, self.at_far_end
        if backward:
            start, targets = targets, start
        known = {}
        for condition in start:
            [(state, weight)] = condition.weights.items()
            known[state] = condition.value / weight
        return Launch(
            direction=-1 if backward else 1,
            state=[known.get(state, 0) for state in self.states],
            missing=[index for index, state in enumerate(self.states) if state not in known],
            targets=targets,
        )

    def function_of_states(self, formulas, exp):
        """Turn formulas into a Python function, over any number type that has an `exp`."""
        return eval(f"lambda {', '.join(self.states)}: [{', '.join(formulas)}]", {"exp": exp})

    def error(self, value: float) -> float:
        """A failed solve gives NaN, which counts as infinitely wrong."""
        if math.isnan(value):
            return math.inf
        return abs(value - self.exact) / max(1, abs(self.exact))
