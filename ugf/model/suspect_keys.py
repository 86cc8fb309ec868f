"""Warnings about a demand or a goal, whether it comes with a new system or replaces that of an old one."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np

from ugf.errors import SpecError
from ugf.hooks.kinds import is_binary
from ugf.model.blocks import bottom_up, stays_binary
from ugf.model.goal import warn_of_low_target
from ugf.model.resolved import Model
from ugf.parsing.entry import Entry, reading_of
from ugf.parsing.time_units import HOURS

_JITTER = 0.09  # loggers stray a little, and February is 8% short of a month
_SUNDAY, _LATEST_CLOCK_CHANGE = 6, 4


def warn_of_suspect_keys(model: Model, given: Mapping[str, Any]) -> None:
    """`given` has top-level keys as the user passed them, so a pandas Series still has its index."""
    spec = Entry(model.spec.value, replace(model.reading, warns=True))
    if given.get("demand") is not None:
        _unreachable_demand(model, spec["demand"])
        _uneven_timestamps(getattr(given["demand"], "index", None), spec["demand"])
    if given.get("goal") is not None and "target" in spec["goal"] and "of" not in spec["goal"]:
        with suppress(SpecError):  # a parameter may have no value yet
            warn_of_low_target(replace(model.aim(), entry=spec["goal"]))


def _unreachable_demand(model: Model, demand: Entry) -> None:
    """A demand above 1 on a system whose only levels are 0 and 1."""
    if not is_binary(model.quantity) or model.structure is None:
        return
    if model.demand.levels[0] > 1 and all(map(stays_binary, bottom_up(model.structure))):
        demand.warn("no unit has a performance, so the levels are 0 and 1 and this is never met")


def _uneven_timestamps(index: Any, demand: Entry) -> None:
    """Each value of a Series holds for one unit of time, whatever its `index` says."""
    if hasattr(index, "to_timestamp"):  # an index of periods
        index = index.to_timestamp()
    elif getattr(index, "inferred_type", None) in ("date", "datetime", "string"):  # as `read_csv` leaves them
        index = _as_timestamps(index)
    if getattr(getattr(index, "dtype", None), "kind", None) not in ("M", "m"):  # numpy's dates and durations
        return
    stamps, unit = index.dropna().sort_values(), reading_of(demand).time_unit
    hours = np.asarray((stamps[1:] - stamps[:-1]).total_seconds()) / 3600  # (stamps - 1,)
    taken = float(HOURS[unit])
    strays = np.abs(hours - taken) > _JITTER * taken
    if index.dtype.kind == "M" and index.tz is None and unit == "hour":
        # Local time skips or repeats an hour when the clocks change, early on a Sunday.
        is_early_sunday = (stamps[1:].day_of_week == _SUNDAY) & (stamps[1:].hour <= _LATEST_CLOCK_CHANGE)
        strays &= ~(is_early_sunday & np.isin(hours, (0, 2)))
    if strays.any():
        first = int(strays.argmax())
        demand.warn(
            f"the timestamps {stamps[first]} and {stamps[first + 1]} are {hours[first]:g} h apart, but each "
            f"value counts for one {unit}; give levels with durations, such as "
            f"`(series.value_counts() * {np.median(hours) / taken:g}).to_dict()` for even steps, "
            f"or else `series.tolist()` for one {unit} each"
        )


def _as_timestamps(index: Any) -> Any:
    """An index of Python's dates, or of dates in ISO text, as pandas' own. None for any other."""
    with suppress(ValueError):
        return type(index)([datetime.fromisoformat(str(stamp)) for stamp in index])
    return None
