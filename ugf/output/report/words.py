"""A report's findings in plain words."""

import math
from collections.abc import Mapping, Sequence

from ugf.algebra.numbers import TOLERANCE
from ugf.allocation.design import Design
from ugf.analysis.evaluation import Evaluation
from ugf.analysis.results import Subject, name_in
from ugf.model.availability import called
from ugf.model.blocks import Network
from ugf.model.components.proof_tests import is_averaged
from ugf.model.goal import Aim, Counts
from ugf.model.resolved import Model
from ugf.numerals import (
    LEAST_RISK,
    NOISE,
    counted,
    duration,
    number_text,
    odds,
    percentage,
    typeset_amount,
    typeset_number,
)
from ugf.output.labels import unit_of, with_unit
from ugf.output.report.findings import Findings
from ugf.output.report.trades import proof_test_assumptions, trade_names

_MEANINGS = {
    "reliability": "The probability that the system works as required.",
    "unreliability": "The probability that the system does not work as required.",
    "availability": "The probability that the system is working at a given moment.",
    "unavailability": "The probability that the system is not working at a given moment.",
    "PFD": "The probability of failure on demand at the given time.",
    "PFDavg": "The average probability of failure on demand, in the long run.",
    "mean": "The level that the system gives on average.",
    "shortfall": "The amount by which the system misses the demand, averaged over all the time.",
    "effectiveness": "The average of the effectiveness that the inputs define.",
    "loss_time": "Loss of load expectation: the time in which the demand is not met, in {span}.",
    "unserved": "Expected energy not served: how much of the demand is not served in {span}.",
    "downtime_hours_per_year": "The average number of hours a year in which the system is not working.",
    "frequency": "How often the system fails, on average in the long run.",
    "outages_per_year": "The average number of system failures in a year.",
}
_PLAIN_NAMES = {"mean": "mean level", "loss_time": "time of unmet demand", "unserved": "unserved demand"}
_TOLD_ANYWAY = ("reliability", "unreliability", "loss_time")
_LEAST_AS_ODDS, _MOST_AS_ODDS = 1e-15, 0.2  # "1 in N" helps only while N is large enough, and can be read


def listed(items: Sequence[str]) -> str:
    """Items as in "a, b and c"."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def plain_name(name: str) -> str:
    """What a figure is called in a sentence, where no trade has a name for it."""
    return _PLAIN_NAMES.get(name, name)


def _index_name(model: Model, index: str) -> str:
    """What an index is called in a sentence."""
    return trade_names(model, None).get(index) or plain_name(called(model, index))


def _amount(model: Model, name: str, text: str) -> str:
    """The text of a figure or a resource, with its unit."""
    return with_unit(text, unit_of(Subject.of(model), name))


def meanings(found: Findings) -> dict[str, str]:
    """What each figure of the evaluation means, by its plain name."""
    model, result = found.model, found.evaluation
    assert result is not None
    span = counted(model.demand.duration or 1, model.time_unit)
    texts = {
        name: _MEANINGS.get(name_in(result, name), text).format(span=span) for name, text in _MEANINGS.items()
    }
    if model.reading.time is not None:
        texts["reliability"] = f"The probability that the system is working after {_time(model)}."
    return texts | dict.fromkeys(result.resources, "The total for the whole system.")


def answer(found: Findings) -> list[str]:
    """The sentences that open the report. The first can stand alone."""
    model, aim, result = found.model, found.aim, found.evaluation
    if found.infeasible is not None and aim is not None:
        return [
            f"No design meets the goal, which is {_goal(model, aim)}.",
            _nearest(model, aim, found.infeasible.best),
        ]
    if result is None:
        return _choice_is_open(found)
    does, losses = _performance(model, result), [*_losses(model, result), *found.trade.sentences]
    if found.trade.claim:
        does, losses = found.trade.claim, [*found.trade.sentences, *_beside_the_claim(found, result)]
    if aim is None:
        return [f"{'The system' if found.design is None else 'This design'} {does}.", *losses]
    if (
        aim.index not in (*_TOLD_ANYWAY, *found.trade_names)
        and result.reliability is not None
        and aim.weights.keys() <= result.indices.keys()
    ):
        reached = _amount(model, aim.index, typeset_number(aim.weighed(result.indices), 4))
        losses.append(f"Its {_index_name(model, aim.index)} is {reached}.")
    if found.chosen is None:
        return [f"This design {does}.", *losses, *against_the_goal(model, aim, result)]
    if found.chosen.total is not None:
        losses.append(f"With the priced losses, its total is {typeset_number(found.chosen.total)}.")
    return [f"The {_chosen(model, aim, found.chosen)}{does}.", *losses, f"The goal is {_goal(model, aim)}."]


def _beside_the_claim(found: Findings, result: Evaluation) -> list[str]:
    """The chance of working, where it adds to what a trade leads with."""
    model = found.model
    if "unreliability" not in found.trade_names:
        return [f"It {_performance(model, result)}."] if found.system is found.stated else []
    if model.reading.time is None or found.aim is None:  # just after a test, it would only flatter
        return []
    risk = typeset_number(result.unreliability, 3)
    return [f"The goal is on the PFD at the given time, which is {risk}, and not on the average."]


def _chosen(model: Model, aim: Aim, chosen: Design) -> str:
    """The start of a sentence on the chosen design, as in "best design within the limits costs 12 and "."""
    if not chosen.optimal:
        best = "best design found so far"
    elif aim.minimize and not aim.prices:
        best = "cheapest design" if aim.minimize == "cost" else f"design with {_least(aim.minimize)}"
        best += " that reaches the target"
    else:
        best = "best design" if aim.minimize or not aim.limits else "best design within the limits"
    spent = aim.minimize or next(iter(chosen.resources), None)
    return f"{best} " if spent is None else f"{best} {_use(model, spent, chosen.resources[spent])} and "


def _goal(model: Model, aim: Aim) -> str:
    """The goal, as in "the least cost for a reliability of at least 98%"."""
    index = _index_name(model, aim.index)
    if aim.prices:
        text = f"the lowest sum of {aim.minimize} and priced losses"
    elif aim.minimize:
        text = f"{_least(aim.minimize)} for {_target(model, aim)}"
    else:
        text = f"the {'highest' if aim.better == 'higher' else 'least'} {index}"
    limits = [
        f"{name} {'at least' if resource_sign(model, name) < 0 else 'at most'} "
        + _amount(model, name, typeset_number(bound, 12))
        for name, bound in aim.limits.items()
        if bound < math.inf
    ]
    return f"{text}, with {listed(limits)}" if limits else text


def proof(found: Findings) -> str:
    """What is known about the chosen design being the best, and how."""
    chosen, aim = found.chosen, found.aim
    assert chosen is not None and aim is not None
    if chosen.optimal:
        return (
            "This design is proven best: no design that the inputs allow is better for the goal. Each "
            "other design was either evaluated or excluded by a bound."
        )
    text = (
        f"This design is not proven best: the search stopped early (time limit: {found.search_seconds:g} s)."
    )
    if chosen.bound is None:
        return text
    objective = "total" if aim.prices else aim.minimize or _index_name(found.model, aim.index)
    return f"{text} No design can have a better {objective} than {typeset_number(chosen.bound, 12)}."


def weakest(found: Findings) -> str:
    """Which component it would help most to improve."""
    ranking = found.importance
    assert ranking is not None
    name = next(iter(ranking.by_gain()))
    share, gain = ranking[name].fussell_vesely, ranking[name].improvement_potential
    if gain <= 0:
        return "No single component would improve the system if it were perfect."
    if share is None:
        effect = f"the {_index_name(found.model, ranking.of)} would rise by {typeset_number(gain, 3)}"
    elif math.isclose(share, 1, rel_tol=NOISE):
        effect = f"almost none of the {name_in(ranking, 'unreliability')} would be left"
    else:
        effect = f"the {name_in(ranking, 'unreliability')} would fall by {percentage(share, 1 - share)}"
    return f"The largest gain is possible at “{name}”: if it were always at its best, {effect}."


def basic_assumptions(model: Model, counts: Counts | None) -> list[str]:
    """What every figure of a model takes for granted, in any report."""
    has_causes = any(group.is_cause or group.split for group in model.groups.values())
    but = (
        ", apart from the common causes in the inputs"
        if has_causes
        else ": the inputs specify no common cause"
    )
    lines = [f"Components fail independently of each other{but}."]
    if scenarios := model.spec.get("scenarios").value:
        lines.append(
            f"This is true within each of the {len(scenarios):,} scenarios, and the results are weighted "
            "averages over them. Each scenario is assumed to last long enough for its own results to apply."
        )
    lines.append("The results are calculated, not simulated. They are only as accurate as the inputs.")
    return lines + proof_test_assumptions(model, counts)


def assumptions(found: Findings) -> list[str]:
    """What the figures take for granted."""
    model = found.model
    lines = [*basic_assumptions(model, found.counts), *found.trade.assumptions]
    if found.system is not found.stated:
        lines.append("The inputs specify no time, so the probabilities are for the first year of operation.")
        if found.stated.spec.get("goal"):
            lines.append("The goal is not checked, because it needs a time.")
    elif model.reading.time is not None:
        lines.append(f"The probabilities are for {_time(model)} after the start, when all units were new.")
    elif _is_long_run(model):
        upkeep = "tests and any repairs" if is_averaged(model) else "repairs"
        lines.append(f"The results are long-run averages, with {upkeep} as specified.")
    elif len(model.demand.levels) == 1:
        lines.append(
            "The inputs specify no time, so the results are for the same period as the probabilities in "
            "the inputs."
        )
    return lines + _how_inputs_are_read(model)


def _how_inputs_are_read(model: Model) -> list[str]:
    """What is assumed of the demand, and of numbers with no unit."""
    lines = []
    has_rates = any(unit.states.rates for group in model.groups.values() for unit in group.options)
    if has_rates or model.reading.time is not None or model.demand.duration:
        lines.append(f"Times and rates that have no unit of time in the inputs are in {model.time_unit}s.")
    if model.demand.stated:
        where = "Within a scenario, the" if model.scenarios else "The"
        lines.append(f"{where} demand does not depend on the state of the components.")
    if isinstance(model.spec.get("demand").value, tuple):
        lines.append(
            f"Each level of the demand lasts one {model.time_unit}, because no duration is specified."
        )
    subject = Subject.of(model)
    unlabelled = [name for name in model.resources if not unit_of(subject, name)]
    if not (model.quantity.binary or subject.level_unit):
        unlabelled.insert(0, model.quantity.name)
    if unlabelled:
        lines.append(
            f"The inputs name no unit of measurement for {listed(unlabelled)}, so the amounts are shown "
            "without one."
        )
    return lines


def _is_long_run(model: Model) -> bool:
    """Whether the reliability is a share of the time, because units are restored and no time is set."""
    return called(model, "reliability") != "reliability" and model.reading.time is None


def _time(model: Model) -> str:
    """The mission time with its unit."""
    return counted(float(model.reading.time), model.time_unit)


def resource_sign(model: Model, resource: str) -> int:
    """1 where less of a resource is better, and -1 where more is."""
    return model.composed[resource].sign if resource in model.composed else 1


def _least(resource: str) -> str:
    """As in "the least cost"."""
    return f"the {'fewest' if resource == 'units' else 'least'} {resource}"


def _use(model: Model, resource: str, amount: float) -> str:
    """What a design uses, as in "costs 12"."""
    forms = {"cost": "costs {}", "weight": "weighs {}", "units": "has {} units"}
    text = _amount(model, resource, typeset_amount(amount))
    return forms[resource].format(text) if resource in forms else f"has a {resource} of {text}"


def _target(model: Model, aim: Aim) -> str:
    """The target, as in "an availability of at least 99.9%"."""
    index, value = _index_name(model, aim.index), aim.target_text
    if aim.index != "reliability":
        value = typeset_number(float(aim.target), 12)
    elif not 0 < 1 - aim.target < LEAST_RISK:
        value = f"{number_text(float(100 * aim.target), 13)}%"
    value = _amount(model, aim.index, value)
    article = "an" if index[0] in "aeiouE" else "a"
    return f"{article} {index} of {'at least' if aim.better == 'higher' else 'at most'} {value}"


def _performance(model: Model, result: Evaluation) -> str:
    """How well the system does, as in "works 99.9% of the time"."""
    if result.reliability is None:
        return f"has an average effectiveness of {typeset_number(result.effectiveness, 4)}"
    share = percentage(result.reliability, result.unreliability)
    verb = "meets the demand" if model.demand.stated else "works"
    if isinstance(model.structure, Network) and model.structure.terminals:
        verb = "joins all its terminals"
    moment = "" if model.reading.time is None else f" after {_time(model)}"
    if not moment and (_is_long_run(model) or len(model.demand.levels) > 1):
        return f"{verb} {share} of the time"
    return f"{verb}{moment} with a probability of {share}"


def _losses(model: Model, result: Evaluation) -> list[str]:
    """What the failures come to, in the form that is easiest to picture."""
    if not result.unreliability:
        return []
    if result.loss_time is not None and model.demand.duration > 1 + TOLERANCE:  # else they are shares
        return [
            f"On average, the demand is not met for {typeset_number(result.loss_time, 3)} of its "
            f"{counted(model.demand.duration, model.time_unit)}."
        ]
    has_odds = _LEAST_AS_ODDS < result.unreliability < _MOST_AS_ODDS
    if is_averaged(model) and has_odds:
        return [f"On a demand at a random moment, it fails about 1 time in {odds(result.unreliability)}."]
    if (hours := result.downtime_hours_per_year) is not None:
        return [f"On average it is down for {duration(hours)} a year.", *_outages(result)]
    if not has_odds:
        return []
    top = model.spec.get("fault_tree", {}).get("top").value
    event = "failure" if top is None else f"the top event, “{top}”,"
    return [f"The probability of {event} is about 1 in {odds(result.unreliability)}."]


def _outages(result: Evaluation) -> list[str]:
    """How the downtime comes about. Seconds a year may be hours at a stretch, in one year of many."""
    if not (count := result.outages_per_year):
        return []
    often = f"{counted(count, 'outage', 2)} a year" if count >= 1 else f"one outage in {odds(count)} years"
    return [f"That is about {often}, of {duration(result.downtime_hours_per_year / count)} on average."]


def against_the_goal(model: Model, aim: Aim, result: Evaluation) -> list[str]:
    """Whether a design that was not searched for keeps the goal's target and limits."""
    sentences = []
    if aim.minimize and not aim.prices:
        value, most = -aim.sign * aim.weighed(result.indices), -aim.sign * float(aim.target)
        if aim.index == "reliability":  # the risk keeps its digits
            value, most = result.unreliability, float(1 - aim.target)
        verb = "meets" if value <= most + TOLERANCE * abs(most) else "misses"
        sentences.append(f"It {verb} the target, {_target(model, aim)}.")
    if broken := broken_limits(model, aim, result.resources):
        sentences.append(f"It exceeds the limit on {listed(broken)}.")
    return sentences


def broken_limits(model: Model, aim: Aim, resources: Mapping[str, float]) -> list[str]:
    """The resources of which a design passes the goal's limit."""
    return [
        name
        for name, bound in aim.limits.items()
        if bound < math.inf
        and resource_sign(model, name) * (resources.get(name, bound) - bound) > TOLERANCE * bound
    ]


def _nearest(model: Model, aim: Aim, best: float | None) -> str:
    """How near the goal a design can come."""
    if best is None:
        return "Relax the limits or the target, or add better options."
    reach = _amount(model, aim.index, typeset_number(best, 10))
    return f"The best {_index_name(model, aim.index)} that can be reached is {reach}."


def _choice_is_open(found: Findings) -> list[str]:
    """What there is to choose from, where the spec has no goal."""
    designs = found.front
    assert designs is not None
    spans = [
        f"{_index_name(found.model, name)} from {typeset_number(values.min(), 10)} "
        f"to {_amount(found.model, name, typeset_number(values.max(), 10))}"
        for name in (*designs.resources[:1], designs.of)
        if len(values := designs.columns[name]) > 1
    ]
    choice = f"The {len(designs):,} designs worth considering range in {listed(spans)}."
    return ["No design is chosen, because the inputs specify no goal.", *([choice] if spans else [])]
