"""What counts as a real number, wherever the package takes one."""

import datetime
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import fbpc

# A conversion that warns has dropped something.
pytestmark = pytest.mark.filterwarnings("error")


def objects(*entries):
    array = np.empty(len(entries), dtype=object)
    for index, entry in enumerate(entries):
        array[index] = entry
    return array


class Measured:
    """Another library's number."""

    def __float__(self):
        return 2.0


TWOS = [2, np.uint8(2), np.float16(2), np.longdouble(2), Fraction(2), Decimal(2), Measured(), np.ma.array(2.0)]
TWOS += [np.array(Fraction(2))]
NO_REALS = {
    "complex": 2 + 1j,
    "NumPy's complex": np.complex128(2 + 1j),
    "complex array": np.array(2 + 1j),
    "complex object": objects(np.complex64(2 + 1j)).reshape(()),
    "text array": np.array("1_0"),
    "text object": np.array("1_0", dtype=object),
    "bytes": b"1_0",
    "NumPy's bytes": np.bytes_(b"1_0"),
    "bytearray": bytearray(b"2"),
    "duration": np.timedelta64(2, "ns"),
    "time": np.datetime64(2, "ns"),
    "date": datetime.date(2002, 2, 2),
    "masked": np.ma.masked,
    "masked array": np.ma.array(2, mask=True),
    "missing": pd.NA,
    "beyond doubles": 10**400,
    "beyond printing": 10**5000,
}
ONE_NUMBER = {
    "params": lambda problem, value: problem.solve(params={"P": value})["u'(0)"],
    "solver": lambda problem, value: problem.compile("P")(value)["u'(0)"],
    "range": lambda problem, value: problem.solve().profile(2, range=(0, value))["x"][1],
    "at a list": lambda problem, value: problem.solve().at([Fraction(1), value])["x"][1],
    "at objects": lambda problem, value: problem.solve().at(objects(1.0, value))["x"][1],
    "sweep": lambda problem, value: problem.sweep({"P": objects(1.0, value)})["u'(0)"][1],
    "series": lambda problem, value: problem.sweep({"P": pd.Series(objects(1.0, value), dtype=object)})["u'(0)"][1],
}


@pytest.mark.parametrize("use", ONE_NUMBER)
def test_any_real_number_is_taken(layer, use):
    assert [ONE_NUMBER[use](layer, two) for two in TWOS] == approx([2] * len(TWOS), rel=1e-9)


COMPLEX_PARAMS = [("params", kind) for kind in ("complex", "NumPy's complex", "complex array")]


@pytest.mark.parametrize(
    ("use", "kind"), [(a, b) for a in ONE_NUMBER for b in NO_REALS if (a, b) not in COMPLEX_PARAMS]
)
def test_nothing_else_is_taken(layer, use, kind):
    with pytest.raises(fbpc.InvalidProblem, match="real number"):
        ONE_NUMBER[use](layer, NO_REALS[kind])


@pytest.mark.parametrize(("entry", "shown"), [("1_0", "'1_0'"), (None, "None"), (2j, "2j")])
def test_the_wrong_entry_is_named(layer, entry, shown):
    with pytest.raises(fbpc.InvalidProblem, match=f"`P` must be real numbers, not {shown} at index 2"):
        layer.sweep({"P": objects(1, 2.0, entry)})
    with pytest.raises(fbpc.InvalidProblem, match=f"not {shown} at index 1, 0"):
        layer.solve().at(objects(1, 2, entry, 4).reshape(2, 2))


@pytest.mark.parametrize("entry", ["1_0", np.complex128(2 + 1j), np.timedelta64(2, "ns")])
def test_a_column_of_objects_is_checked(layer, entry):
    with pytest.raises(fbpc.InvalidProblem, match="`P` must be real numbers"):
        layer.sweep(rows=pd.DataFrame({"P": pd.Series(objects(1.0, entry), dtype=object)}))


@pytest.mark.parametrize(
    "mistake",
    [
        lambda problem: problem.solve().at([np.ma.array([1, 2], mask=[0, 1])]),
        lambda problem: problem.solve().at(bytearray(b"12")),
        lambda problem: problem.solve().profile(range=b"12"),
        lambda problem: problem.solve().profile(np.ma.array(5, mask=True)),
        lambda problem: problem.solve().profile(10**5000),
        lambda problem: problem.solve(tol=memoryview(b"1e-8")),
        lambda problem: problem.solve(params={"P": Fraction(10**5000 + 1, 10**5000)}),
        lambda problem: problem.sweep(rows={"P": bytearray(b"12")}),
        lambda _: fbpc.modes("unknown E; u'' + E*u = 0; u(0) = u(pi) = 0", b"12"),
    ],
)
def test_masks_bytes_and_huge_numbers_are_refused(layer, mistake):
    with pytest.raises(fbpc.InvalidProblem):
        mistake(layer)


def test_arrays_of_objects_keep_their_shape(layer):
    places = objects(1, Fraction(1, 2), Decimal("0.25"), True).reshape(2, 2).T
    assert layer.solve().at(places)["x"].tolist() == [[1, 0.25], [0.5, 1]]
    assert layer.solve().at(Fraction(1, 2))["x"] == 0.5


def test_long_integers_in_rows_keep_their_digits():
    decay = fbpc.Problem("b = 1; u'' = u; u(0) = b; u(inf) = 0")
    columns = {"b": [1, 2**53 + 1], "serial": [2**53 + 1, 2**62 + 1]}
    for rows in [columns, pd.DataFrame(columns), pd.DataFrame(columns).to_dict("records")]:
        table = decay.sweep(rows=rows)
        assert list(table["serial"]) == ["9007199254740993", "4611686018427387905"]
        assert table["u'(0)"] == approx([-1, -(2**53)], rel=1e-9)
