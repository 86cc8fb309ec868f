"""The standard kinds of redundancy: hot units all run, and in standby the spares wait their turn."""

from ugf.builtin.standby.kinds import ugf_redundancies

__all__ = ["ugf_redundancies"]
