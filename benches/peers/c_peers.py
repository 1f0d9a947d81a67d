"""The peers written in C: the floor, Newton shooting and COLNEW."""

from contextlib import ExitStack
from itertools import product
from pathlib import Path
from subprocess import Popen

from .c_program import CSolver, running, scilab_link_flags
from .measurement import Measurement
from .model import Problem
from .tuning import measure_tuned_and_asked, tuned

_FIRST_STEPS = (0.05, 0.2)
# From mixed error control to purely relative control, which a tiny starting slope can need.
_ABSOLUTE_SCALES = (1, 1e-2, 1e-12)
_COLLOCATION_POINTS = (4, 5, 6, 7)
_INITIAL_INTERVALS = (2, 3, 4, 5, 6, 8, 12)


def measure_floor(problem: Problem, build_dir: Path) -> list[Measurement]:
    """The faster of the transformation methods that apply; no rows if none does."""
    programs = []
    if problem.far_slope_sign is not None:
        programs.append(running("translation", problem, build_dir, backward=True))
    if problem.scaling_exponent is not None:
        programs.append(running("scaling", problem, build_dir, backward=False))
    if not programs:
        return []
    with ExitStack() as stack:
        processes = [stack.enter_context(program) for program in programs]
        solvers = [solver for process in processes for solver in _dop853_solvers(process)]
        return [tuned(problem, solvers).measure("floor", "tuned", problem)]


def measure_shooting(problem: Problem, build_dir: Path) -> list[Measurement]:
    with running("shooting", problem, build_dir, backward=problem.shoots_backward) as process:
        return measure_tuned_and_asked("shooting", problem, _dop853_solvers(process))


def measure_colnew(problem: Problem, build_dir: Path) -> list[Measurement]:
    # COLNEW ignores the direction, but the header needs one that the conditions allow.
    backward = problem.shoots_backward
    with running("colnew", problem, build_dir, backward, scilab_link_flags()) as process:
        choices = product(_COLLOCATION_POINTS, _INITIAL_INTERVALS)
        solvers = [CSolver(process, options, tight_tolerance=1e-11) for options in choices]
        return measure_tuned_and_asked("colnew", problem, solvers)


def _dop853_solvers(process: Popen) -> list[CSolver]:
    choices = product(_FIRST_STEPS, _ABSOLUTE_SCALES)
    return [CSolver(process, options, tight_tolerance=1e-13) for options in choices]
