"""The tables of a comparison: what differs, and what it buys."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from ugf.analysis.results import parameter_unit
from ugf.numerals import counted, number_text
from ugf.output.labels import design_text, is_over_duration, unit_of, units_text, with_unit
from ugf.output.stated import Stated
from ugf.output.tables.table import Chance, ResultTable, Rough, Signed
from ugf.study.comparison.comparing import Comparison, Contents, contents_of
from ugf.study.comparison.differences import Difference
from ugf.study.comparison.variants import Variant

Line = tuple[str, str]
"""A figure's plain name and its truest. So an availability and a reliability are two lines."""

_BASES = {
    "best": "“{}” uses the proven best design for its goal, because its spec leaves decisions open.",
    "best found": "“{}” uses the best design found within the time limit, which is not proven best.",
    "nearest": "No design of “{}” reaches its target. It uses the nearest design that was found.",
}


def comparison_tables(result: Comparison) -> list[ResultTable]:
    """For files a row for each variant, then for readers too what differs, and what it buys."""
    contents = contents_of(result)
    *gains, last = gain_tables(contents)
    note = "\n".join(filter(None, [last.note, *numbered_cautions(contents), *bases(contents)]))
    return [_variants_table(result), differences_table(contents), *gains, replace(last, note=note)]


def _variants_table(result: Comparison) -> ResultTable:
    """A row for each variant, with its cautions beside its figures."""
    contents, parts = contents_of(result), {"": result.figures}
    parts |= {"_difference": result.difference, "_ratio": result.ratio}
    columns = {
        figure + ending: [values[name].get(figure) for name in result.names]
        for ending, values in parts.items()
        for figures in values.values()
        for figure in figures
    }
    cells = []
    for variant, *numbers in zip(contents.variants, *columns.values(), strict=True):
        whose = variant.name, result.names[0]
        remarks = " ".join(caution.text for caution in contents.cautions if caution.variant in whose)
        cells.append([variant.name, *numbers, design_text(variant.design), variant.basis, remarks])
    headers = ["name", *columns, "design", "basis", "cautions"]
    return ResultTable("Variants", headers, cells, unread=range(len(cells)))


def bases(contents: Contents) -> list[str]:
    """A sentence for each variant whose design was searched for."""
    return [_BASES[it.basis].format(it.name) for it in contents.variants if it.basis in _BASES]


def numbered_cautions(contents: Contents) -> list[str]:
    """The cautions, each led by the number that marks its figures."""
    return [f"({number}) {caution.text}" for number, caution in enumerate(contents.cautions, start=1)]


def marks(contents: Contents, figure: str, variants: Sequence[Variant]) -> str:
    """The numbers of the cautions on a figure of these variants, as in "(1)(3)"."""
    names = {variant.name for variant in variants}
    return "".join(
        f"({number})"
        for number, caution in enumerate(contents.cautions, start=1)
        if figure in caution.figures and caution.variant in names
    )


def line_of(variant: Variant, figure: str) -> Line:
    """The line on which a variant's figure stands."""
    return figure, variant.subject.wording.get(figure, figure)


def lines_of(contents: Contents) -> list[Line]:
    """Every figure that some variant has, with the resources last."""
    pairs = zip(contents.variants, contents.changes, strict=True)
    lines = dict.fromkeys(line_of(variant, figure) for variant, changes in pairs for figure in changes)
    amounts = {"total", *(name for variant in contents.variants for name in variant.result.resources)}
    return sorted(lines, key=lambda line: (line[0] in amounts, line[0] == "total"))


def unit_in(contents: Contents, figure: str) -> str:
    """A figure's unit, if all variants name the same."""
    time_unit = contents.variants[0].subject.time_unit
    units = {
        unit_of(variant.subject._replace(time_unit=time_unit), figure)
        for variant, changes in zip(contents.variants, contents.changes, strict=True)
        if figure in changes
    }
    return units.pop() if len(units) == 1 else ""


def gain_tables(contents: Contents, names: Mapping[str, str] = {}) -> list[ResultTable]:
    """The figures side by side. Their changes follow in the same table for two variants, else in one each.

    `names` are shown in place of the figures' own.
    """
    first, *others = variants = contents.variants

    def table(title: str, shown: Sequence[int], changed: int | None) -> ResultTable:
        rows = []
        for line in lines_of(contents):
            if line[0] == "downtime_hours_per_year" and "unreliability" in names:
                continue  # that of a safety function, whose hidden failures stop nothing
            figure, cells = line[0], [_value(contents, position, line) for position in shown]
            if changed is not None:
                is_its_line = line_of(variants[changed], figure) == line
                change = contents.changes[changed].get(figure) if is_its_line else None
                difference, ratio = (change.difference, change.ratio) if change else (None, None)
                cells += [None if difference is None else Signed(difference), ratio and Rough(ratio)]
            mark = marks(contents, figure, variants if changed is None else [first, variants[changed]])
            if any(cell is not None for cell in cells):
                name, unit = names.get(figure, line[1]), unit_in(contents, figure)
                rows.append([" ".join(filter(None, [name, unit and f"({unit})", mark])), *cells])
        title += "" if rows else ": no result is of the same kind"
        headers = ["figure", *(variants[position].name for position in shown)]
        headers += [] if changed is None else ["difference", "ratio"]
        span = common_span(contents) if shown else ""
        note = span and f"The time and the amount of unmet demand are totals over {span}."
        return ResultTable(title, headers, rows, note=note)

    titles = [f"What it buys: {variant.name} against {first.name}" for variant in others]
    if len(others) == 1:
        return [table(titles[0], (0, 1), 1)]
    changes = [table(title, (), position) for position, title in enumerate(titles, start=1)]
    return [table("Figures", range(len(variants)), None), *changes]


def _value(contents: Contents, position: int, line: Line) -> float | None:
    """One variant's figure on a line, if it has that."""
    figure, changes = line[0], contents.changes[position]
    if figure not in changes or line_of(contents.variants[position], figure) != line:
        return None
    value = changes[figure].value
    return Chance(value, changes["unreliability"].value) if figure == "reliability" else value


def common_span(contents: Contents) -> str:
    """What the totals cover, where one span holds for all. Otherwise a caution tells it."""
    subjects = [it.subject for it in contents.variants if is_over_duration(it.subject, "loss_time")]
    spans = {counted(subject.demand.duration, subject.time_unit) for subject in subjects if subject.demand}
    return spans.pop() if len(spans) == 1 else ""


def differences_table(contents: Contents) -> ResultTable:
    """A row for each address at which the variants part."""
    variants = contents.variants
    stated = [Stated(variant.model) for variant in variants]
    rows = [
        (found.address, *(_stated(found, *pair) for pair in zip(found.values, stated, strict=True)))
        for found in contents.differences
    ]
    headers = ["what", *(variant.name for variant in variants)]
    return ResultTable("What differs" + ("" if rows else ": nothing"), headers, rows, "first")


def _stated(found: Difference, value: Any, stated: Stated) -> str:
    """One variant's value as text, with the unit that a bare number has there."""
    if value is None:
        return "none"
    if found.kind == "units":
        return units_text(found.key[1], value, " ")
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    name = str(found.key[-1])
    unit = parameter_unit(stated.model, name) if found.key[0] == "parameters" else stated.unit(name)
    return with_unit(number_text(value), unit)
