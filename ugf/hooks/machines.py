"""A kind of block whose level follows from reading its members in order, and the machine that reads them."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

from ugf.algebra.numbers import Array
from ugf.hooks.entries import BlockEntry


class MemberReader(ABC):
    """The three steps that a block's `StateMachine` and a network's `Frontier` have in common."""

    @abstractmethod
    def start(self) -> Array:
        """The one state before any member is read.

        Returns
        -------
        numpy.ndarray
            Its last axis has the length 1.
        """

    @abstractmethod
    def moved(self, states: Array, move: Any, level: Any) -> Array:
        """What each state becomes when one more member is read.

        Parameters
        ----------
        states : numpy.ndarray
            The states before the step, which must be left as they are.
        move : int
            The member's position, counted from 0.
        level : numpy.ndarray
            The member's level, for each of the states.

        Returns
        -------
        numpy.ndarray
            The states after it, in the same order.
        """

    @abstractmethod
    def levels(self, states: Array) -> Array:
        """The level of the whole once all members are read.

        Parameters
        ----------
        states : numpy.ndarray
            The final states.

        Returns
        -------
        numpy.ndarray
            A level for each.
        """


class StateMachine(MemberReader):
    """Reads a block's members one by one, and keeps only the state that later members need.

    ugf follows every level of every member and merges equal states after each step, so the run time depends
    on the number of distinct states. Floats that differ by rounding alone count as equal. States are one
    array of numbers, whose last axis runs over them; its other axes may change from step to step. A machine
    is used many times, so it keeps nothing in itself between calls.

    The attributes are promises. Each allows more questions or a fast path, but a false promise can give wrong
    results.

    Attributes
    ----------
    monotone : bool, default False
        A better member never makes the block worse. Pruning of designs and first failures need it.
    adds : bool, default False
        The level is built by sums, minima and maxima alone, so that it may be capped.
    ordinal : bool, default False
        The level is always one of the members' levels, and depends on their order alone.
    binary : bool, default False
        The level is always 0 or 1. A fault tree needs this of an event, or else `ordinal`.

    Examples
    --------
    The level of the first member that works:

    >>> import numpy as np
    >>> class FirstWorking(ugf.StateMachine):
    ...     def start(self):
    ...         return np.zeros(1)
    ...
    ...     def moved(self, states, move, level):
    ...         return np.where(states > 0, states, level)
    ...
    ...     def levels(self, states):
    ...         return states
    >>> ugf.register(ugf.BlockKind("first_working", lambda block: FirstWorking()))
    >>> feeds = {"grid": {"reliability": 0.5, "capacity": 8}, "diesel": {"reliability": 0.5, "capacity": 20}}
    >>> ugf.evaluate(ugf.System(components=feeds, structure={"first_working": {"of": "all"}})).mean
    9.0
    """

    monotone: bool = False
    adds: bool = False
    ordinal: bool = False
    binary: bool = False

    def narrowed(self, levels: Sequence[Array], cap: float | None) -> "StateMachine":
        """A machine that need only be right for some levels, and so may have fewer states.

        Parameters
        ----------
        levels : sequence of numpy.ndarray
            The levels that each member can have.
        cap : float or None
            Results from this level up do not need to be distinguished.

        Returns
        -------
        StateMachine
            This machine, unless the method is overridden.
        """
        return self


@dataclass(frozen=True)
class BlockKind:
    """A kind of block, written ``name: {of: [members], ...}``, whose level a `StateMachine` calculates.

    Parameters
    ----------
    name : str
        The block's key in a structure.
    function : callable
        ``function(block)`` gets the block's `BlockEntry` and returns its `StateMachine`. ugf reads ``of``.
    keys : sequence of str, optional
        Further keys that such a block may have.
    gives_way : bool, default False
        Whether a later plugin may take the name, for an operator or a kind of block. The built-in kinds allow
        this.

    Examples
    --------
    >>> ugf.plugins()["ugf"]["blocks"]["window"].keys
    ('size', 'circular')
    """

    name: str
    function: Callable[[BlockEntry], StateMachine]
    _: KW_ONLY
    keys: Sequence[str] = ()
    gives_way: bool = False
