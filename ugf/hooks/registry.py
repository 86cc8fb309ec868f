"""The registry: which plugins are loaded, and what they supply."""

import importlib.metadata
import importlib.util
import sys
import threading
import warnings
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pluggy

from ugf.algebra.operators import Operator, look_names_up_with
from ugf.errors import PluginError, UgfWarning
from ugf.hooks import specifications
from ugf.hooks.checks import faults
from ugf.hooks.formats import Format
from ugf.hooks.kinds import Command, Index, Law, Quantity, Redundancy
from ugf.hooks.machines import BlockKind
from ugf.hooks.own_names import claimable, gives_up_its_name, keys_claimed_by, without_keys
from ugf.hooks.specifications import KINDS

BUILT_IN = "ugf"
"""The name of ugf's own plugin."""

# Laws and quantities are both keys of a unit, and operators and kinds of block both keys of a block.
_RIVALS = {kind: pair for pair in (("laws", "quantities"), ("operators", "blocks")) for kind in pair}


@dataclass(frozen=True)
class Registry:
    """Everything that the plugins supply, by name. Registering makes a new one, so a system keeps its own."""

    operators: Mapping[str, Operator] = field(default_factory=dict)
    quantities: Mapping[str, Quantity] = field(default_factory=dict)
    laws: Mapping[str, Law] = field(default_factory=dict)
    redundancies: Mapping[str, Redundancy] = field(default_factory=dict)
    indices: Mapping[str, Index] = field(default_factory=dict)
    commands: Mapping[str, Command] = field(default_factory=dict)
    formats: Mapping[str, Format] = field(default_factory=dict)
    owners: Mapping[tuple[str, str], str] = field(default_factory=dict)
    """The plugin behind each kind and name."""
    own_keys: frozenset[str] = frozenset()
    """The keys of a component that the user has given a meaning, hidden from whatever gives way."""
    blocks: Mapping[str, BlockKind] = field(default_factory=dict)

    def with_plugin(self, plugin: object, name: str) -> "Registry":
        """A registry that also holds what the plugin supplies, each item checked and under a free name."""
        tables: dict[str, Any] = {kind: dict(getattr(self, kind)) for kind in KINDS}
        owners = dict(self.owners)
        claimed: list[str] = []
        for kind, item in _supplied(plugin, name):
            if fault := next(faults(kind, item), None):
                raise PluginError(f"plugin {name!r}: {fault}")
            # Only ugf's own `reliability` is meant to be of two kinds.
            rivals = _RIVALS.get(kind, (kind,)) if self.owners else (kind,)
            for rival in rivals:
                owner = owners.get((rival, item.name))
                if owner and not (self.owners and gives_up_its_name(tables[rival][item.name])):
                    taken = f"the {KINDS[rival][1]} {item.name!r} is taken by {owner!r}"
                    raise PluginError(f"plugin {name!r}: {taken}; choose another name")
                if owner and rival != kind:
                    del tables[rival][item.name], owners[rival, item.name]
            tables[kind][item.name] = item
            owners[kind, item.name] = name
            claimed += keys_claimed_by(item) if self.owners else ()
        return replace(self, owners=owners, **tables).giving_up(claimed)

    def yielding(self, keys: Collection[str]) -> frozenset[str]:
        """Those of a component's known keys that are ugf's, but give way to a user's own use of them."""
        return claimable(keys) - self.own_keys - self.quantities.keys()

    def giving_up(self, keys: Collection[str]) -> "Registry":
        """A registry in which these keys of a component are the user's, unless the first release had them."""
        if not (own := claimable(keys)):
            return self
        laws, kinds = without_keys(self.laws, own), without_keys(self.redundancies, own)
        quantities = {
            name: quantity
            for name, quantity in self.quantities.items()
            if not (quantity.gives_way and name in own)
        }
        gone = {("laws", name) for name in self.laws.keys() - laws.keys()}
        gone |= {("quantities", name) for name in self.quantities.keys() - quantities.keys()}
        owners = {item: owner for item, owner in self.owners.items() if item not in gone}
        kept = replace(self, laws=laws, redundancies=kinds, quantities=quantities)
        return replace(kept, owners=owners, own_keys=self.own_keys | own)

    def for_quantity(self, stated: object) -> "Registry":
        """The registry as a spec with this `quantity` sees it: without the others that give way."""
        kept = {name: item for name, item in self.quantities.items() if not item.gives_way or name == stated}
        return replace(self, quantities=kept)


def _supplied(plugin: object, name: str) -> list[tuple[str, Any]]:
    """The kind and the item, for everything that a plugin supplies."""
    for kind, (expected, _) in KINDS.items():
        if isinstance(plugin, expected):
            return [(kind, plugin)]
    # A manager of its own ties each answer, and each fault, to this plugin.
    manager = pluggy.PluginManager("ugf")
    manager.add_hookspecs(specifications)
    try:
        manager.register(plugin() if isinstance(plugin, type) else plugin, name)
        manager.check_pending()
        answers = {}
        supplied: list[tuple[str, Any]] = []
        for kind in KINDS:  # operators come first, so that the plugin's quantities can name them
            with _naming(item for _, item in supplied if isinstance(item, Operator)):
                answers[kind] = getattr(manager.hook, f"ugf_{kind}")()
                supplied += [(kind, item) for answer in answers[kind] for item in _listed(answer)]
    except Exception as error:
        raise PluginError(f"plugin {name!r}: {error}") from error
    if not any(answers.values()):
        raise PluginError(f"plugin {name!r} supplies nothing; mark its hooks with @ugf.hookimpl")
    for kind, item in supplied:
        if not isinstance(item, expected := KINDS[kind][0]):
            raise PluginError(f"plugin {name!r}: ugf_{kind} must return {expected.__name__}s, not {item!r}")
    return supplied


def _listed(answer: Any) -> Iterable[Any]:
    """A hook's answer as several items, even if it gave a single one."""
    return answer if isinstance(answer, Iterable) else [answer]


@dataclass
class _Scope:
    """Holds the registry of the process, or of one `isolated_plugins` block."""

    registry: Registry | None = None


_process = _Scope()
_scope: ContextVar[_Scope] = ContextVar("plugins", default=_process)
_lock = threading.RLock()
_built_in_plugin: object = None


def set_built_in_plugin(plugin: object) -> None:
    """Name the plugin that every registry starts from. Importing `ugf` does so, in a worker process too."""
    global _built_in_plugin
    _built_in_plugin = plugin


def active_registry() -> Registry:
    """The registry in force. The first call loads the built-in plugin and the installed ones."""
    scope = _scope.get()
    with _lock:
        if scope.registry is None:
            scope.registry = _built_in()
            _register_installed()
        return scope.registry


_arriving: ContextVar[tuple[Operator, ...]] = ContextVar("arriving_operators", default=())


@contextmanager
def _naming(operators: Iterable[Operator]) -> Iterator[None]:
    """Let the operators of a plugin that is being read be found by name."""
    token = _arriving.set(tuple(operators))
    try:
        yield
    finally:
        _arriving.reset(token)


def _names_in_force() -> Registry:
    """The registry in force, with the operators of a plugin that is being read."""
    registry, arriving = active_registry(), {operator.name: operator for operator in _arriving.get()}
    return replace(registry, operators={**registry.operators, **arriving}) if arriving else registry


look_names_up_with(_names_in_force)


def _built_in() -> Registry:
    """A registry of ugf's own plugin alone."""
    return Registry().with_plugin(_built_in_plugin, BUILT_IN)


def _register_installed() -> None:
    """Register the entry points of the group `ugf`. One that fails is left out, with a warning."""
    for entry_point in sorted(importlib.metadata.entry_points(group="ugf"), key=lambda point: point.name):
        try:
            register(entry_point.load(), name=entry_point.name)
        except Exception as error:
            warnings.warn(f"plugin {entry_point.name!r} was left out: {error!r}", UgfWarning, stacklevel=2)


def register(plugin: object, *, name: str | None = None) -> None:
    """Add a plugin for the systems that you build after this call. After an error, nothing is added.

    Parameters
    ----------
    plugin : object
        A module, class or object with hooks, or a single operator, quantity, law, redundancy kind, kind of
        block, index, command or format.
    name : str, optional
        What `plugins` and messages call it. By default that is its own name.

    Raises
    ------
    PluginError
        If a name is taken, a declaration fails its spot check, or the plugin supplies nothing.

    Examples
    --------
    >>> ugf.register(ugf.Operator("average", lambda x, y: (x + y) / 2, commutative=True, monotone=True))
    >>> "average" in ugf.plugins()["average"]["operators"]
    True
    """
    name = name or getattr(plugin, "__name__", None) or getattr(plugin, "name", type(plugin).__name__)
    with _lock:
        _scope.get().registry = active_registry().with_plugin(plugin, str(name))


def register_file(path: Path) -> None:
    """Run a Python file that the user named, and register it unless it registered its parts itself."""
    specification = importlib.util.spec_from_file_location(f"ugf_plugin_{path.stem}", path)
    if specification is None or specification.loader is None:
        raise PluginError(f"{path}: a plugin file's name must end in .py")
    module = importlib.util.module_from_spec(specification)
    before = active_registry()
    try:
        # Some of the standard library looks a class's module up by name while the class is being made.
        sys.modules[module.__name__] = module
        with importing_beside(path):
            specification.loader.exec_module(module)
    except PluginError:
        raise
    except Exception as error:
        warnings.warn(
            f"plugin {str(path)!r} was left out: {type(error).__name__}: {error}", UgfWarning, stacklevel=2
        )
        return
    finally:
        del sys.modules[module.__name__]
    if active_registry() is before or any(name.startswith("ugf_") for name in vars(module)):
        register(module, name=path.name)


@contextmanager
def importing_beside(path: Path) -> Iterator[None]:
    """Let the modules in a file's folder be imported, though never in place of installed ones.

    They are forgotten afterwards, so two plugins may each have a `helper`, and workers are sent their code.
    """
    folder, known = path.resolve().parent, set(sys.modules)
    sys.path.append(str(folder))
    try:
        yield
    finally:
        new = sys.modules.keys() - known
        beside = {name for name in new if "." not in name and _is_in(folder, sys.modules[name])}
        for name in new:
            if name.partition(".")[0] in beside:
                del sys.modules[name]
        if str(folder) in sys.path:
            last = max(position for position, place in enumerate(sys.path) if place == str(folder))
            del sys.path[last]


def _is_in(folder: Path, module: object) -> bool:
    """Whether a module or a package lies directly in the folder."""
    places = getattr(module, "__path__", None) or [getattr(module, "__file__", None)]
    return any(place and Path(place).parent == folder for place in places)


@contextmanager
def isolated_plugins(*, installed: bool = True) -> Iterator[None]:
    """Forget, at the end of a ``with`` block, whatever is registered inside it.

    Parameters
    ----------
    installed : bool, default True
        If False, the block starts from ugf's own plugin alone.

    Yields
    ------
    None
        The block needs no handle: `register` and `plugins` act on its registry.

    Examples
    --------
    >>> with ugf.isolated_plugins(installed=False):
    ...     ugf.register(ugf.Operator("first", lambda x, y: x))
    ...     list(ugf.plugins())
    ['ugf', 'first']
    >>> "first" in ugf.plugins()
    False
    """
    token = _scope.set(_Scope(active_registry() if installed else _built_in()))
    try:
        yield
    finally:
        _scope.reset(token)


def plugins() -> dict[str, dict[str, Mapping[str, Any]]]:
    """What each plugin supplies.

    Returns
    -------
    dict
        ``{plugin: {kind: {name: item}}}``, where a kind is a hook's name without its prefix, such as "laws".

    Examples
    --------
    >>> ugf.plugins()["ugf"]["quantities"]["resistance"].better
    'lower'
    """
    registry = active_registry()
    listing: dict[str, dict[str, Any]] = {}
    for (kind, name), owner in registry.owners.items():
        listing.setdefault(owner, {}).setdefault(kind, {})[name] = getattr(registry, kind)[name]
    return listing
