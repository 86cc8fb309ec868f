"""Exact reliability and proven optimal designs, by the universal generating function.

>>> import ugf
>>> pumps = ugf.Component(reliability=0.9, cost=2, units={"min": 1})
>>> system = ugf.System(components={"pumps": pumps}, structure="pumps")
>>> ugf.optimize(system, minimize="cost", target=0.995).design
{'pumps': {'pumps': 3}}
"""

from ugf.algebra.operators import Operator
from ugf.algebra.triplets import Triplets
from ugf.algebra.ufunction import UFunction
from ugf.allocation.design import Design
from ugf.allocation.fronts import Front, front
from ugf.allocation.marginal import marginal_allocation
from ugf.allocation.optimum import optimize
from ugf.allocation.watch import Progress
from ugf.analysis.evaluation import Evaluation, evaluate
from ugf.errors import InfeasibleError, PluginError, SpecError, TooLargeError, UgfError, UgfWarning
from ugf.hooks.kinds import Index, Law, Quantity, Redundancy, States
from ugf.hooks.registry import isolated_plugins, plugins, register
from ugf.hooks.specifications import hookimpl
from ugf.model.building import Component, Option, combine, k_of_n, network, parallel, paths, series
from ugf.model.system import System
from ugf.reading.entry import Entry
from ugf.size import size_limits
from ugf.spec.files import dump, load

__version__ = "0.1.0"

__all__ = [
    "Component",
    "Design",
    "Entry",
    "Evaluation",
    "Front",
    "Index",
    "InfeasibleError",
    "Law",
    "Operator",
    "Option",
    "PluginError",
    "Progress",
    "Quantity",
    "Redundancy",
    "SpecError",
    "States",
    "System",
    "TooLargeError",
    "Triplets",
    "UFunction",
    "UgfError",
    "UgfWarning",
    "combine",
    "dump",
    "evaluate",
    "front",
    "hookimpl",
    "isolated_plugins",
    "k_of_n",
    "load",
    "marginal_allocation",
    "network",
    "optimize",
    "parallel",
    "paths",
    "plugins",
    "register",
    "series",
    "size_limits",
]
