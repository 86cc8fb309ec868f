"""Common-cause groups: an independent event for each set of members that can fail together.

The events' probabilities are those of the standard's chapter "Meta-Logical Layer". A group of n members has
n + 1 events with a beta factor, and up to 2^n - 1 otherwise.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations
from math import comb

from ugf_open_psa.definitions import Definition
from ugf_open_psa.elements import Element, size_limit, too_large
from ugf_open_psa.terms import Term, Terms, apply

_MODELS = ("beta-factor", "MGL", "alpha-factor", "phi-factor")
_PARTS = ("members", "distribution", "factors", "factor")
_ZERO, _ONE = Term(0.0), Term(1.0)


def causes(
    group: Element, members: Sequence[Definition], terms: Terms
) -> Iterator[tuple[tuple[Definition, ...], Term]]:
    """Each set of members that fail together, and the probability of that event."""
    model = group.entry(group["model"]).one_of(_MODELS, "common-cause model")
    tags = [part.entry(part.tag).one_of(_PARTS, "part of a group") for part in group.children]
    if tags.count("distribution") != 1:
        group.fail("a common-cause group needs one <distribution>")
    if len(members) < 2:
        group.fail("a common-cause group needs two members or more")
    total = terms.inside(distribution := group.children[tags.index("distribution")], members[0].scope)
    _check_share(distribution, total, "a probability")
    shares = _shares(model, _factors(group, model, members, terms), len(members))
    copies, most = 0, size_limit("aliases")
    for size, share in shares.items():
        if (copies := copies + comb(len(members), size) * (size + total.size + share.size)) > most:
            too_large(group, "this group, with all its events written out,", "aliases")
    for size, share in shares.items():
        probability = apply("mul", share, total)
        yield from ((together, probability) for together in combinations(members, size))


def _factors(group: Element, model: str, members: Sequence[Definition], terms: Terms) -> dict[int, Term]:
    """The factors by level, which is the number of members that fail. Without a level, one is the next."""
    listed = [part for part in group.children if part.tag == "factor"]
    listed += [each for part in group.children if part.tag == "factors" for each in part.children]
    lowest = {"beta-factor": len(members), "MGL": 2}.get(model, 1)
    if not listed or (model == "beta-factor" and len(listed) > 1):
        group.fail(f"this {model} group needs {'one <factor>' if listed else 'its <factors>'}")
    factors: dict[int, Term] = {}
    level = lowest - 1
    for factor in listed:
        factor.entry(factor.tag).one_of(["factor"], "element")
        level = factor.whole_number("level") if "level" in factor.attributes else level + 1
        if model == "beta-factor" and level == 2:  # beta is also the second of the Greek letters
            level = lowest
        if level in factors or not lowest <= level <= len(members):
            factor.fail(f"level {level} does not fit; give each from {lowest} to {len(members)} once")
        factors[level] = terms.inside(factor, members[0].scope)
        _check_share(factor, factors[level], "a factor")
    if missing := set(range(lowest, max(factors))) - factors.keys():
        group.fail(f"the factor of level {min(missing)} is missing")
    values = [factor.value for factor in factors.values()]
    if lowest == 1 and all(isinstance(value, float) for value in values):
        if not any(values):
            group.fail("all factors are 0; they should sum to 1")
        if model == "phi-factor" and abs(sum(values) - 1) > 1e-4:
            group.entry().warn(f"the factors sum to {sum(values):g}; they should sum to 1")
    return dict(sorted(factors.items()))


def _check_share(element: Element, term: Term, what: str) -> None:
    """Refuse a number outside 0 to 1, which a product with others might hide."""
    if isinstance(term.value, float) and not 0 <= term.value <= 1:
        element.fail(f"{what} lies between 0 and 1, but this is {term.value:g}")


def _shares(model: str, factors: dict[int, Term], count: int) -> dict[int, Term]:
    """For each size, the share of a member's probability that one event of that size has."""
    if model == "beta-factor":
        return {1: apply("sub", _ONE, factors[count]), count: factors[count]}
    shares = {}
    if model == "MGL":
        for size in range(1, max(factors) + 1):
            reached = [factors[level] for level in range(2, size + 1)]
            if reached and reached[-1].value == 0:
                break
            stops = apply("sub", _ONE, factors.get(size + 1, _ZERO))
            shares[size] = apply("div", apply("mul", *reached, stops), Term(comb(count - 1, size - 1)))
        return shares
    weighted = {size: apply("mul", Term(size), factor) for size, factor in factors.items()}
    whole = apply("add", *weighted.values())
    for size, factor in factors.items():
        if factor.value != 0 or size == 1:
            alpha_share = apply("div", weighted[size], whole, Term(comb(count - 1, size - 1)))
            shares[size] = factor if model == "phi-factor" else alpha_share
    return shares
