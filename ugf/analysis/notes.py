"""Notes that stand under a system's figures. `study/released_forms.py` knows their first wording."""

AVERAGED_OVER_TESTS = (
    "These are long-run averages over the proof tests, to nine digits. For a safety function, the "
    "unavailability is the PFDavg."
)
_AT_ONE_TIME = "These are the probabilities that the system is up and down at exactly that time."
TESTED_AT_ONE_TIME = f"{_AT_ONE_TIME} For their average until then (PFDavg), use `ugf time-average`."
REPAIRED_AT_ONE_TIME = (
    f"{_AT_ONE_TIME} For the probability of any failure until then, use `ugf mission-reliability`."
)
BARE_TIMES = "Times without a unit of time are read as hours. If they are not hours, set `time_unit`."
DEMAND_ONLY = "The results for the demand are exact. The mean and the distribution are left out."
NO_MEAN = (
    "There is no mean, because the whole distribution exceeds the size limits. The results for the demand "
    "are exact."
)
