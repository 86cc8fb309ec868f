"""The Open-PSA reader, against the standard's formulas and against enumeration."""

import math
import random
from functools import reduce
from itertools import product
from pathlib import Path

import numpy as np
import pytest
import ugf_open_psa.plugin
from pytest import approx
from scipy.linalg import expm

import ugf

EXAMPLE = Path(__file__).parents[2] / "specs" / "cooling.xml"
TIME = "<system-mission-time/>"


@pytest.fixture(autouse=True)
def _plugin(_clean_slate):
    with ugf.isolated_plugins(installed=False):
        ugf.register(ugf_open_psa.plugin)
        yield


def tag(tag, *inside, **attributes):
    inside = (each if isinstance(each, str) else f'<float value="{each}"/>' for each in inside)
    stated = "".join(f' {key}="{value}"' for key, value in attributes.items())
    return f"<{tag}{stated}>{''.join(inside)}</{tag}>"


def define(kind, name, *inside, **attributes):
    return tag(f"define-{kind}", *inside, name=name, **attributes)


def events(names):
    return [tag("event", name=name) for name in names]


def parameter(name):
    return tag("parameter", name=name)


def load(*definitions, head="", **keywords):
    """The definitions stand on the lines from 2 on."""
    Path("tree.xml").write_text("\n".join([head + "<opsa-mef>", *definitions, "</opsa-mef>"]))
    return ugf.load("tree.xml", **keywords)


TOP = define("gate", "top", *events("a"))
A = define("basic-event", "a", 0.25)


def one_event(expression, *others, **keywords):
    return load(TOP, define("basic-event", "a", expression), *others, **keywords)


def chance(system):
    return ugf.evaluate(system).unreliability


TRUTHS = {
    "and": all,
    "or": any,
    "nand": lambda values: not all(values),
    "nor": lambda values: not any(values),
    "xor": lambda values: reduce(lambda x, y: x != y, values),
    "iff": lambda values: reduce(lambda x, y: x == y, values),
    "not": lambda values: not values[0],
    "imply": lambda values: values[1] or not values[0],
}


def random_formula(rng, depth):
    if not depth:
        name = rng.choice("abcdabcdyn")
        return events(name)[0], lambda state: state[name]
    kind = rng.choice([*TRUTHS, "atleast", "cardinality"])
    count = {"not": 1, "imply": 2}.get(kind, rng.randint(1, 4))
    texts, tests = zip(*(random_formula(rng, rng.randrange(depth)) for _ in range(count)), strict=True)
    low = rng.randint(0, count)
    high = rng.randint(low, count) if kind == "cardinality" else count
    truth = TRUTHS.get(kind, lambda values: low <= sum(values) <= high)
    limits = {"atleast": {"min": low}, "cardinality": {"min": low, "max": high}}.get(kind, {})
    return tag(kind, *texts, **limits), lambda state: truth([test(state) for test in tests])


def test_random_gates_agree_with_enumeration():
    chances = {"a": 0.1, "b": 0.3, "c": 0.45, "d": 0.8}
    data = [define("basic-event", *each) for each in chances.items()]
    data += [define("house-event", "y", tag("constant", value="true")), define("house-event", "n")]
    for seed in range(60):
        text, happens = random_formula(random.Random(seed), 3)
        text = tag("or", text, tag("and", *events("an")))  # a tree needs a basic event
        expected = sum(
            math.prod(p if failed else 1 - p for p, failed in zip(chances.values(), state, strict=True))
            for state in product((False, True), repeat=4)
            if happens(dict(zip(chances, state, strict=True), y=True, n=False))
        )
        assert chance(load(define("gate", "top", text), *data)) == approx(expected, abs=1e-14), text


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        (tag("sub", 1, tag("div", 6, 2, 4), tag("neg", -0.05)), 0.2),
        (tag("pow", -0.5, 2), 0.25),
        (tag("sin", tag("div", tag("pi"), 6)), 0.5),
        (tag("div", tag("mod", 7, 4), tag("ceil", tag("log10", 2000))), 0.75),
        (tag("mean", tag("min", 0.1, 0.2), tag("max", 0.2, 0.3)), 0.2),
        (
            tag("switch", tag("case", tag("gt", 1, 2), 0.1), tag("case", tag("bool", value="true"), 0.2), 1),
            0.2,
        ),
        (tag("ite", tag("and", tag("lt", TIME, 200), tag("not", 0)), 0.3, 0.4), 0.3),
        (tag("uniform-deviate", 0.1, 0.3), 0.2),
        (tag("normal-deviate", 0.1, 0.3), 0.1),
        (tag("lognormal-deviate", 0.1, 3, 0.95), 0.1),
        (tag("lognormal-deviate", -5, 1), math.exp(-4.5)),
        (tag("gamma-deviate", 2, 0.1), 0.2),
        (tag("beta-deviate", 1, 3), 0.25),
        (tag("histogram", 0, tag("bin", 1, 0.2), tag("bin", 4, 0.6)), 0.5),
        (tag("exponential", 1e-20, TIME), 1e-18),
        (tag("exponential", 1e-20, 24), 24e-20),
        (tag("Weibull", 200, 2, 20, TIME), 1 - math.exp(-0.16)),
        (tag("Weibull", 200, 2, 20, 10), 0),
        (tag("GLM", 0, 0.01, 0.03, TIME), 0.25 - 0.25 * math.exp(-4)),
        (tag("GLM", 0.1, 0.01, 0.03, TIME), 0.25 - 0.15 * math.exp(-4)),
        (tag("GLM", 0.1, 0, 0, TIME), 0.1),
        (tag("periodic-test", 0.01, 30, 5, TIME), 1 - math.exp(-0.05)),
        (tag("periodic-test", 0.01, 25, 0, TIME), 1 - math.exp(-0.25)),
        (tag("periodic-test", 0.01, 25, 300, TIME), 1 - math.exp(-1)),
    ],
)
def test_an_expression_has_its_value_alone_and_on_a_curve(expression, expected):
    system = one_event(expression, time=100)
    assert chance(system) == approx(expected, rel=1e-12, abs=0)
    assert ugf.over_time(system, [0, 100]).unreliability[1] == approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize("serves", [0, 1])
def test_the_long_periodic_test_agrees_with_a_chain_stepped_by_the_hour(serves):
    rate, in_test, repair, at_test, coverage, restart = 0.02, 0.05, 0.1, 0.1, 0.8, 0.07
    rates = np.zeros((5, 5))  # available, failed, in repair; available and failed in a test
    rates[0, 1], rates[3, 4], rates[2, :2] = rate, in_test, (repair * (1 - restart), repair * restart)
    step, state, expected = expm(rates - np.diag(rates.sum(axis=1))), np.eye(5)[0], []
    for hour in range(50):
        up, down, out, tried, found = state
        if hour >= 4 and (hour - 4) % 10 == 0:
            state = np.array([0, 0, out, up * (1 - at_test), down + up * at_test])
        if hour >= 4 and (hour - 4) % 10 == 3:
            down += tried * restart + found * (1 - coverage)
            state = np.array([up + tried * (1 - restart), down, out + found * coverage, 0, 0])
        halfway = state @ expm((rates - np.diag(rates.sum(axis=1))) / 2)
        expected.append(1 - halfway[0] - serves * halfway[3])
        state = state @ step
    law = tag("periodic-test", rate, in_test, repair, 10, 4, at_test, 3, serves, coverage, restart, TIME)
    assert ugf.over_time(one_event(law), np.arange(50) + 0.5).unreliability == approx(expected, rel=1e-10)


def test_laws_serve_the_other_analyses():
    tested = one_event(tag("periodic-test", 0.01, 10, 0, TIME))
    assert ugf.time_average(tested, 50).unreliability == approx(1 - (1 - math.exp(-0.1)) / 0.1)
    repaired = one_event(tag("GLM", 0.1, 0.01, 0.5, TIME))
    assert ugf.mission_reliability(repaired, 100).reliability == approx(0.9 * math.exp(-1))
    ageing = one_event(tag("exponential", parameter("x-y"), TIME), define("parameter", "x-y", 0.01))
    assert ugf.mean_time_to_failure(ageing.replace(parameters={"x-y": 0.5})) == approx(2)


@pytest.mark.parametrize(
    ("model", "factors", "shares"),
    [
        ("beta-factor", [0.1], [0.9, 0, 0.1]),
        ("MGL", [0.2, 0.3], [0.8, 0.2 * 0.7 / 2, 0.2 * 0.3]),
        ("MGL", [0.2], [0.8, 0.1, 0]),
        ("alpha-factor", [0.7, 0.2, 0.1], [0.7 / 1.4, 0.2 / 1.4, 0.3 / 1.4]),
        ("phi-factor", [0.7, 0.2, 0.1], [0.7, 0.2, 0.1]),
    ],
)
def test_a_common_cause_group_has_the_standards_events(model, factors, shares):
    parts = tag("members", *events("abc")), tag("distribution", tag("exponential", 1e-4, TIME))
    group = define(
        "CCF-group", "g", *parts, tag("factors", *(tag("factor", f) for f in factors)), model=model
    )
    one, two, three = (1 - share * (1 - math.exp(-0.876)) for share in shares)
    either_is_spared = 2 * one * two**2 * three - one**2 * two**3 * three
    assert chance(load(define("gate", "top", tag("and", *events("ab"))), group)) == approx(
        1 - either_is_spared
    )


def test_private_names_stay_apart():
    def train(name, value):
        inside = define("gate", "out", *events("a")), define("basic-event", "a", value)
        return define("component", name, *inside, role="private")

    top = define("gate", "top", tag("and", *events(["x.out", "tree.y.out", "a"])))
    assert chance(load(define("fault-tree", "tree", top, train("x", 0.5), train("y", 0.1)), A)) == approx(
        0.0125
    )


@pytest.mark.parametrize(
    ("definitions", "message"),
    [
        ([TOP, define("gate", "a", *events(["top"]))], "3: the gates form a circle: top → a → top"),
        (
            [TOP, define("basic-event", "a", parameter("p")), define("parameter", "p", parameter("p"))],
            "4: .*p → p",
        ),
        ([TOP], "2: there is no definition"),
        ([TOP, define("basic-event", "a")], "3: 'a' has no probability"),
        ([TOP, define("basic-event", "a", 1.5)], "3: .*between 0 and 1"),
        ([TOP, define("basic-event", "a", tag("mul", 2, TIME))], "3: .*between 0 and 1"),
        ([TOP, define("basic-event", "a", tag("float", value="0,5"))], "3: expected a number"),
        ([TOP, define("basic-event", "a", tag("exponential", 1))], "3: <exponential> takes 2"),
        ([TOP, define("basic-event", "a", tag("extern-function", name="f"))], "3: .*not supported"),
        ([A, define("gate", "top", tag("gate", name="a"))], "3: 'a' is a basic-event"),
        ([A, define("gate", "top", tag("atleast", *events("a"), min=2))], "3: `min` is 2"),
        ([A, TOP, define("gate", "other", *events("a"))], "4: there are 2 top events"),
        ([A, TOP, "<define-gate>"], "5: this is not valid XML"),
        ([A, TOP, define("substitution", "s", tag("hypothesis", *events("a")))], "4: substitutions"),
        (
            [A, TOP, define("alignment", "s", define("phase", "p", tag("set-parameter", name="x")))],
            "4: phases",
        ),
        ([define("event-tree", "e")], "1: .*event trees are not supported"),
    ],
)
def test_an_error_has_its_file_and_line(definitions, message):
    with pytest.raises(ugf.SpecError, match=f"tree.xml:{message}"):
        load(*definitions)


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        (define("basic-event", "a", 0.9), "3: 'a' is defined at tree.xml:2"),
        (define("event-tree", "e"), "2: event trees"),
        (define("substitution", "s", tag("hypothesis", *events("z"))), "2: substitutions"),
        (define("alignment", "s", define("phase", "p")), "2: phases"),
    ],
)
def test_what_cannot_change_the_answer_is_a_warning(extra, message):
    with pytest.warns(ugf.UgfWarning, match=f"tree.xml:{message}"):
        assert chance(load(extra, A, TOP)) == 0.25


@pytest.mark.parametrize(
    ("head", "definition"),
    [
        ('<!DOCTYPE opsa-mef [<!ENTITY data SYSTEM "data.xml">]>', "&data;"),
        ('<!DOCTYPE opsa-mef [<!ENTITY % all SYSTEM "data.dtd"> %all;]>', A),
        ('<!DOCTYPE opsa-mef [<!ENTITY digit "5">]>', A.replace("5", "&digit;")),
        ('<!DOCTYPE opsa-mef SYSTEM "data.dtd">', A.replace("5", "&digit;")),
        ("", '<include file="data.xml"/>'),
        ("", '<xi:include href="data.xml"/>'),
    ],
)
def test_nothing_is_expanded_or_fetched(head, definition):
    Path("data.xml").write_text(A)
    Path("data.dtd").write_text('<!ENTITY digit "5">')
    with pytest.raises(ugf.SpecError, match=r"tree.xml:\d: .*never (expanded|followed)"):
        load(TOP, definition, head=head)


def test_an_external_document_type_is_not_read():
    Path("data.dtd").write_text("<!this would not parse")
    assert chance(load(TOP, A, "<!-- &note; -->", head='<!DOCTYPE opsa-mef SYSTEM "data.dtd">')) == 0.25


def test_the_size_limits_hold():
    deep = define("gate", "top", "<or>" * 3000, *events("a"), "</or>" * 3000)
    assert chance(load(deep, A)) == 0.25
    for limit in ("nesting", "file_size"):
        with ugf.size_limits(**{limit: 100}), pytest.raises(ugf.TooLargeError, match=limit):
            load(deep, A)
    doubling = [define("parameter", n + 1, tag("add", parameter(n), parameter(n))) for n in range(60)]
    with pytest.raises(ugf.TooLargeError, match="expression_length"):
        one_event(parameter(60), define("parameter", 0, TIME), *doubling)
    members = tag("members", *events(["a", *range(40)]))
    group = define("CCF-group", "g", members, tag("distribution", 0.1), tag("factor", 0.5) * 40, model="MGL")
    with pytest.raises(ugf.TooLargeError, match="aliases"):
        load(TOP, group)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1251"])
def test_a_file_may_declare_its_encoding(encoding):
    text = EXAMPLE.read_text().replace("UTF-8", encoding).replace("tank", "бак")
    Path("tree.xml").write_text(text, encoding)
    assert "бак" in ugf.load("tree.xml").spec["components"]


def test_the_example_survives_being_saved_as_a_spec():
    ugf.dump(ugf.load(EXAMPLE), "cooling.yaml")
    pump = 1 - math.exp(-4e-6 * 8760)
    works = math.exp(-2e-8 * 8760) * (1 - 0.05 * pump) * (1 - (1 - 0.997 * (1 - 0.95 * pump)) ** 2)
    assert chance(ugf.load("cooling.yaml")) == approx(1 - works)


def test_a_spec_may_end_in_xml():
    Path("pump.xml").write_text("components: {pump: {unreliability: 0.25}}\nstructure: pump")
    assert chance(ugf.load("pump.xml")) == 0.25


def test_a_spec_cannot_change_the_files_unit_of_time():
    load(TOP, A)
    Path("all.yaml").write_text("fault_tree: {files: [tree.xml]}\ntime_unit: year")
    with pytest.raises(ugf.SpecError, match=r"all\.yaml:2: time_unit"):
        ugf.load("all.yaml")
