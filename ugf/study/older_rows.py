"""Which rows of an older checkpoint still hold.

Its sweep put in each value as a bare float, and found the units of fewer expressions. So this reads the
values that meet a unit as that sweep did, and compares.
"""

import math
from collections.abc import Mapping
from typing import Any

from ugf.algebra.numbers import TOLERANCE, as_fraction
from ugf.errors import SpecError
from ugf.model.symbols import parameter_names
from ugf.model.system import System, draft_of
from ugf.model.varying import Setting
from ugf.parsing.arithmetic import value_of
from ugf.parsing.entry import INFINITE
from ugf.parsing.expression import Expression, ExpressionError, Operation
from ugf.parsing.time_units import Unit, parse_measure


def still_holds(system: System, point: Mapping[str, Any]) -> bool:
    """Whether the row that an older ugf saved for this point is the one that would be worked out now."""
    settings = [value for value in point.values() if isinstance(value, Setting)]
    if any(setting.is_rounded for setting in settings):
        return False
    model = draft_of(system)
    has_units = model.reading.dimensions or any(setting.scale.dimension for setting in settings)
    if not has_units or not (model.reading.converted or model.reading.missing):
        return True
    known = parameter_names(model)
    varied = {name: value for name, value in point.items() if name in known}
    try:
        now = draft_of(system.replace(parameters={name: value.amount for name, value in varied.items()}))
        older = _OlderReading({**(system.spec.get("parameters") or {}), **varied}, model.time_unit)
        return all(
            math.isclose(older.read(written, own_unit)[0], value, rel_tol=TOLERANCE)
            for (written, own_unit), value in now.reading.converted.items()
        )
    except (SpecError, ExpressionError, KeyError):
        return False


class _OlderReading:
    """A spec's parameters as an older ugf read them."""

    def __init__(self, parameters: Mapping[str, Any], time_unit: str) -> None:
        self.time_unit = time_unit
        self.values: dict[str, Any] = {}
        self.powers: dict[str, int] = {}
        for name, written in parameters.items():
            if written is not None:
                self.values[name], power = self.read(written, None)
                if power:
                    self.powers[name] = power

    def read(self, written: Any, own_unit: Unit | None) -> tuple[Any, int]:
        """A value and its power of time. Only text had one."""
        is_text = isinstance(written, str)
        if not is_text and not hasattr(written, "free_symbols"):
            return as_fraction(written), 0
        if str(written).strip().lower() in INFINITE:
            return math.inf, 0
        measure = parse_measure(str(written))
        power = measure.dimension or (is_text and self._power(measure.amount)) or 0
        unit = measure.unit or (None if power else own_unit)
        value = value_of(measure.amount, self.values.__getitem__)
        return (value * unit.size_in(self.time_unit) if unit else value), power

    def _power(self, expression: Expression) -> int | None:
        """None where it could not be told, as for any product with a bare parameter."""
        if isinstance(expression, str):
            return self.powers.get(expression)
        if not isinstance(expression, Operation):
            return 0
        powers = [self._power(operand) for operand in expression.operands]
        known = [power for power in powers if power is not None]
        if expression.name in ("+", "-", "min", "max", "abs"):
            return next((power for power in known if power), 0 if known == powers else None)
        if expression.name in ("*", "/") and known == powers:
            return sum(known) if expression.name == "*" else -known[0]
        return None
