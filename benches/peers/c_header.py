"""Writes a problem as C constants and inline functions, so the compiler can specialise on it."""

from .model import Condition, Problem


def problem_header(problem: Problem, backward: bool) -> str:
    """The text of `problem.h`, for integrations that start at the far end if `backward`."""
    launch = problem.launch(backward)
    equations = problem.equations
    highest_guesses = [eq.guess.derivative(eq.order) for eq in equations]
    unpack = ", ".join(f"{state} = y[{index}]" for index, state in enumerate(problem.states))
    rates = " ".join(f"rate[{index}] = {text};" for index, text in enumerate(problem.rates))
    partials = " ".join(f"partial[{i}][{j}] = {text};" for (i, j), text in problem.jacobian.items())
    products = [
        " + ".join(f"({text}) * v[{j}]" for (i, j), text in problem.jacobian.items() if i == row)
        for row in range(len(problem.states))
    ]
    variations = " ".join(f"rate[{row}] = {text};" for row, text in enumerate(products))

    def table(conditions: list[Condition]) -> str:
        return _braces([(problem.weights(each), each.value) for each in conditions])

    return f"""#pragma once
#include <math.h>

enum {{
    EQUATIONS = {len(equations)},
    STATES = {len(problem.states)},
    FREE_END = {int(problem.has_free_end)},
    JUDGED = {0 if problem.has_free_end else problem.states.index(problem.judged)},
    ORIGIN_CONDITIONS = {len(problem.at_origin)},
    DIRECTION = {launch.direction},
    MISSING_COUNT = {len(launch.missing)},
    FAR_SLOPE_SIGN = {problem.far_slope_sign or 0},
}};

#include "model.h"

static const int ORDERS[] = {_braces([eq.order for eq in equations])};
static const int DERIVATIVE_ORDER[] = {_braces([k for eq in equations for k in range(eq.order)])};
static const Profile GUESSES[] = {_braces(problem.guesses)};
static const Profile HIGHEST_GUESSES[] = {_braces(highest_guesses)};
static const Condition CONDITIONS[] = {table(problem.at_origin + problem.at_far_end)};
static const Condition TARGETS[] = {table(launch.targets)};
static const double START[] = {_braces(launch.state)};
static const int MISSING[STATES] = {_braces(launch.missing or [0])};
static const double SCALING_EXPONENT = {problem.scaling_exponent or 0};

INLINE void state_rates(const double *y, double *rate) {{
    const double {unpack};
    {rates}
}}

// Leaves the zero entries untouched.
INLINE void state_jacobian(const double *y, double partial[STATES][STATES]) {{
    const double {unpack};
    {partials}
}}

// The Jacobian times v.
INLINE void variation_rates(const double *y, const double *v, double *rate) {{
    const double {unpack};
    {variations}
}}
"""


def _braces(value) -> str:
    if isinstance(value, (list, tuple)):
        return "{" + ", ".join(map(_braces, value)) + "}"
    return repr(value)
