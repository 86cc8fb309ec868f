"""The block `sequence`: a user's own state, which each member's level moves on by an expression."""

import numpy as np

from ugf.toolkit import Array, ArrayExpression, BlockEntry, StateMachine, number_text

_LEVEL = "level"


class SequenceMachine(StateMachine):
    """States are (1 + variables, states). The first row is 1 until the block fails, and then all are 0."""

    def __init__(self, block: BlockEntry) -> None:
        self.block, self.failed = block, block.quantity.failed
        self.first = {key.text(): value.constant(infinite=True) for key, value in block["start"].items()}
        if not self.first:
            block["start"].fail("name at least one variable and its first value, as in {store: 15}")
        if _LEVEL in self.first:
            block["start"][_LEVEL].fail(
                "in a sequence, `level` is the level of the member; give this variable another name"
            )
        names = [*self.first, _LEVEL]
        self.steps = {
            key.one_of(self.first, "variable under `start` called"): ArrayExpression(step, names)
            for key, step in block["step"].items()
        }
        self.fails = ArrayExpression(block.get("fails", 0), names)
        self.gives = ArrayExpression(block.get("gives", 1), list(self.first))
        if all(expression.trend(_LEVEL) == 0 for expression in (*self.steps.values(), self.fails)):
            block["step"].warn("nothing here reads `level`, so the members make no difference")
        self.binary = self.gives.binary and (self.fails.constant == 0 or self.failed == 0)
        self.monotone = self._is_monotone(1 if block.quantity.better == "higher" else -1)

    def start(self) -> Array:
        return np.array([1.0, *self.first.values()])[:, None]

    def moved(self, states: Array, move: int, level: Array) -> Array:
        going = states[0].nonzero()[0]
        old = dict(zip(self.first, states[1:].take(going, axis=1), strict=True)) | {_LEVEL: level[going]}
        new = old | {name: step(old) for name, step in self.steps.items()}
        lasts = self.fails(new) == 0
        following, going = np.zeros(states.shape), going[lasts]
        following[0][going] = 1
        for row, name in enumerate(self.first, start=1):
            following[row][going] = new[name][lasts]
        return following

    def levels(self, states: Array) -> Array:
        levels, going = np.full(states.shape[1], self.failed), states[0] != 0
        levels[going] = self.gives(dict(zip(self.first, states[1:, going], strict=True)))
        quantity = self.block.quantity
        only_adds = quantity.series.acts_as and quantity.parallel.acts_as
        if not only_adds and self.failed >= 0 and levels.min() < 0:
            self.block["gives"].fail(
                f"this can be {number_text(levels.min())}, but no {quantity.name} is negative"
            )
        return levels

    def _is_monotone(self, better: int) -> bool:
        """Whether the form of the expressions proves it. `better` is 1 if higher levels are, and else -1.

        Each variable must follow all members' levels one way. Then `gives` must rise with them, and `fails`
        must lead to a level that is no better than any other.
        """
        # How each may move as a member's level rises: 1 is up, and -1 is down.
        ways: dict[str, set[int]] = {name: set() for name in self.first} | {_LEVEL: {1}}

        def ways_of(expression: ArrayExpression) -> set[int]:
            trends = {name: expression.trend(name) for name in ways if ways[name]}
            if None in trends.values():
                return {1, -1}
            return {trend * way for name, trend in trends.items() if trend for way in ways[name]}

        while grown := {
            name: more for name, step in self.steps.items() if (more := ways_of(step)) - ways[name]
        }:
            ways |= grown
        if -1 in ways_of(self.gives):
            return False
        if not ways_of(self.fails):
            return True
        given = [0, 1] if self.gives.binary else [self.gives.constant]
        worst = min(-np.inf if level is None else better * level for level in given)
        return self.fails.binary and ways_of(self.fails) == {-better} and better * self.failed <= worst
