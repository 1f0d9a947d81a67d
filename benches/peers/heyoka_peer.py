"""heyoka's Taylor integrator on the floor's single integration."""

import math

import heyoka
import numpy as np

from .measurement import Measurement
from .model import Problem
from .tuning import least_microseconds, tuned

_COMPILE_SECONDS = 0.2
# Beyond every event; it only bounds an integration that misses its own.
_LONGEST_RUN = 100.0
_STEP_LIMIT = 1000


def measure(problem: Problem) -> list[Measurement]:
    """No rows for a problem that no transformation method solves."""
    methods = []
    if problem.far_slope_sign is not None:
        methods.append(_Translation)
    if problem.scaling_exponent is not None:
        methods.append(_Scaling)
    if not methods:
        return []

    heyoka.llvm_state.set_diskcache_enabled(False)
    lanes = heyoka.recommended_simd_size()
    single = tuned(problem, [method(problem, lanes=1) for method in methods])
    batch = tuned(problem, [method(problem, lanes) for method in methods])

    def compile_afresh():
        heyoka.llvm_state.clear_memcache()
        single.solver.compile(single.tolerance)

    compile_time = least_microseconds(compile_afresh, _COMPILE_SECONDS)
    return [
        single.measure("heyoka", "tuned", problem),
        batch.measure("heyoka", "batch", problem),
        Measurement("heyoka", "compile", problem.name, compile_time, None),
    ]


class _Integration:
    """What the two methods share. All lanes hold the same problem, so none waits for another."""

    tight_tolerance = 1e-15
    backward: bool

    def __init__(self, problem: Problem, lanes: int):
        self.problem = problem
        self.launch = problem.launch(self.backward)
        [self.target] = self.launch.targets
        self._lanes = lanes
        self._integrators = {}

    def compile(self, tolerance: float):
        variables = heyoka.make_vars(*self.problem.states)
        rates = self.problem.function_of_states(self.problem.rates, heyoka.exp)(*variables)
        build, event = heyoka.taylor_adaptive, heyoka.t_event
        if self._lanes > 1:
            build, event = heyoka.taylor_adaptive_batch, heyoka.t_event_batch
        return build(
            list(zip(variables, rates)),
            self._start(missing_value=0),
            tol=tolerance,
            fast_math=True,
            t_events=[event(self.residual(variables))] if self.backward else [],
        )

    def residual(self, state):
        weights = self.problem.weights(self.target)
        terms = (float(weight) * value for weight, value in zip(weights, state) if weight)
        return sum(terms, start=-float(self.target.value))

    def solve(self, tolerance: float, cut: float) -> float:
        self._prepare(tolerance, cut, self.end(cut))()
        integrator = self._integrator(tolerance)
        first_lane = integrator.state.reshape(-1, self._lanes)[:, 0]
        return float(self.judged_value(np.ravel(integrator.time)[0], first_lane))

    def microseconds(self, tolerance: float, cut: float, seconds: float) -> float:
        whole = least_microseconds(self._prepare(tolerance, cut, self.end(cut)), seconds)
        # Python's share, which a caller in C++ would not pay: the same calls with nowhere to go.
        # This also removes heyoka's own set-up, so it errs in heyoka's favour.
        idle = least_microseconds(self._prepare(tolerance, cut, end=0.0), seconds)
        return (whole - idle) / self._lanes

    def _integrator(self, tolerance: float):
        # heyoka derives both its order and its step size from this integer alone.
        order = max(2, math.ceil(1 - math.log(tolerance) / 2))
        if order not in self._integrators:
            self._integrators[order] = self.compile(tolerance)
        return self._integrators[order]

    def _start(self, missing_value: float) -> np.ndarray:
        state = np.array(self.launch.state, dtype=float)
        state[self.launch.missing] = missing_value
        return state if self._lanes == 1 else np.repeat(state[:, np.newaxis], self._lanes, axis=1)

    def _prepare(self, tolerance: float, cut: float, end: float):
        integrator = self._integrator(tolerance)
        state, start = integrator.state, self._start(self.missing_value(cut))

        def run():
            state[:] = start
            if self._lanes == 1:
                integrator.time = 0.0
            else:
                integrator.set_time(0.0)
            if self.backward:
                integrator.reset_cooldowns()
            integrator.propagate_until(end, max_steps=_STEP_LIMIT)

        return run


class _Translation(_Integration):
    """As `c/translation.c`."""

    backward = True

    def missing_value(self, cut: float) -> float:
        return self.problem.far_slope_sign * math.exp(-cut)

    def end(self, cut: float) -> float:
        return -_LONGEST_RUN

    def judged_value(self, x: float, state: np.ndarray) -> float:
        if self.problem.has_free_end:
            return -x
        return state[self.problem.states.index(self.problem.judged)]


class _Scaling(_Integration):
    """As `c/scaling.c`."""

    backward = False

    def missing_value(self, cut: float) -> float:
        return 1.0

    def end(self, cut: float) -> float:
        return float(cut)

    def judged_value(self, x: float, state: np.ndarray) -> float:
        reached = self.residual(state) + self.target.value
        return (self.target.value / reached) ** self.problem.scaling_exponent
