"""Which levels a quantity can take."""

from ugf.hooks.checks import faults
from ugf.hooks.kinds import Quantity, is_binary


def allows_level(quantity: Quantity, level: float) -> bool:
    """A level may pass the perfect one, as a gain may, if the operators keep their declarations there."""
    passes = level > quantity.perfect if quantity.better == "higher" else level < quantity.perfect
    if not passes:
        return True
    unbounded = Quantity(quantity.name, series=quantity.series, parallel=quantity.parallel)
    return not is_binary(quantity) and not any(faults("quantities", unbounded))
