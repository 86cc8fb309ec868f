"""A share of a unit's failures, as a unit of its own: the same law, read again with a scaled value."""

from dataclasses import replace
from typing import Any

import numpy as np

from ugf.algebra.numbers import is_symbolic
from ugf.hooks.kinds import Law
from ugf.hooks.own_names import BUILT_IN
from ugf.model.components.fitting import fitted
from ugf.model.components.groups import Group, GroupReader, UnitType, as_terms
from ugf.model.components.parts import all_needed
from ugf.model.components.plugin_calls import quietly
from ugf.parsing.arithmetic import on_symbols
from ugf.parsing.entry import Entry, reading_of, with_value

_CONSTANT_RATES = ("failure_rate", "mttf", "mtbf", "fit")


class Shares:
    """Scales the laws of units that `reader` has read."""

    def __init__(self, reader: GroupReader) -> None:
        self.reader = reader

    def of_group(self, group: Group, share: Any, beta: Entry) -> Group:
        """The group with that share of each unit's failures. Its entry says the same as its options."""
        options = tuple(self.of_unit(option, share, beta) for option in group.options)
        kind = fitted(group.redundancy, group.entry, self.reader.quantity, options)
        group = replace(group, redundancy=kind)
        if "options" not in group.entry:
            return replace(group, options=options, entry=options[0].entry)
        described = {**group.entry.value, "options": tuple(option.entry.value for option in options)}
        return replace(group, options=options, entry=with_value(group.entry, described))

    def of_unit(self, option: UnitType, share: Any, beta: Entry) -> UnitType:
        """The unit with that share of its failure rate, or of its plain unreliability."""
        unit, law = option.entry, option.law
        if len(option.states.probabilities) == 2 and not option.states.ages and law.name != "states":
            self._check_fails_outright(option, beta)
            failed, working = option.states.probabilities
            states = replace(option.states, probabilities=(share * failed, working + (1 - share) * failed))
        else:
            others = {key: value for key, value in unit.value.items() if key != law.name}
            key, value = self._scaled(option, share, beta)
            unit, law = with_value(unit, others | {key: value}), self.reader.registry.laws[key]
            with quietly(unit, reading_of(unit).time):
                part = replace(self.reader.states_of(unit, law), levels=(option.part or option.states).levels)
            states = all_needed(part, unit, self.reader.quantity)
        return replace(option, states=states, terms=as_terms(states, reading_of(unit)), entry=unit, law=law)

    def are_alike(self, one: UnitType, other: UnitType) -> bool:
        """Whether two units fail, are repaired and are tested by one law, however it is written."""
        first, second = self._figures(one), self._figures(other)
        return len(first) == len(second) and all(map(_agree, first, second))

    def _scaled(self, option: UnitType, share: Any, beta: Entry) -> tuple[str, Any]:
        """The key and the value that take the place of the unit's law."""
        law = option.law
        if self._is_built_in(law) and law.name in _CONSTANT_RATES:
            return "failure_rate", share * self._rate(option)
        if not self._is_built_in(law) or law.name != "weibull":
            beta.fail(
                f"{option.name!r} has the law {law.name!r}, of which no share can be taken; use a plain "
                "probability, a constant failure rate or `weibull`, or model the common cause as a "
                "component in series"
            )
        if share == 0:
            return "failure_rate", 0
        # The hazard rate goes as scale to the power of -shape.
        weibull = option.entry["weibull"]
        exponent = -1 / weibull["shape"].number()
        stretch = on_symbols("**", share, exponent) if weibull.exact else share**exponent
        return "weibull", {**weibull.value, "scale": stretch * weibull["scale"].duration()}

    def _check_fails_outright(self, option: UnitType, beta: Entry) -> None:
        """A law with levels of its own need not have a failed state, or have it first."""
        if (option.states.levels or ())[0] != self.reader.quantity.failed:
            beta.fail(f"{option.name!r} has levels of its own, so it has no unreliability to take a share of")

    def _rate(self, option: UnitType) -> Any:
        """A constant failure rate, from the law's own key alone."""
        law = option.law
        alone = with_value(option.entry, {law.name: option.entry.value[law.name]})
        with quietly(alone, 0):
            rates = law.function(alone).rates
        assert rates is not None
        return rates[1][0]

    def _figures(self, option: UnitType) -> list[Any]:
        """Numbers that are the same for units of one law. Probabilities alone may agree at just one time."""
        states, law = option.states, option.law
        figures = [*states.probabilities, states.ages]
        figures += [each for row in (*(states.rates or ()), *states.tests) for each in row]
        if self._is_built_in(law) and law.name in _CONSTANT_RATES:
            figures.append(self._rate(option))
        elif self._is_built_in(law) and law.name == "weibull":
            weibull = option.entry["weibull"]
            figures += [
                weibull["shape"].number(),
                weibull["scale"].duration(),
                weibull.get("location", 0).duration(),
            ]
        return figures

    def _is_built_in(self, law: Law) -> bool:
        """A plugin's law of the same name may mean anything."""
        return self.reader.registry.owners["laws", law.name] == BUILT_IN


def _agree(one: Any, other: Any) -> bool:
    """Whether two numbers, arrays or formulas are the same but for rounding."""
    if is_symbolic(one) or is_symbolic(other):
        return bool(one == other or (one - other).expand() == 0)
    return bool(np.allclose(np.asarray(one, float), np.asarray(other, float), rtol=1e-9, atol=0))
