"""Common-cause groups: an independent event for each set of members that can fail together.

The events' probabilities are those of Epstein and Rauzy (Open-PSA), in the chapter "Meta-Logical Layer". A
group of n members has n + 1 events with a beta factor, and up to 2^n - 1 otherwise.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations
from math import comb
from typing import Any

from ugf.toolkit import XmlElement, number_text
from ugf_open_psa.definitions import Definition
from ugf_open_psa.elements import check_growth, listed, whole_number
from ugf_open_psa.expressions import Expression, ExpressionReader, apply

_MODELS = ("beta-factor", "MGL", "alpha-factor", "phi-factor")
_PARTS = ("members", "distribution", "factors", "factor")
_SUM_SLACK = 1e-4  # factors that are typed to four places may miss 1 by this much


def causes(
    group: XmlElement, members: Sequence[Definition], expressions: ExpressionReader
) -> Iterator[tuple[tuple[Definition, ...], Expression]]:
    """Each set of members that fail together, and the probability of that event."""
    model = group.entry(group["model"]).one_of(_MODELS, "common-cause model")
    tags = [part.entry(part.tag).one_of(_PARTS, "part of a group") for part in group.children]
    if tags.count("distribution") != 1:
        group.fail("a common-cause group needs one <distribution>")
    if len(members) < 2:
        group.fail("a common-cause group needs two members or more")
    total = expressions.inside(
        distribution := group.children[tags.index("distribution")], members[0].container
    )
    _check_share(distribution, total, "a probability")
    shares = _shares(model, _factors(group, model, members, expressions), len(members))
    copies = sum(
        comb(len(members), size) * (size + total.size + share.size) for size, share in shares.items()
    )
    check_growth(group, "this group, with all its events written out,", "aliases", copies)
    for size, share in shares.items():
        probability = apply("mul", share, total)
        yield from ((together, probability) for together in combinations(members, size))


def _factors(
    group: XmlElement, model: str, members: Sequence[Definition], expressions: ExpressionReader
) -> dict[int, Expression]:
    """The factors by level, which is the number of members that fail. Without a level, one is the next."""
    stated = [part for part in group.children if part.tag == "factor"] + listed(group, "factors")
    lowest = {"beta-factor": len(members), "MGL": 2}.get(model, 1)
    if not stated or (model == "beta-factor" and len(stated) > 1):
        group.fail(f"this {model} group needs {'one <factor>' if stated else 'its <factors>'}")
    factors: dict[int, Expression] = {}
    level = lowest - 1
    for factor in stated:
        factor.entry(factor.tag).one_of(["factor"], "element")
        level = whole_number(factor, "level") if "level" in factor.attributes else level + 1
        if model == "beta-factor" and level == 2:  # beta is also the second of the Greek letters
            level = lowest
        if level in factors or not lowest <= level <= len(members):
            factor.fail(f"level {level} is not valid; give each level from {lowest} to {len(members)} once")
        factors[level] = expressions.inside(factor, members[0].container)
        _check_share(factor, factors[level], "a factor")
    if missing := set(range(lowest, max(factors))) - factors.keys():
        group.fail(f"the factor of level {min(missing)} is missing")
    if lowest == 1:
        _check_sum(group, model, [factor.value for factor in factors.values()])
    return dict(sorted(factors.items()))


def _check_sum(group: XmlElement, model: str, factors: list[Any]) -> None:
    """Alpha and phi factors should sum to 1. Only the ratios of alpha factors count, so they need not."""
    if all(isinstance(factor, float) for factor in factors):
        if not any(factors):
            group.fail("all factors are 0; they should sum to 1")
        if model == "phi-factor" and abs(sum(factors) - 1) > _SUM_SLACK:
            group.entry().warn(f"the factors sum to {number_text(sum(factors))}; they should sum to 1")


def _check_share(element: XmlElement, expression: Expression, what: str) -> None:
    """Refuse a number outside 0 to 1, which a product with others might hide."""
    if isinstance(expression.value, float) and not 0 <= expression.value <= 1:
        element.fail(f"{what} must be between 0 and 1, but this is {number_text(expression.value)}")


def _shares(model: str, factors: dict[int, Expression], count: int) -> dict[int, Expression]:
    """For each size, the share of a member's probability that one event of that size has.

    A member is in comb(count - 1, size - 1) events of a size, which share alike. With Greek letters, the
    failure spreads to each level up to the size and then stops. Alpha factors count events, and not
    members, so each is weighted by its size.
    """
    if model == "beta-factor":
        return {1: apply("sub", Expression(1.0), factors[count]), count: factors[count]}
    shares = {}
    if model == "MGL":
        for size in range(1, max(factors) + 1):
            reached = [factors[level] for level in range(2, size + 1)]
            if reached and reached[-1].value == 0:
                break
            stops = apply("sub", Expression(1.0), factors.get(size + 1, Expression(0.0)))
            shares[size] = apply("div", apply("mul", *reached, stops), Expression(comb(count - 1, size - 1)))
        return shares
    weighted = {size: apply("mul", Expression(size), factor) for size, factor in factors.items()}
    whole = apply("add", *weighted.values())
    for size, factor in factors.items():
        if factor.value != 0 or size == 1:
            alpha_share = apply("div", weighted[size], whole, Expression(comb(count - 1, size - 1)))
            shares[size] = factor if model == "phi-factor" else alpha_share
    return shares
