"""The standard figures of merit."""

from ugf.hooks.kinds import Index
from ugf.hooks.specifications import hookimpl


@hookimpl
def ugf_indices() -> list[Index]:
    return [
        Index("reliability", lambda levels, demand: demand.met(levels), monotone=True),
        Index("unreliability", lambda levels, demand: demand.unmet(levels)),
        Index("mean", lambda levels, demand: levels),
        Index("shortfall", lambda levels, demand: demand.shortfall(levels), needs_demand=True),
    ]
