"""The things that a plugin supplies, besides operators and formats, and what each can declare."""

import copy
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

from ugf.algebra.demand import Better, Demand
from ugf.algebra.numbers import Array
from ugf.algebra.operators import Operator, OperatorLike, as_operator
from ugf.errors import PluginError
from ugf.hooks.entries import GroupEntry, UnitEntry
from ugf.hooks.networks import GraphRule, NetworkRule


@dataclass(frozen=True, init=False)
class Quantity:
    """A physical quantity: how its levels combine, and which of them are good.

    Parameters
    ----------
    name : str
        A value for the spec's `quantity`, and the key under which a unit gives its level.
    series, parallel : Operator, callable or str
        How two levels combine: an operator, a plain function of two levels, or a registered operator's name.
    failed : float, default 0
        The level of a failed unit.
    better : {"higher", "lower"}
        Which levels are good.
    perfect : float, optional
        The level of a perfect link. By default it is infinite where higher is better, and 0 where lower is.
    consumed : bool, default False
        Whether it is a resource, as cost is.
    network : NetworkRule or callable, optional
        The rule for a network that series and parallel steps cannot reduce.
        ``network(graph, source, target)`` returns the level in one state, from the attribute ``level`` of the
        graph's edges and failing nodes.
    binary : bool, default False
        Whether the levels are 0 and 1, and say only that a part has failed or works. Then no unit gives a
        level, and a group's `needs` counts its working units.
    gives_way : bool, default False
        Whether the name is reserved only in a spec that has it as its `quantity`. In other specs, a user's
        resource or column may have the name. A plugin may also take the name.

    Examples
    --------
    >>> ugf.register(ugf.Quantity("delay", series=sum, parallel=min, failed=float("inf"), better="lower"))
    >>> hops = {"radio": {"reliability": 0.9, "delay": 20}, "cable": {"reliability": 1, "delay": 5}}
    >>> system = ugf.System(quantity="delay", components=hops, structure=ugf.series("radio", "cable"))
    >>> print(ugf.evaluate(system).distribution)
    0.9·z^25 + 0.1·z^inf
    """

    name: str
    series: Operator
    parallel: Operator
    failed: float
    better: Better
    perfect: float
    consumed: bool
    network: NetworkRule | None
    binary: bool = False
    gives_way: bool = False

    def __init__(
        self,
        name: str,
        *,
        series: OperatorLike,
        parallel: OperatorLike,
        failed: float = 0.0,
        better: Better = "higher",
        perfect: float | None = None,
        consumed: bool = False,
        network: NetworkRule | type[NetworkRule] | Callable[[Any, Any, Any], float] | None = None,
        binary: bool = False,
        gives_way: bool = False,
    ) -> None:
        if perfect is None:
            perfect = math.inf if better == "higher" else 0.0
        rule: Any = network
        if isinstance(rule, type) and issubclass(rule, NetworkRule):
            rule = rule()  # a class is callable too, and would pass for a function of a graph
        vars(self).update(  # the class is frozen, so its fields cannot be assigned
            name=name,
            series=as_operator(series),
            parallel=as_operator(parallel),
            failed=float(failed),
            better=better,
            perfect=float(perfect),
            consumed=consumed,
            network=GraphRule(rule) if callable(rule) else rule,
            binary=binary,
            gives_way=gives_way,
        )


@dataclass(frozen=True)
class States:
    """The states of one unit or one group, and the probability of each.

    Two states that age, with no repair and no tests, are a *life*. A life can wait in cold standby and share
    a common cause with no further declaration.

    Parameters
    ----------
    probabilities : sequence
        One probability for each state. Their sum must be 1 within 1e-9. Each is a number, an array over
        times, or a formula.
    levels : sequence, optional
        The level of each state. Without them there are two states, failed and working in that order, and
        the unit's performance sets the working level.
    rates : sequence of sequences, optional
        If the states form a Markov chain, ``rates[i][j]`` is the rate from state i to state j, which must not
        change with time. The chain starts from the law's probabilities at time 0. Warm standby and crews
        need it.
    ages : bool, default False
        Whether the probabilities change with time.
    tests : sequence of (first test, interval), optional
        The schedules of the proof tests that renew the unit. Its law is then also read at arrays of times,
        over which the system's results are averaged.
    repaired : bool, default False
        Whether the unit is repaired after a failure, although it has no `rates`.
    hazard : float or ndarray, optional
        The rate at which the unit fails at the time of the calculation, given that it works. A failure moves
        the unit from any other state to its first state. A failure frequency needs this or `rates`.
    tested_rates : (failure rate, repair rate), optional
        For a unit with `tests` and constant rates. The repair starts at the test that finds the failure, and
        its rate is None if it takes no time. A common cause needs this to span different tests or repairs.

    Examples
    --------
    >>> ugf.States((0.1, 0.9)).levels is None
    True
    """

    probabilities: Sequence[Any]
    levels: Sequence[Any] | None = None
    _: KW_ONLY
    rates: Sequence[Sequence[Any]] | None = None
    ages: bool = False
    tests: Sequence[tuple[Any, Any]] = ()
    repaired: bool = False
    hazard: Any = None
    tested_rates: tuple[Any, Any] | None = None

    def at(self, time: Any) -> "States":
        """The same unit at another time. Use this on the units that a `Redundancy` receives.

        Parameters
        ----------
        time : float or ndarray
            A time, or an array of times.

        Returns
        -------
        States
            Over an array of times, each probability is an array, or one number for them all.

        Raises
        ------
        PluginError
            If the states age, but did not come from ugf, so that their law is unknown.
        """
        if not self.ages:
            return self
        if "_law" not in vars(self):
            raise PluginError(
                "the law of these states is not known at other times; use `at` only on the units that a "
                "redundancy kind is given"
            )
        states: States = vars(self)["_law"](time)
        return states


def changed(states: States, **fields: Any) -> States:
    """As `dataclasses.replace`, in under half its time: each row of a long parts list needs two copies."""
    copied = object.__new__(type(states))
    vars(copied).update(vars(states), **fields)
    vars(copied).pop("_law", None)
    return copied


def knowing_its_law(states: States, law: Callable[[Any], States]) -> States:
    """A copy that can answer `States.at`. The law is no field, so a changed copy does not inherit it."""
    known = copy.copy(states)
    vars(known)["_law"] = law
    return known


@dataclass(frozen=True)
class Law:
    """A failure model: a way to specify the probabilities of a unit's states.

    Parameters
    ----------
    name : str
        A unit that has this key is read by this law.
    function : callable, optional
        ``function(unit)`` gets the unit's `UnitEntry` and returns its `States`, which declare whether it is
        a life, a Markov chain, repaired or tested. A law that always has `parts` needs no function.
    keys : sequence of str, optional
        Further keys that such a unit may have.
    share : callable, optional
        ``share(unit, fraction)`` describes the unit with that fraction of its failure rate, for a common
        cause. It returns the keys that change, with their values; if one key is the name of another law, that
        law replaces this law. The fraction is above 0, and may be above 1. Units that give the same result
        for a fraction of 1 count as identical. Only a unit that ages and is repaired needs it.
    parts : callable, optional
        ``parts(unit)`` describes the unit as independent parts in series, each a mapping that a law without
        levels reads. A part's ``"beta_key"`` names one of `keys` that gives its common share, when that key
        is used together with a `beta`. If there are no parts, `function` reads the unit.
    mean_life : callable, optional
        ``mean_life(unit)`` gives the mean of a life, for its long run with an `mttr` or a `repair_rate`.
        Without it, or if it returns None, the reliability is integrated, which gives no formula. A law that
        has `mttr` and `repair_rate` among its `keys`, and has no `mean_life`, must read these keys itself.
    multi_state : bool, default False
        Whether the law lists levels of its own, none of which counts as the failed state.
    gives_way : bool, default False
        Whether the law's name and keys are not reserved. Other laws may then have the same keys, and a user's
        resource or plugin may take a key, which the law then does not see. This is true for all built-in
        laws.

    Examples
    --------
    >>> def tested(unit):
    ...     failed = unit["failures"].count() / unit["trials"].count(at_least=1)
    ...     return ugf.States((failed, 1 - failed))
    >>> ugf.register(ugf.Law("failures", tested, keys=("trials",)))
    >>> valve = {"failures": 1, "trials": 16}
    >>> ugf.evaluate(ugf.System(components={"valve": valve}, structure="valve")).reliability
    0.9375
    """

    name: str
    function: Callable[[UnitEntry], States] | None = None
    _: KW_ONLY
    keys: Sequence[str] = ()
    share: Callable[[UnitEntry, Any], Mapping[str, Any]] | None = None
    parts: Callable[[UnitEntry], Sequence[Mapping[str, Any]]] | None = None
    mean_life: Callable[[UnitEntry], Any] | None = None
    multi_state: bool = False
    gives_way: bool = False


@dataclass(frozen=True)
class Redundancy:
    """A way for a group's units to back each other up.

    Parameters
    ----------
    name : str
        A value for a group's `redundancy`.
    function : callable, optional
        ``function(units, needs, group)`` gets the `States` of each unit, how many must work, and the
        `GroupEntry`, and returns the group's `States`. Units of one option are one object.
        Without a function, the units work side by side, independently.
    keys : sequence of str, optional
        Further keys that such a group may have.
    applies : callable, optional
        ``applies(options, group)`` is called as a group is read, with the `States` of each option, and can
        check the group's keys. If it returns False the units are independent, which is faster to solve.
    chain : callable, optional
        It has the same arguments as `function`. ugf calls it when an analysis needs `rates`, but `function`
        returned states that age and have no `rates`. It returns the group as a Markov chain, or None if the
        group is not a Markov chain.
    standby : bool, default False
        Whether `needs` units run while the others wait. Such a group may have `needs` even if its units have
        levels. In that case `function` is told that one must work, and reads ``group["needs"]``.
    gives_way : bool, default False
        Whether the keys are not reserved, as for a `Law`.
    slow_keys : sequence of str, optional
        The `keys` that make a large group slow to solve. If such a group has no `max` and misses a
        target, `optimize` stops adding units sooner.

    Examples
    --------
    >>> def one_batch(units, needs, group):  # all units share one fate
    ...     return units[0]
    >>> ugf.register(ugf.Redundancy("one_batch", one_batch))
    >>> seals = {"reliability": 0.9, "units": 3, "redundancy": "one_batch"}
    >>> ugf.evaluate(ugf.System(components={"seals": seals}, structure="seals")).reliability
    0.9
    """

    name: str
    function: Callable[[Sequence[States], int, GroupEntry], States] | None = None
    _: KW_ONLY
    keys: Sequence[str] = ()
    applies: Callable[[Sequence[States], GroupEntry], bool] | None = None
    chain: Callable[[Sequence[States], int, GroupEntry], States | None] | None = None
    standby: bool = False
    gives_way: bool = False
    slow_keys: Sequence[str] = ()


@dataclass(frozen=True)
class Index:
    """A result that measures a system: the expected value of a function of the system's level.

    Parameters
    ----------
    name : str
        Its name in results and goals.
    function : callable
        ``function(levels, demand)`` gives what each level is worth. The `Demand` has `levels` and `shares`,
        and the methods `met`, `unmet` and `shortfall` of an array of levels.
    needs_demand : bool, default False
        Whether to leave it out if the system has no demand.
    monotone : bool, default False
        A promise that a better level never has a worse value. It allows pruning when the index is a goal.
    on_arrays : bool, default False
        A promise that a call on an array of levels gives the same values as a call on each level. ugf then
        skips this check.
    better : {"higher", "lower"}
        If lower is better, a goal can minimize or price the index, and a target is its upper limit.
    increasing : bool, default False
        A promise that a higher level never has a lower value, as for the mean. It also allows pruning.
        A pruned evaluation can bound it, and `solve` takes it as better in the direction of the levels.

    Examples
    --------
    >>> ugf.register(ugf.Index("mean_square", lambda levels, demand: levels**2))
    >>> system = ugf.System(components={"pump": {"reliability": 0.5, "capacity": 4}}, structure="pump")
    >>> ugf.evaluate(system).indices["mean_square"]
    8.0
    """

    name: str
    function: Callable[[Array, Demand], Array]
    _: KW_ONLY
    needs_demand: bool = False
    monotone: bool = False
    on_arrays: bool = False
    better: Better = "higher"
    increasing: bool = False


@dataclass(frozen=True)
class Command:
    """A subcommand of the program.

    ugf adds its options ``--plugin`` and ``--size-limit``, and turns ugf's errors into an exit status.

    Parameters
    ----------
    name : str
        What is typed after ``ugf``.
    make : callable
        ``make()`` returns a click command. It is only called if the command is needed.

    Examples
    --------
    >>> import click
    >>> ugf.register(ugf.Command("greet", lambda: click.Command("greet", callback=lambda: print("Hello"))))
    >>> list(ugf.plugins()["greet"])
    ['commands']
    """

    name: str
    make: Callable[[], Any]
