"""The tables that sum up random draws: how sure a figure is, and what makes it unsure."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from ugf.analysis.results import subject_of
from ugf.numerals import chance_text, number_text
from ugf.output.labels import labelled, unit_of, with_unit
from ugf.output.tables.table import ResultTable, Rough
from ugf.study.draws import CONFIDENCE, LEAST_DRAWS, MEASURE, stands_out
from ugf.study.sweeps import Sweep, plan_of

EACH_ITS_OWN_DESIGN = (
    "Each draw has its own best design, as if you knew the inputs before you chose. To see the uncertainty "
    "of one design, give it with --design. If the spec leaves no choice, use --evaluate."
)


def target_text(result: Sweep, text: Callable[[float], str] = number_text) -> str:
    """The target, as in "unserved at most 20 MWh". One for a chance is said of the side that is small."""
    subject, target = subject_of(result), plan_of(result).target
    assert target is not None
    name, side = subject.wording.get(target.of, target.of), "most" if target.better == "lower" else "least"
    wanted = (
        f"{name.replace('_', ' ')} at {side} {with_unit(text(target.bound), unit_of(subject, target.of))}"
    )
    if target.of == "unreliability":
        chance = chance_text(1 - target.bound, target.bound)
        wanted += f" ({subject.wording.get('reliability', 'reliability')} at least {chance})"
    return wanted


def summaries(result: Sweep, percentiles: ResultTable) -> list[ResultTable]:
    """What a reader of draws gets first: the percentiles, the chance of missing, and what matters most."""
    notes = ["Each column is sorted separately, so a row is not one draw."]
    if any(row["status"] != "done" for row in result):
        notes.append("These values include only the finished draws, so the true spread may be worse.")
    if any("design" in row for row in result):
        notes.append(EACH_ITS_OWN_DESIGN)
    if plan_of(result).is_pruned:
        notes.append("Approximate: improbable states were dropped.")
    percentiles = replace(percentiles, note=" ".join([percentiles.note, *notes]).strip())
    tables = percentiles, *_missing_table(result), *_influence_table(result)
    return [replace(table, is_summary=True) for table in tables]


def _missing_table(result: Sweep) -> list[ResultTable]:
    """The chance of missing the target at each point of the grid, if there is a target."""
    plan = plan_of(result)
    if plan.target is None:
        return []
    found = result.chance_of_missing()
    note = (
        f"Low and high bound the probability with {CONFIDENCE:.0%} confidence (Clopper-Pearson). More "
        "--samples make the interval narrower."
    )
    if any(row["judged"] < row["samples"] for row in found):
        note += " Draws with no result may meet or miss the target. The bounds allow for both outcomes."
    if any(row["status"] == "infeasible" or "design" in row for row in result):
        note += " A draw misses the target only if its best design misses it, or if no design meets the goal."
    names = [*plan.grid, "chance", "standard_error", "low", "high", "missed", "judged"]
    rows = _rows(found, names, plan.grid)
    return [ResultTable(f"Chance of missing the target: {target_text(result)}", names, rows, "spaced", note)]


def _influence_table(result: Sweep) -> list[ResultTable]:
    """The drawn inputs in the order in which they matter, at each point of the grid."""
    plan = plan_of(result)
    if len(plan.drawn) < 2:
        return []
    if not (found := result.influence()):
        note = f"This needs {LEAST_DRAWS} draws with a result, and the result must vary among them."
        return [ResultTable("Influence: which input matters most is not known", ["input"], [], note=note)]
    names = [*plan.grid, "input", "share", "standard_error", "when_low", "when_high"]
    figure = labelled(subject_of(result), found[0]["of"])
    note = (
        f"The share is the part of the spread that the input explains alone: the {MEASURE}. “When low” is "
        f"the median {figure} in the tenth of the draws where the input is lowest. “When high” is the same "
        "where the input is highest."
    )
    if not all(map(stands_out, found)):
        note += " These two values are left out if the share is too small to distinguish from sampling error."
        found = [row if stands_out(row) else row | {"when_low": None, "when_high": None} for row in found]
    if not plan.grid and sum(row["share"] for row in found) > 1:
        note += " The shares add up to more than 1 only because of sampling error."
    title = f"Influence: which input matters most for the {figure}"
    return [ResultTable(title, names, _rows(found, names, plan.grid), "first", note)]


def _rows(
    found: Sequence[dict[str, object]], names: Sequence[str], grid: Sequence[str]
) -> list[list[object]]:
    """The cells under these names. What is estimated from draws deserves few digits on a screen."""

    def cell(name: str, value: object) -> object:
        return Rough(value) if isinstance(value, float) and name not in grid else value

    return [[cell(name, row[name]) for name in names] for row in found]
