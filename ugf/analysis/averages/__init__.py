"""Averages over time: of a mission, or of the long run under proof tests.

`cycles` finds when the tests fall. `time_average` and `long_run` evaluate the system at moments between
them, and `sensitivity` takes the slope of a long-run average.
"""
