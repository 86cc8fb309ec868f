"""The entries that laws, redundancy kinds and blocks are given. Each knows a little of its surroundings."""

from typing import TYPE_CHECKING, Any

from ugf.parsing.entry import Entry

if TYPE_CHECKING:
    from ugf.hooks.kinds import Law, Quantity


class UnitEntry(Entry):
    """The entry of one unit, which its `Law` receives.

    Attributes
    ----------
    law : Entry
        The value that the unit has under the registered name of the law.
    lowest_level : float
        The minimum level: 0, unless the system's quantity has a negative failed level.

    Examples
    --------
    >>> def one_in(unit):
    ...     failed = 1 / unit.law.number(at_least=1)
    ...     return ugf.States((failed, 1 - failed))
    >>> ugf.register(ugf.Law("odds", one_in))
    >>> ugf.evaluate(ugf.System(components={"fuse": {"odds": 8}}, structure="fuse")).reliability
    0.875
    """

    __slots__ = ("_law_name", "lowest_level")

    def __init__(self, unit: Entry, law_name: str, lowest_level: float = 0) -> None:
        super().__init__(unit.value, unit._reading, unit._parent, unit._key)
        self._law_name, self.lowest_level = law_name, lowest_level

    @property
    def law(self) -> Entry:
        """What the unit states under the law's name."""
        return self[self._law_name]


class GroupEntry(Entry):
    """The entry of a component's group of units, which its `Redundancy` receives.

    Attributes
    ----------
    quantity : Quantity
        What the system's levels are.
    laws : tuple of Law
        The law of each of the group's options.
    memo : dict
        A cache for results that the group's designs share. It starts empty each time the spec is read.

    Examples
    --------
    >>> def common_feed(units, needs, group):  # either all units work, or none does
    ...     level = units[0].levels[1]
    ...     for unit in units[1:]:
    ...         level = group.quantity.parallel(level, unit.levels[1])
    ...     return ugf.States(units[0].probabilities, (group.quantity.failed, level))
    >>> ugf.register(ugf.Redundancy("common_feed", common_feed))
    >>> pumps = {"reliability": 0.75, "capacity": 2, "units": 3, "redundancy": "common_feed"}
    >>> ugf.evaluate(ugf.System(components={"pumps": pumps}, structure="pumps")).mean
    4.5
    """

    __slots__ = ("laws", "memo", "quantity")

    def __init__(self, group: Entry, quantity: "Quantity", laws: tuple["Law", ...]) -> None:
        super().__init__(group.value, group._reading, group._parent, group._key)
        self.quantity, self.laws = quantity, laws
        self.memo: dict[Any, Any] = {}


class BlockEntry(Entry):
    """The entry of a block, which its `BlockKind` receives.

    Attributes
    ----------
    quantity : Quantity
        What the system's levels are.
    members : int
        The number of blocks under ``of``.

    Examples
    --------
    >>> window = ugf.plugins()["ugf"]["blocks"]["window"]
    >>> def line(block):  # a window that takes no ring
    ...     if block.members < 3:
    ...         block["of"].fail("a line has three members or more")
    ...     return window.function(block)
    >>> ugf.register(ugf.BlockKind("line", line, keys=("size",)))
    >>> lamps = {name: {"reliability": 0.5} for name in "abc"}
    >>> ugf.evaluate(ugf.System(components=lamps, structure={"line": {"size": 2, "of": "all"}})).reliability
    0.625
    """

    __slots__ = ("members", "quantity")

    def __init__(self, block: Entry, quantity: "Quantity", members: int) -> None:
        super().__init__(block.value, block._reading, block._parent, block._key)
        self.quantity, self.members = quantity, members
