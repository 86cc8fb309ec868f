"""The page on a sweep. With draws, it says how sure the figures are."""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import replace
from pathlib import Path

from ugf.analysis.results import about, name_in, subject_of
from ugf.model.system import System, draft_of
from ugf.numerals import counted, percentage, typeset_number
from ugf.output.labels import unit_of, units_text, with_unit
from ugf.output.plots.results import plot
from ugf.output.plots.sweeps import sweep_cautions
from ugf.output.report import words
from ugf.output.report.document import Section, write_page
from ugf.output.report.exhibits import picture, typeset
from ugf.output.report.inputs import input_tables
from ugf.output.report.trades import trade_names
from ugf.output.tables import ResultTable, for_reading
from ugf.output.tables.draws import EACH_ITS_OWN_DESIGN, target_text
from ugf.study.comparison.cautions import ONE_MOMENT
from ugf.study.draws import CONFIDENCE, stands_out
from ugf.study.rows import Row
from ugf.study.sweeps import Sweep, main_figure, plan_of, system_of


def write_sweep(result: Sweep, path: Path, doubts: Sequence[str]) -> list[str]:
    """Write the page, and give the sentences that open it."""
    plan, system = plan_of(result), system_of(result)
    varied = [*plan.grid, *plan.drawn]
    if system is not None:
        subject, names = subject_of(result), trade_names(draft_of(system), None)
        if "unreliability" in names and (draft_of(system).reading.time is not None or "time" in varied):
            names["unreliability"], doubts = "PFD", [ONE_MOMENT, *doubts]
        # A copy, so that the user's own table keeps its names.
        result = about(copy(result), subject._replace(wording={**subject.wording, **names}))
    figure = plot(result)  # it refuses a sweep with no result at all
    figure.suptitle("")  # the page has the name
    *summaries, points = (typeset(table, 3) for table in for_reading(result))
    answer = _answer(result)
    shown = picture(figure, "The result over the draws" if plan.drawn else "The result at each point")
    drawn = ResultTable("", ("uncertain input", "drawn from"), list(plan.distributions.items()))
    lead = f"The sweep varies {words.listed(varied)}. Its values replace the values below."
    inputs = [typeset(drawn), _design(result), *([lead, *input_tables(system)] if system else [])]
    sections = [
        Section(
            "figures",
            "How sure it is" if plan.drawn else "The figures",
            [shown, *(summaries or [replace(points, title="")])],
        ),
        Section("inputs", "Inputs", inputs),
        Section("assumptions", "Assumptions", [_assumptions(result, system)]),
    ]
    failures = [
        f"The first point with no result has this message: {row['message']}"
        for row in result
        if "message" in row
    ]
    warnings = [*(f"{caution}." for caution in sweep_cautions(result)), *failures[:1], *doubts]
    write_page(path, subject_of(result).name or "Reliability study", answer, sections, warnings=warnings)
    return answer


def _answer(result: Sweep) -> list[str]:
    """The chance of missing the target, the spread of the main figure, and what makes it."""
    plan, figure = plan_of(result), main_figure(result)
    name = words.plain_name(name_in(result, figure))

    def amount(value: float) -> str:
        return with_unit(typeset_number(value, 3), unit_of(subject_of(result), figure))

    if plan.grid:
        rows = result.percentiles([50]) if plan.drawn else result
        values = [row[figure] for row in rows if figure in row]
        spread = (
            f"Over the values of {words.listed(plan.grid)}, the {'median ' if plan.drawn else ''}{name} "
            f"ranges from {amount(min(values))} to {amount(max(values))}."
        )
    else:
        low, middle, high = (amount(row[figure]) for row in result.percentiles())
        spread = f"The median {name} is {middle}, and in 9 draws of 10 it lies between {low} and {high}."
    sentences = [*_missing(result), spread]
    if not plan.grid and len(plan.drawn) > 1 and (inputs := result.influence()):
        sentences.append(_most_influential(inputs))
    return sentences + [EACH_ITS_OWN_DESIGN] * (bool(plan.drawn) and any("design" in row for row in result))


def _share(chance: float) -> str:
    return percentage(chance, 1 - chance, 2)


def _missing(result: Sweep) -> list[str]:
    """How likely the target is to be missed, and how well the draws tell that."""
    if plan_of(result).target is None:
        return []
    found = [row for row in result.chance_of_missing() if row["judged"]]
    target = f"The target is {target_text(result, typeset_number)}."
    if plan_of(result).grid:
        low, high = (_share(end(row["chance"] for row in found)) for end in (min, max))
        return [f"Depending on the point, from {low} to {high} of the draws miss the target.", target]
    [row] = found
    draws, sure = counted(row["judged"], "draw"), f"with {CONFIDENCE:.0%} confidence"
    if not row["missed"]:
        return [
            f"None of {draws} misses the target: the probability of a miss is under {_share(row['high'])}, "
            f"{sure}.",
            target,
        ]
    return [
        f"The probability of missing the target is {_share(row['chance'])}.",
        target,
        f"It is missed in {row['missed']:,} of {draws}, so the probability lies between "
        f"{_share(row['low'])} and {_share(row['high'])}, {sure}.",
    ]


def _most_influential(inputs: Sequence[Row]) -> str:
    """Name the input that matters most, unless the draws cannot tell."""
    first, second = inputs[:2]
    if not stands_out(first):
        return "No input alone explains a clear share of that spread."
    if not stands_out(first, second):
        return (
            f"“{first['input']}” and “{second['input']}” matter most, with {first['share']:.0%} and "
            f"{second['share']:.0%} of that spread. There are too few draws to show which matters more."
        )
    return f"“{first['input']}” matters most: alone it explains {first['share']:.0%} of that spread."


def _design(result: Sweep) -> str:
    """The design that was given, if any."""
    chosen = [
        f"{name} {units_text(name, units, ' ') if isinstance(units, Mapping) else units}"
        for name, units in (plan_of(result).design or {}).items()
    ]
    return f"The design is: {', '.join(chosen)}." if chosen else ""


def _assumptions(result: Sweep, system: System | None) -> list[str]:
    """What the draws take for granted, and what each evaluation does."""
    plan, lines = plan_of(result), []
    if plan.drawn:
        lines += [
            f"There are {counted(len({row['sample'] for row in result}), 'draw')}, with seed {plan.seed}. "
            "The uncertain inputs are drawn independently of each other. All other inputs are assumed to "
            "be certain.",
            "A drawn value applies to all the units that use it. The spread shows the uncertainty of the "
            "inputs, not the variation from one year to the next.",
        ]
    return lines + (words.basic_assumptions(draft_of(system), None) if system else [])
