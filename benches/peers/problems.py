"""The benchmark problems. Each guess has the right shape, and its judged value is within 20%."""

import math

from .model import Condition, Equation, Problem, Profile


def _fixed(**values: float) -> list[Condition]:
    return [Condition({state: 1}, value) for state, value in values.items()]


def _boundary_layer(wall_shear: float) -> Profile:
    """The f whose derivative is 1 - exp(-wall_shear·x)."""
    return Profile(offset=-1 / wall_shear, slope=1, amplitude=1 / wall_shear, rate=wall_shear)


PROBLEMS = [
    Problem(
        name="linear",
        equations=[Equation("u", 2, "-u1", {"u1": "-1"}, Profile(offset=1, amplitude=-1))],
        at_origin=_fixed(u0=0),
        at_far_end=_fixed(u0=1, u1=1e-6),
        judged=None,
        exact=math.log1p(1e6),
        length=13,
        shoots_backward=True,
        far_slope_sign=0,
    ),
    Problem(
        name="tanh",
        equations=[
            Equation(
                "u",
                2,
                "-2*u0*u1",
                {"u0": "-2*u1", "u1": "-2*u0"},
                Profile(offset=1, amplitude=-1, rate=1.2),
            )
        ],
        at_origin=_fixed(u0=0),
        at_far_end=_fixed(u0=1),
        judged="u1",
        exact=1.0,
        length=15,
        far_slope_sign=1,
        scaling_exponent=2,
    ),
    Problem(
        name="colloid",
        equations=[
            # 2 sinh u, from one exponential: libm's sinh is slower.
            Equation(
                "u",
                2,
                "exp(u0) - 1/exp(u0)",
                {"u0": "exp(u0) + 1/exp(u0)"},
                Profile(amplitude=2, rate=1.4),
            )
        ],
        at_origin=_fixed(u0=2),
        at_far_end=_fixed(u0=0),
        judged="u1",
        exact=-2 * math.sqrt(2) * math.sinh(1),
        length=12,
        shoots_backward=True,
        far_slope_sign=-1,
    ),
    Problem(
        name="blasius",
        equations=[
            Equation(
                "f", 3, "-0.5*f0*f2", {"f0": "-0.5*f2", "f2": "-0.5*f0"}, _boundary_layer(0.39)
            )
        ],
        at_origin=_fixed(f0=0, f1=0),
        at_far_end=_fixed(f1=1),
        judged="f2",
        exact=0.3320573362151963,
        length=15,
        scaling_exponent=1.5,
    ),
    Problem(
        name="reactor",
        equations=[
            Equation(
                "u",
                2,
                "6*u1 + 12*u0*u0",
                {"u0": "24*u0", "u1": "6"},
                Profile(offset=0.1, amplitude=0.7),
            )
        ],
        at_origin=[Condition({"u0": 1, "u1": -1 / 6}, 1)],
        at_far_end=_fixed(u0=0.1, u1=0),
        judged=None,
        # From mpmath's Taylor integrator at 25 digits.
        exact=5.119832310868922,
        length=5,
        shoots_backward=True,
        far_slope_sign=0,
    ),
    Problem(
        name="falkner_skan",
        equations=[
            Equation(
                "f",
                3,
                "-f0*f2 - 0.5*(1 - f1*f1)",
                {"f0": "-f2", "f1": "f1", "f2": "-f0"},
                _boundary_layer(1),
            )
        ],
        at_origin=_fixed(f0=0, f1=0),
        at_far_end=_fixed(f1=1),
        judged="f2",
        exact=0.927680039837,
        length=10,
    ),
    Problem(
        name="free_convection",
        equations=[
            Equation(
                "f",
                3,
                "-3*f0*f2 + 2*f1*f1 - T0",
                {"f0": "-3*f2", "f1": "4*f1", "f2": "-3*f0", "T0": "-1"},
                Profile(offset=0.68, amplitude=-0.68, ramp=-0.68),
            ),
            Equation(
                "T",
                2,
                "-2.16*f0*T1",
                {"f0": "-2.16*T1", "T1": "-2.16*f0"},
                Profile(amplitude=1, ramp=0.5),
            ),
        ],
        at_origin=_fixed(f0=0, f1=0, T0=1),
        at_far_end=_fixed(f1=0, T0=0),
        judged="f2",
        exact=0.676019530196,
        # Any longer, and shooting from this guess finds a spurious solution of the cut problem.
        length=18,
    ),
]

# Larger systems, for COLNEW alone.
SYSTEMS = [
    Problem(
        name="von_karman",
        equations=[
            Equation(
                "F",
                2,
                "F0*F0 - G0*G0 + H0*F1",
                {"F0": "2*F0", "F1": "H0", "G0": "-2*G0", "H0": "F1"},
                Profile(ramp=0.45),
            ),
            Equation(
                "G",
                2,
                "2*F0*G0 + H0*G1",
                {"F0": "2*G0", "G0": "2*F0", "G1": "H0", "H0": "G1"},
                Profile(amplitude=1, ramp=0.4),
            ),
            Equation("H", 1, "-2*F0", {"F0": "-2"}, Profile(offset=-0.9, amplitude=0.9, ramp=0.9)),
        ],
        at_origin=_fixed(F0=0, G0=1, H0=0),
        at_far_end=_fixed(F0=0, G0=0),
        judged="F1",
        exact=0.510232618867,
        # The tail falls only like exp(-0.88·z).
        length=25,
    ),
    Problem(
        name="nanofluid",
        equations=[
            Equation(
                "f",
                3,
                "-f0*f2 - 1 + f1*f1",
                {"f0": "-f2", "f1": "2*f1", "f2": "-f0"},
                Profile(offset=-1.5, slope=1, amplitude=1.5),
            ),
            Equation(
                "T",
                2,
                "-T1*(2*f0 + 0.4*C1 + 0.4*T1)",
                {"f0": "-2*T1", "T1": "-2*f0 - 0.4*C1 - 0.8*T1", "C1": "-0.4*T1"},
                Profile(amplitude=1, ramp=0.6),
            ),
            Equation(
                "C",
                2,
                "-2*f0*C1 + T1*(2*f0 + 0.4*C1 + 0.4*T1)",
                {"f0": "2*T1 - 2*C1", "T1": "2*f0 + 0.4*C1 + 0.8*T1", "C1": "0.4*T1 - 2*f0"},
                Profile(amplitude=1, ramp=0.5),
            ),
        ],
        at_origin=_fixed(f0=0, f1=-0.5, T0=1, C0=1),
        at_far_end=_fixed(f1=1, T0=0, C0=0),
        judged="C1",
        exact=-0.5169628777078,
        length=10,
    ),
]
