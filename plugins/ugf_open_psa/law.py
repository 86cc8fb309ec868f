"""The law `open_psa`: a probability of failure that is any Open-PSA expression of the mission time.

The reader only falls back on it where none of ugf's own laws says the same. An expression is worked out in
numpy, for all times at once, or in sympy for a formula. The operations are those of Epstein and Rauzy
(Open-PSA), in the chapter "Stochastic Layer".
"""

import math
import operator
from collections.abc import Callable
from contextlib import suppress
from functools import cache, reduce
from typing import Any

import numpy as np

import ugf
from ugf.toolkit import number_text
from ugf_open_psa.operations import ARGUMENT_COUNTS, COMPARISONS, ELEMENTARY, MISSION_TIME, count_fault
from ugf_open_psa.periodic_tests import Tested

_LIVES = ("exponential", "GLM", "Weibull")
_ARITHMETIC = {"add": operator.add, "sub": operator.sub, "mul": operator.mul, "div": operator.truediv}
_COMMON: dict[str, Callable[..., Any]] = {"neg": operator.neg, "abs": abs, "pow": operator.pow}
_COMPARING = (np.equal, np.not_equal, np.less, np.greater, np.less_equal, np.greater_equal)
_ON_NUMBERS: dict[str, Callable[..., Any]] = {
    **_COMMON,
    **{name: getattr(np, name) for name in (*ELEMENTARY, "log10", "ceil", "expm1")},
    **dict(zip(COMPARISONS, _COMPARING, strict=True)),
    "min": lambda *values: reduce(np.minimum, values),
    "max": lambda *values: reduce(np.maximum, values),
    "mod": np.fmod,
    "ite": np.where,
}


@cache
def _on_symbols() -> dict[str, Callable[..., Any]]:
    """The same operations in sympy. A comparison counts as 1 or 0."""
    import sympy

    def comparison(sign: str) -> Callable[..., Any]:
        return lambda left, right: sympy.Piecewise((1, sympy.Rel(left, right, sign)), (0, True))

    return {
        **_COMMON,
        **{name: getattr(sympy, name) for name in ELEMENTARY},
        **{name: comparison(sign) for name, sign in COMPARISONS.items()},
        "log10": lambda value: sympy.log(value, 10),
        "ceil": sympy.ceiling,
        "expm1": lambda value: sympy.exp(value) - 1,
        "min": sympy.Min,
        "max": sympy.Max,
        "mod": lambda left, right: sympy.sign(left) * sympy.Mod(abs(left), abs(right)),
        "ite": lambda test, yes, no: sympy.Piecewise(
            (yes, sympy.piecewise_fold(sympy.Ne(test, 0))), (no, True)
        ),
    }


def states(expression: ugf.Entry) -> ugf.States:
    """The states of a unit that has failed with the probability that this expression gives."""
    share, tested = (1, None) if expression.exact else _share_of_periodic_test(expression)
    if tested is not None and expression.time(required=False) is None:  # its own mean in the long run
        failed = share * tested.mean_unavailability()
        return ugf.States((failed, 1 - failed), ages=True, tests=tested.schedules())
    calculator = _Calculator(expression.exact)
    with np.errstate(all="ignore"):
        failed, working = calculator.chances(expression)
    if not expression.exact:
        if (wrong := np.asarray(failed)[~((failed >= 0) & (failed <= 1))]).size:
            expression.fail(
                f"a probability must be between 0 and 1, but this is {number_text(float(wrong[0]))}"
            )
        failed, working = (chance if np.ndim(chance) else float(chance) for chance in (failed, working))
    rates, repaired = _repairs(expression) if calculator.repaired else (None, False)
    hazard = None
    if tested is not None and tested.fails_only_between_tests():
        # A share of the probability has that share of the failures, of which there are rate·(1 - whole).
        with np.errstate(all="ignore"):
            hazard = np.where(working > 0, tested.rate * np.divide(share - failed, working), 0)
    return ugf.States(
        (failed, working),
        rates=rates,
        ages=calculator.ages,
        tests=calculator.tests,
        repaired=repaired,
        hazard=hazard,
    )


def _share_of_periodic_test(expression: ugf.Entry) -> tuple[Any, Tested | None]:
    """An expression as a constant share of a sound periodic test of the mission time, if it is one."""
    with (
        suppress(ugf.SpecError, ValueError, TypeError),
        np.errstate(all="ignore"),
    ):  # `_Calculator` tells faults
        share, whole = _as_a_share(expression)
        if isinstance(whole.value, dict) and "periodic-test" in whole and 0 <= share <= 1:
            *constants, time = whole["periodic-test"].elements()
            is_complete = len(constants) + 1 in ARGUMENT_COUNTS["periodic-test"]
            if is_complete and _is_mission_time(time) and not any(map(_varies, constants)):
                tested = Tested.from_arguments(*map(_constant, constants))
                return share, None if tested.fault() else tested
    return 1, None


def _repairs(expression: ugf.Entry) -> tuple[list[list[Any]] | None, bool]:
    """The Markov chain of a GLM or of a share of one, and whether a repair bears on the expression at all.

    A share of the probability fails at that share of the rate, and settles as fast as the whole does.
    """
    with np.errstate(all="ignore"):
        share, whole = _as_a_share(expression)
        calculator = _Calculator(expression.exact)
        calculator.value(whole)
    if not calculator.repaired:
        return None, False
    if "GLM" in whole:
        *constants, time = whole["GLM"].elements()
        if _is_mission_time(time) and not any(map(_varies, constants)):
            _, rate, repair = map(_constant, constants)
            back = rate + repair - share * rate
            return [[0, max(back, 0) if _is_number(back) else back], [share * rate, 0]], True
    return None, share != 0


def _as_a_share(expression: ugf.Entry) -> tuple[Any, ugf.Entry]:
    """An expression as a constant factor times another, however the factors are ordered, nested or chosen."""
    share: Any = 1
    while _varies(expression):
        [(key, listed)] = expression.items()
        name, arguments = key.value, listed.elements()
        varying = [argument for argument in arguments if _varies(argument)]
        factors = (_constant(argument) for argument in arguments if argument not in varying)
        if name == "ite" and arguments[0] not in varying and _is_number(test := _constant(arguments[0])):
            expression = arguments[1 if test else 2]
        elif name == "mul" and len(varying) == 1:
            share, expression = share * math.prod(factors), varying[0]
        elif name == "div" and varying == arguments[:1] and (divisor := math.prod(factors)):
            share, expression = share / divisor, varying[0]
        else:
            break
    return share, expression


def _varies(expression: ugf.Entry) -> bool:
    """Whether an expression has the mission time in it."""
    if not isinstance(expression.value, dict):
        return False
    [(key, listed)] = expression.items()
    return key.value == MISSION_TIME or any(map(_varies, listed.elements()))


def _constant(expression: ugf.Entry) -> Any:
    """The value of an expression that does not vary: a float, or a sympy expression in a formula."""
    value = _Calculator(expression.exact).value(expression)
    return value if expression.exact else float(value)


def _is_number(value: Any) -> bool:
    """Whether no symbol stands in a value."""
    return not getattr(value, "free_symbols", None)


def _is_mission_time(entry: ugf.Entry) -> bool:
    """Whether an argument is the mission time itself."""
    return isinstance(entry.value, dict) and MISSION_TIME in entry


class _Calculator:
    """Works one expression out, in floats or exactly, and notes how it depends on the time."""

    def __init__(self, exact: bool) -> None:
        self.ages = False
        self.repaired = False
        self.tests: list[tuple[Any, Any]] = []
        self._exact = exact
        self._do = _on_symbols() if exact else _ON_NUMBERS

    def chances(self, entry: ugf.Entry) -> tuple[Any, Any]:
        """The value and its complement. A law of a life has a formula for that too, which keeps its tail."""
        failed = self.value(entry)
        if self._exact or not self.ages or self.repaired:
            return failed, 1 - failed
        [(key, listed)] = entry.items()
        call: Any = (key.value, *map(self.value, listed.elements())) if key.value in _LIVES else None
        match call:
            case ("exponential", rate, time):
                working = np.exp(-rate * time)
            case ("Weibull", scale, shape, shift, time):
                working = np.exp(-((np.maximum(time - shift, 0) / scale) ** shape))
            case ("GLM", on_demand, rate, _, time):
                working = (1 - on_demand) * np.exp(-rate * time)
            case _:
                return failed, 1 - failed
        # Where `working` is the smaller it has all its digits, and `failed` is taken from it.
        return np.where(working < 0.5, 1 - working, failed), working

    def value(self, entry: ugf.Entry) -> Any:
        """A number, an array with one for each time, or a sympy expression."""
        if not isinstance(entry.value, dict):
            return self._converted(entry.number())
        if len(entry.value) != 1:
            entry.fail("expected one operation with a list of arguments, such as {mul: [0.1, q]}")
        [(key, listed)] = entry.items()
        name, arguments = key.one_of(ARGUMENT_COUNTS, "operation"), listed.elements()
        if fault := count_fault(name, len(arguments), ARGUMENT_COUNTS[name]):
            entry.fail(fault)
        if name == MISSION_TIME:
            self.ages = True
            return self._converted(entry.time())
        if name == "GLM" and self._has_settled(arguments):
            self.ages = self.repaired = True
            _, rate, repair = self._checked(
                entry, name, [self.value(argument) for argument in arguments[:-1]]
            )
            return rate / (rate + repair)
        values = [self.value(argument) for argument in arguments]
        if name == "GLM" and np.any(values[2] != 0) and _varies(entry):
            self.repaired = True
        if name == "periodic-test":
            self.repaired |= _varies(entry) and not _is_mission_time(arguments[-1])  # else `tests` say so
            return self._converted(self._periodic_test(entry, arguments, values))
        return self._converted(self._apply(name, self._checked(entry, name, values)))

    def _has_settled(self, arguments: list[ugf.Entry]) -> bool:
        """Whether a GLM is in its long run: it is repaired, and no time is in force."""
        *_, repair, time = arguments
        return _is_mission_time(time) and time.time(required=False) is None and bool(self.value(repair) != 0)

    def _checked(self, entry: ugf.Entry, name: str, values: list[Any]) -> list[Any]:
        """The arguments of an operation, if they lie in its range."""
        if name in _LIVES and not self._exact:
            if any(np.any(value < 0) for value in values):
                entry.fail(f"no argument of <{name}> may be negative")
            if name == "GLM" and np.any(values[0] > 1):
                entry.fail("the first argument of <GLM> is a probability, so it must be at most 1")
            if name == "Weibull" and not (np.all(values[0]) and np.all(values[1])):
                entry.fail("the scale and the shape of <Weibull> must be above 0")
        return values

    def _converted(self, number: Any) -> Any:
        """A number of the type that the operations take."""
        if not self._exact:
            return np.asarray(number, dtype=float)
        import sympy

        return sympy.S.One * number

    def _apply(self, name: str, values: list[Any]) -> Any:
        """One operation on values, by the table of numbers or of symbols."""
        do = self._do
        call: Any = (name, *values)
        match call:
            case ("not", test):
                return do["eq"](test, 0)
            case ("and" | "or", *tests):
                return do["min" if name == "and" else "max"](*(do["df"](test, 0) for test in tests))
            case ("exponential", rate, time):
                return -do["expm1"](-rate * time)
            case ("Weibull", scale, shape, shift, time):
                return -do["expm1"](-((do["max"](time - shift, 0) / scale) ** shape))
            case ("GLM", on_demand, rate, repair, time):
                exposure = (rate + repair) * time
                settled = do["ite"](rate + repair, rate / (rate + repair), 0)
                return on_demand * do["exp"](-exposure) - settled * do["expm1"](-exposure)
        return reduce(_ARITHMETIC[name], values) if name in _ARITHMETIC else do[name](*values)

    def _periodic_test(self, entry: ugf.Entry, arguments: list[ugf.Entry], values: list[Any]) -> Any:
        """The unavailability under periodic tests. Their times are noted, since it jumps at each."""
        do, time = self._do, values[-1]
        follows_time = _is_mission_time(arguments[-1])
        if self._exact:
            if len(values) > 4:
                entry.fail("a periodic test with a repair time has no formula here; evaluate it in numbers")
            rate, interval, first = values[:-1]
            self.tests += [(first, interval)] * follows_time
            since = time - first - interval * (do["ceil"]((time - first) / interval) - 1)
            return self._apply("exponential", [rate, do["ite"](do["gt"](time, first), since, time)])
        if any(np.ndim(value) for value in values[:-1]):
            entry.fail("only the last argument of a periodic test may depend on the time")
        tested = Tested.from_arguments(*map(float, values[:-1]))
        if fault := tested.fault():
            entry.fail(fault)
        self.tests += tested.schedules() * follows_time
        return tested.unavailability(time, follows_time and entry.is_long_run)
