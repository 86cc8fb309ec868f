"""The tables of a system's minimal cut sets."""

from ugf.analysis.cut_sets.listing import CutSet, CutSets, number_or_text, units_of
from ugf.output.sheets.sheet import Sheet

_MOST_DIGITS = 15  # a spreadsheet rounds a longer number


def cut_set_sheets(result: CutSets) -> list[Sheet]:
    """The single points of failure, then the most probable sets, then the counts."""
    units = units_of(result)

    def names(cut: CutSet) -> str:
        return ", ".join(
            f"{name} (group of {units[name]})" if units[name] > 1 else name for name in cut.components
        )

    singles = [(names(each), each.probability) for each in result.single_points]
    title = f"Single points of failure: {len(singles) or 'none'}"
    if any(units[name] > 1 for each in result.single_points for name in each.components):
        title += " (a group is one event, and needs its spares to fail too)"
    tables = [Sheet(title, ("component", "probability"), singles, "first")]
    if result.cut_sets:
        rows = [(names(each), len(each.components), each.probability) for each in result.cut_sets]
        tables.append(Sheet("Most probable cut sets", ("components", "order", "probability"), rows))
    orders = [(order, count) for order, count in enumerate(result.by_order, start=1) if count]
    counts = [
        (order, number_or_text(count, _MOST_DIGITS)) for order, count in [*orders, ("all", result.count)]
    ]
    return [*tables, Sheet("Minimal cut sets", ("order", "count"), counts)]
