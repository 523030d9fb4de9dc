import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from minamo.cases import InputError
from minamo.cases.reading.formulas import Expression
from minamo.runs import RunFailure

POINT = np.array([[0.5, 2.0, 3.0]])


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("6*y*(1-y)", -12),
        ("-y^2 + 2**z", 4),
        ("sin(pi*x) * t", 4),
        ("where(x < 1, y, z) + (y >= 2) - (z < 0)", 3),
        (" min(x, y)\n+ 1e-1 ", 0.6),
        (7, 7),
    ],
)
def test_values(text, value):
    assert Expression([text], "key")(POINT, 4.0)[0, 0] == pytest.approx(value)


@pytest.mark.parametrize(
    "text",
    [
        "__import__('os').getcwd()",
        "x.real",
        "[x][0]",
        "lambda: 1",
        "'a' * 3",
        "sin(x, y)",
        "sin(*x)",
        "q",
        "",
        "1j",
        "9**9**9**9",
        "1" * 400,
        "(" * 500 + "1" + ")" * 500,
        "-" * 1500 + "1",
        "x+" * 5000 + "x",
        "\0",
    ],
)
def test_refusals_name_the_key(text):
    with pytest.raises(InputError, match=r"the\.key"):
        Expression([text], "the.key")(POINT, 0.0)


def test_z_is_unknown_in_2d():
    with pytest.raises(InputError, match="unknown name 'z'"):
        Expression(["z"], "key", dim=2)


def test_a_value_that_goes_bad_later_fails_the_run():
    with pytest.raises(RunFailure, match="t = 2"):
        Expression(["sqrt(1 - t)"], "key")(POINT, 2.0)


@given(st.text(max_size=40) | st.text("xyt019.e+-*/^()<,sin ", max_size=30))
def test_any_text_gives_a_finite_value_or_a_message(text):
    try:
        assert np.isfinite(Expression([text], "key")(POINT, 0.0)).all()
    except InputError as error:
        assert str(error).startswith("key")


_LEAVES = st.sampled_from([("x", 0.5), ("y", 2.0), ("t", 4.0), ("1.5", 1.5)])
_RULES = {"+": np.add, "-": np.subtract, "*": np.multiply}


def _combined(left, sign, right):
    return f"({left[0]} {sign} cos({right[0]}))", _RULES[sign](left[1], np.cos(right[1]))


@given(
    st.recursive(
        _LEAVES, lambda s: st.builds(_combined, s, st.sampled_from("+-*"), s), max_leaves=20
    )
)
def test_random_formulas_equal_their_arithmetic(formula):
    assert Expression([formula[0]], "key")(POINT, 4.0)[0, 0] == pytest.approx(formula[1])
