"""The page on a comparison."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ugf.numerals import NOISE, typeset_amount, typeset_number
from ugf.output.labels import heading, is_over_duration, with_unit
from ugf.output.pictures import finished
from ugf.output.plots.comparisons import comparison_plot
from ugf.output.report import words
from ugf.output.report.document import Section, write_page
from ugf.output.report.exhibits import TypesetTable, picture, typeset
from ugf.output.report.findings import Findings
from ugf.output.report.inputs import input_tables
from ugf.output.report.sections import diagram_parts
from ugf.output.report.trades import trade_names, trade_of
from ugf.output.tables import ResultTable
from ugf.output.tables.comparisons import (
    bases,
    common_span,
    differences_table,
    gain_tables,
    line_of,
    numbered_cautions,
    unit_in,
)
from ugf.study.comparison.comparing import Comparison, Contents, contents_of
from ugf.study.comparison.variants import Variant

_LEADING = ("unserved", "unreliability", "effectiveness")
"""A verdict is on the goal's figure, or else on the first of these that there is."""
_MOST_DESCRIBED = 6  # variants with a verdict and a section each; the tables have them all


def write_comparison(result: Comparison, path: Path, doubts: Sequence[str]) -> list[str]:
    """Write the page, and give the sentences that open it."""
    contents = contents_of(result)
    variants, names = contents.variants, _trade_names(contents.variants)
    found = {variant.name: _findings(variant) for variant in variants[:_MOST_DESCRIBED]}
    answer = [_verdict(contents, position, names, found) for position in range(1, len(found))]
    answer += [*_standings(found), *bases(contents)]
    differing = differences_table(contents)
    differing = replace(differing, title="" if differing.rows else "Nothing differs.")
    gains: list[Any] = [_typeset(table, result.names) for table in gain_tables(contents, names)]
    if len(variants) == 2:  # the section's heading says it
        gains[0] = replace(gains[0], title="")
    gains += [
        *numbered_cautions(contents),
        picture(finished(comparison_plot(result, names), None), "The results as bars"),
    ]
    sections = [
        Section("differences", "What differs", [_typeset(differing, result.names)]),
        Section("gains", "What it buys", gains),
        *(
            Section(f"variant-{number}", name, [" ".join(words.answer(one)), *diagram_parts(one)])
            for number, (name, one) in enumerate(found.items(), start=1)
        ),
    ]
    lead = f"These are the inputs of “{variants[0].name}”. For the other variants, see what differs."
    sections += [
        Section("inputs", "Inputs", [lead, *input_tables(variants[0].system)]),
        Section("assumptions", "Assumptions", [_assumptions(found)]),
    ]
    left_out = {f"{part} of {name}": why for name, one in found.items() for part, why in one.left_out.items()}
    write_page(
        path, _title(variants), answer, sections, warnings=[*result.cautions, *doubts], left_out=left_out
    )
    return answer


def _title(variants: Sequence[Variant]) -> str:
    """It names the variants, and the system if they are all of one."""
    names, systems = [it.name for it in variants], {it.subject.name for it in variants}
    compared = words.listed(names) if len(names) <= _MOST_DESCRIBED else f"{len(names)} variants"
    return (
        f"{systems.pop()}: {compared}" if len(systems) == 1 and all(systems) else f"Comparison of {compared}"
    )


def _standings(found: Mapping[str, Findings]) -> list[str]:
    """Whether each variant keeps the target and the limits of its goal."""
    return [
        f"“{name}”{sentence.removeprefix('It')}"
        for name, one in found.items()
        if one.aim is not None and one.evaluation is not None
        for sentence in words.against_the_goal(one.model, one.aim, one.evaluation)
    ]


def _typeset(table: ResultTable, names: Sequence[str]) -> TypesetTable:
    """A table in which figures read as headings, and the variants keep their `names` as they are spelled."""
    if table.headers[0] == "figure":
        table = replace(table, rows=[(heading(name), *cells) for name, *cells in table.rows])
    headers = [header if header in names else heading(header) for header in table.headers]
    return replace(typeset(table, 4), headers=headers)


def _trade_names(variants: Sequence[Variant]) -> dict[str, str]:
    """What the trade calls the figures, if all variants are of one trade."""
    names = [trade_names(variant.model, variant.model.counts(variant.design)) for variant in variants]
    return names[0] if all(own == names[0] for own in names) else {}


def _findings(variant: Variant) -> Findings:
    """What the report on one system would open with."""
    design = None if variant.basis == "stated" else variant.design
    found = Findings(variant.system, variant.system, 0, variant.aim, design=design, evaluation=variant.result)
    with found.attempting("The standard results of the field", float("inf")):
        found.trade = trade_of(variant.system, design, variant.result)
    return found


def _verdict(
    contents: Contents, position: int, names: Mapping[str, str], found: Mapping[str, Findings]
) -> str:
    """What one variant buys, as in "Against A, B lowers the risk from 0.2 to 0.1, and costs 2 more"."""
    first, variant, changes = contents.variants[0], contents.variants[position], contents.changes[position]
    aimed_at = first.aim and first.aim.index
    sought = "unreliability" if aimed_at == "reliability" else aimed_at
    figure = next(
        (name for name in (sought, *_LEADING) if name in changes and changes[name].difference is not None),
        None,
    )
    ours, theirs = found[first.name].trade.headline, found[variant.name].trade.headline
    if ours and theirs and ours.name == theirs.name:
        claim, figure = _claim(ours.name, ours.value, theirs.value, ours.unit), None
    elif figure is not None:
        name = names.get(figure) or words.plain_name(line_of(variant, figure)[1])
        if is_over_duration(variant.subject, figure) and (span := common_span(contents)):
            name += f" over {span}"
        claim = _claim(
            name, contents.changes[0][figure].value, changes[figure].value, unit_in(contents, figure)
        )
    else:
        return (
            f"“{variant.name}” cannot be compared with “{first.name}”: their results measure different "
            "things."
        )
    spent = words.listed(list(_spending(contents, position)))
    verdict = f"Against “{first.name}”, “{variant.name}” {claim}{spent and ', and '}{spent}."
    is_marked = any(
        it.variant in (first.name, variant.name) and figure in it.figures for it in contents.cautions
    )
    return verdict + (" The two results are not directly comparable: see the warnings." if is_marked else "")


def _claim(name: str, start: float, end: float, unit: str) -> str:
    """What becomes of a figure, with the digits that it takes to tell its two values apart."""
    if math.isclose(start, end, rel_tol=NOISE):
        return f"has the same {name}"
    digits = next((count for count in range(3, 18) if f"{start:.{count}g}" != f"{end:.{count}g}"), 3)
    before, after = typeset_number(start, digits), with_unit(typeset_number(end, digits), unit)
    factor = _factor(end / start) if min(start, end) > 0 and max(start, end) < math.inf else ""
    return f"{'raises' if end > start else 'lowers'} the {name} from {before} to {after}{factor}"


def _spending(contents: Contents, position: int) -> Iterator[str]:
    """For each resource of which a variant uses another amount, words such as "costs 2 more"."""
    for resource in contents.variants[position].result.resources:
        if difference := contents.changes[position][resource].difference:
            amount = with_unit(typeset_amount(abs(difference)), unit_in(contents, resource))
            extra = f"{amount} {'more' if difference > 0 else 'less'}"
            yield f"costs {extra}" if resource == "cost" else f"has {extra} {resource}"


def _factor(ratio: float) -> str:
    """A ratio as people say it: a share where it is near 1, and else a factor."""
    if 0.5 < ratio < 2:
        return f" (by {typeset_number(100 * abs(ratio - 1), 2)}%)"
    return f" (by a factor of {typeset_number(max(ratio, 1 / ratio), 3)})"


def _assumptions(found: Mapping[str, Findings]) -> list[str]:
    """Those of all variants. One that does not hold for all says for which it does."""
    holders: dict[str, list[str]] = {}
    for name, one in found.items():
        for line in words.assumptions(one):
            holders.setdefault(line, []).append(name)
    return [
        line if len(names) == len(found) else f"{words.listed(names)}: {line}"
        for line, names in holders.items()
    ]
