"""Boolean functions as binary decision diagrams, which the library OxiDD holds and joins."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from operator import and_, or_
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Lock
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from ugf.algebra.numbers import Array
from ugf.engine.diagrams.skipping import Nodes
from ugf.errors import UgfError

if TYPE_CHECKING:
    from oxidd.bdd import BDDFunction

Function: TypeAlias = "BDDFunction"

_LARGEST_CACHE = 1 << 21  # entries; the cache is set up anew for each store, at a cost in time and memory
_LAST_LINE = b".end\n"
_STACK_SETTING = "OXIDD_STACK_SIZE"
_STACK_BYTES = 16 << 20  # ample: joins over 5,000 layers, the most that are allowed, ran with 0.25 MB
_environment_lock = Lock()


def variables(count: int, capacity: int) -> list[Function]:
    """One variable for each layer, in a new store that raises a `MemoryError` past `capacity` nodes."""
    from oxidd.bdd import BDDManager

    # A join whose steps do not fit in the cache repeats them, so the cache grows with the store.
    with _modest_stack():
        nodes = min(capacity + count, 2**31)  # OxiDD numbers its nodes with 32 bits
        manager = BDDManager(nodes, min(capacity, _LARGEST_CACHE), 1)  # one thread
    manager.add_vars(count)
    return [manager.var(layer) for layer in range(count)]


@contextmanager
def _modest_stack() -> Iterator[None]:
    """A store that is made inside reserves a small stack for its thread, unless the user has set a size.

    OxiDD's default of 1 GiB aborts the interpreter where the address space is limited, as on a cluster. Its
    only setting is in the environment, which it reads for each new store.
    """
    with _environment_lock:
        if _STACK_SETTING in os.environ:
            yield
            return
        os.environ[_STACK_SETTING] = str(_STACK_BYTES)
        try:
            yield
        finally:
            del os.environ[_STACK_SETTING]


def at_least(needed: int, members: Sequence[Function], joined: Callable[[Function], Function]) -> Function:
    """The function that is true where `needed` or more members are. Each join goes through `joined`."""
    # From the lowest layer up, since a join walks through whatever lies above its other side.
    members = sorted(members, key=lambda member: -(member.node_level() or 0))
    if needed in (1, len(members)):
        join, total = or_ if needed == 1 else and_, members[0]
        for member in members[1:]:
            total = joined(join(total, member))
        return total
    manager = members[0].manager
    reached = [manager.true()] + [manager.false()] * needed  # [k]: at least k of those read are true
    for read, member in enumerate(members, start=1):
        fewest = max(1, needed - (len(members) - read))  # lower counts cannot get to the number needed
        for count in range(min(read, needed), fewest - 1, -1):
            # Where `joined` trims, a higher count need not imply a lower one, and the result is only smaller.
            reached[count] = joined(member.ite(reached[count - 1], reached[count]))
    return reached[needed]


def nodes_of(function: Function) -> Nodes:
    """The nodes of a function that is not constant. False is node 0, and true is node 1."""
    with _exported(function) as path:
        with path.open() as file:
            header = {key: rest for key, *rest in map(str.split, iter(file.readline, ".nodes\n"))}
            finals = [file.readline().split()[1] for _ in range(2)]
        # Each line has a node's number from 1, its place among the layers in use, and its two children.
        rows = np.loadtxt(path, np.int32, comments=".", skiprows=len(header) + 3, usecols=(1, 3, 2), ndmin=2)
    # The format only promises children before parents. OxiDD also goes layer by layer, from the last one up.
    if (rows[1:, 0] > rows[:-1, 0]).any():
        raise UgfError("this version of oxidd lists a diagram's nodes in another order; install oxidd 0.13")
    edges = np.ascontiguousarray(rows[:, 1:].T) - 1  # (the low child and the high one, nodes)
    if finals[0] == "T":  # the file may list true before false
        edges[edges < 2] ^= 1
    children: list[Array] = [edges[:, :0]] * function.manager.num_vars()
    ends = np.cumsum(np.bincount(rows[:, 0])[::-1])
    for layer, own in zip(header[".ids"][::-1], np.split(edges, ends[:-1], axis=1), strict=True):
        children[int(layer)] = own.copy()
    return Nodes(children, finals=2)


@contextmanager
def _exported(function: Function) -> Iterator[Path]:
    """The function as a temporary file in the format DDDMP, which is OxiDD's only way out in bulk."""
    try:
        with TemporaryDirectory() as folder:
            path = Path(folder, "diagram.dddmp")
            function.manager.export_dddmp(path, [function], ascii=True)
            with path.open("rb") as file:  # OxiDD does not report it if its last write fails
                file.seek(max(0, path.stat().st_size - len(_LAST_LINE)))
                if file.read() != _LAST_LINE:
                    raise OSError("the file is incomplete")
            yield path
    except OSError as error:
        raise UgfError(
            f"cannot write a decision diagram to the temporary folder ({error.strerror or error}); free "
            "some space in that folder, or name another folder in TMPDIR"
        ) from None
