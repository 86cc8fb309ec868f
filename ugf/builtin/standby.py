"""The standard kinds of redundancy."""

from collections.abc import Sequence

from ugf.algebra.pareto import logarithm
from ugf.hooks.kinds import Redundancy, States
from ugf.hooks.specifications import hookimpl
from ugf.reading.entry import Entry


def _cold(units: Sequence[States], needs: int, group: Entry) -> States:
    """Spares do not age, so failures come as a Poisson stream, and the group lasts while spares do."""
    from scipy import special

    unit = units[0]
    if len(unit.probabilities) != 2 or any(other != unit for other in units):
        group["redundancy"].fail("cold redundancy needs two-state units that are all alike")
    failed, working = unit.probabilities
    failures = -needs * float(logarithm(working, failed))
    fatal = len(units) - needs + 1
    return States((special.gammainc(fatal, failures), special.gammaincc(fatal, failures)), unit.levels)


@hookimpl
def ugf_redundancies() -> list[Redundancy]:
    return [Redundancy("hot"), Redundancy("cold", _cold)]
