"""What a kind of model is. A new feature joins as one function with `@kind`, in `laws.py` or `layouts.py`."""

from collections.abc import Callable
from typing import NamedTuple

# The first two limit the choice of the others, so they are chosen first.
AXES = ("regime", "levels", "law", "law", "structure", "extra")
NAMES = ("pump", "valve", "motor", "fan")  # the laws go to the first two, and the regime's own to the others
WITH_LEVELS = ["capacity", "load curve", "lifetime"]  # those where higher is better


class Kind(NamedTuple):
    name: str
    axis: str
    build: Callable
    only_with: dict
    """For some other axes, the kinds that this one can stand beside."""

    def suits(self, other):
        return all(
            one.name in another.only_with.get(one.axis, [one.name])
            for one, another in ((self, other), (other, self))
        )


KINDS = {}


def kind(axis, **only_with):
    def register(build):
        name = build.__name__.replace("_", " ")
        KINDS[name] = Kind(name, axis, build, only_with)
        return build

    return register
