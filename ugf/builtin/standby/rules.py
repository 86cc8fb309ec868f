"""How a group is run: who works, who waits, and who is repaired."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any, Self

import numpy as np

from ugf.algebra.compose import compose
from ugf.algebra.numbers import exact_levels, is_symbolic, objects
from ugf.algebra.terms import Terms
from ugf.hooks.fitting import Setting
from ugf.hooks.kinds import is_binary
from ugf.parsing.entry import Entry


@dataclass(frozen=True, eq=False)
class Rules:
    """A group's keys, read. Each probability comes with its complement, so that both keep their digits."""

    setting: Setting
    group: Entry
    needs: int
    """In standby, so many units run."""
    standby_rate: Any
    """None in a hot group, where no unit waits."""
    crews: int | None
    """None if every unit is repaired on its own."""
    switch: Any
    stuck: Any
    start: Any
    no_start: Any

    @classmethod
    def read(cls, setting: Setting, needs: int, group: Entry, standby_rate: Any = None) -> Self:
        """The rules of a hot group, or with a `standby_rate` those of a standby group."""
        if not is_binary(setting.quantity):  # the group has a level while any unit works
            needs = group.get("needs", 1).count(at_least=1)
        crews = group["crews"].count(at_least=1) if "crews" in setting.stated else None
        switch, stuck = (1, 0) if standby_rate is None else group.get("switch", 1).probability()
        start, no_start = group["start"].probability() if "start" in setting.stated else (1, 0)
        return cls(setting, group, needs, standby_rate, crews, switch, stuck, start, no_start)

    def running(self, working: int) -> int:
        """How many of so many working units run."""
        return working if self.standby_rate is None else min(self.needs, working)

    def in_repair(self, failed: int) -> int:
        """How many of so many failed units are being repaired."""
        return failed if self.crews is None else min(self.crews, failed)

    def in_parallel(self, one: Any, other: Any) -> Any:
        """The level of two parts side by side."""
        levels = objects([one, other])
        levels = exact_levels(levels) if any(map(is_symbolic, levels)) else levels.astype(float)
        left, right = Terms(levels[:1], np.ones(1)), Terms(levels[1:], np.ones(1))
        return compose(left, right, self.setting.quantity.parallel).levels[0]

    def level(self, levels: Sequence[Any]) -> Any:
        """The group's level, from those of the units that are not waiting."""
        if is_binary(self.setting.quantity):
            return int(sum(levels) >= self.needs)
        return reduce(self.in_parallel, levels)
