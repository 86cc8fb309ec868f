"""Exact reliability and proven optimal designs, by the universal generating function.

>>> import ugf
>>> pumps = ugf.Component(reliability=0.9, cost=2, units={"min": 1})
>>> system = ugf.System(components={"pumps": pumps}, structure="pumps")
>>> ugf.optimize(system, minimize="cost", target=0.995).design
{'pumps': {'pumps': 3}}
"""

from ugf import builtin as _builtin
from ugf._version import __version__ as __version__
from ugf.algebra.operators import Operator
from ugf.algebra.triplets.sets import Triplet, Triplets
from ugf.algebra.ufunction import UFunction
from ugf.allocation.descent.separable import MarginalAllocation, marginal_allocation
from ugf.allocation.design import Design, Step
from ugf.allocation.front import Front, front
from ugf.allocation.optimize import optimize
from ugf.allocation.progress import FrontProgress, Progress
from ugf.analysis.approximate.estimate import Approximation
from ugf.analysis.averages.time_average import TimeAverage, time_average
from ugf.analysis.cut_sets.listing import CutSet, CutSets, cut_sets
from ugf.analysis.evaluation import Evaluation, evaluate
from ugf.analysis.first_failure.mission import Mission, mission_reliability
from ugf.analysis.frequency import Frequency, failure_frequency
from ugf.analysis.importance import Importance, Measures, importance
from ugf.analysis.mean_life import mean_time_to_failure
from ugf.analysis.over_time import Curves, over_time
from ugf.analysis.symbolic.formulas import derivative, formula
from ugf.analysis.symbolic.notation import Formula
from ugf.errors import InfeasibleError, PluginError, SpecError, TooLargeError, UgfError, UgfWarning
from ugf.executors import workers
from ugf.hooks import registry as _registry
from ugf.hooks.formats import Format, SourceFile
from ugf.hooks.kinds import Command, Index, Law, Quantity, Redundancy, States
from ugf.hooks.machines import BlockKind, StateMachine
from ugf.hooks.networks import Frontier, FrontierStep, NetworkRule, Wiring
from ugf.hooks.registry import isolated_plugins, plugins, register
from ugf.hooks.specifications import hookimpl
from ugf.limits import size_limits
from ugf.model.building import (
    Component,
    Option,
    combine,
    copies,
    k_of_n,
    network,
    parallel,
    paths,
    sequence,
    series,
    window,
)
from ugf.model.system import System
from ugf.output.drawing.diagrams import draw
from ugf.output.endings import check_ending
from ugf.output.export import save
from ugf.output.plots.results import plot
from ugf.output.progress import progress_bar
from ugf.output.report.page import report
from ugf.parsing.entry import Entry
from ugf.spec.files import dump, load, reading
from ugf.spec.tables.catalogue import read_table
from ugf.study.comparison.comparing import Comparison, compare
from ugf.study.solving import Solution, solve
from ugf.study.sweeps import Sweep, sweep

_registry.set_built_in_plugin(_builtin)

__all__ = [
    "Approximation",
    "BlockKind",
    "Command",
    "Comparison",
    "Component",
    "Curves",
    "CutSet",
    "CutSets",
    "Design",
    "Entry",
    "Evaluation",
    "Format",
    "Formula",
    "Frequency",
    "Front",
    "FrontProgress",
    "Frontier",
    "FrontierStep",
    "Importance",
    "Index",
    "InfeasibleError",
    "Law",
    "MarginalAllocation",
    "Measures",
    "Mission",
    "NetworkRule",
    "Operator",
    "Option",
    "PluginError",
    "Progress",
    "Quantity",
    "Redundancy",
    "Solution",
    "SourceFile",
    "SpecError",
    "StateMachine",
    "States",
    "Step",
    "Sweep",
    "System",
    "TimeAverage",
    "TooLargeError",
    "Triplet",
    "Triplets",
    "UFunction",
    "UgfError",
    "UgfWarning",
    "Wiring",
    "check_ending",
    "combine",
    "compare",
    "copies",
    "cut_sets",
    "derivative",
    "draw",
    "dump",
    "evaluate",
    "failure_frequency",
    "formula",
    "front",
    "hookimpl",
    "importance",
    "isolated_plugins",
    "k_of_n",
    "load",
    "marginal_allocation",
    "mean_time_to_failure",
    "mission_reliability",
    "network",
    "optimize",
    "over_time",
    "parallel",
    "paths",
    "plot",
    "plugins",
    "progress_bar",
    "read_table",
    "reading",
    "register",
    "report",
    "save",
    "sequence",
    "series",
    "size_limits",
    "solve",
    "sweep",
    "time_average",
    "window",
    "workers",
]
