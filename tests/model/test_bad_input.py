"""Whatever the input, only ugf's own errors escape, and they come soon."""

import contextlib
import copy
import math
from pathlib import Path

import pytest
import random_specs
from hypothesis import given, settings
from random_specs import generators

import ugf

pytestmark = pytest.mark.filterwarnings("ignore::ugf.UgfWarning")

PIECES = [
    *"+-*/()<,.%`^ ",
    "**",
    "==",
    "p",
    "0",
    "1",
    "9",
    "1e308",
    "0.5",
    "min(",
    "exp(",
    "log(",
    "sqrt(",
    " if ",
    " else ",
    "é",
]
ODDITIES = [
    None,
    True,
    "",
    "x",
    "all",
    "c0",
    -1,
    0,
    2.5,
    10**400,
    1e300,
    math.nan,
    math.inf,
    [],
    {},
    [[]],
    {"a": 1},
    [1, 2],
    "unlimited",
]


@settings(max_examples=1000)
@given(generators)
def test_any_text_is_a_number_or_a_spec_error(generator):
    text = "".join(generator.choices(PIECES, k=generator.randint(1, 7)))
    with contextlib.suppress(ugf.UgfError):
        system = ugf.System(
            components={"a": {"reliability": 1, "capacity": text}}, structure="a", parameters={"p": 2}
        )
        assert ugf.evaluate(system).mean >= 0
    with contextlib.suppress(ugf.UgfError):
        assert not math.isnan(
            ugf.evaluate(ugf.System(components={"p": {"reliability": 0.5}}, effectiveness=text)).effectiveness
        )


def random_expression(generator, depth):
    if not depth:
        return generator.choice(["p", "2", "0.5", "3"])
    forms = [
        "{} + {}",
        "{} - {}",
        "{} * {}",
        "{} / {}",
        "-{} ** 2",
        "({}) * ({})",
        "max({}, {})",
        "({} < {} <= {})",
        "({} if {} else {})",
    ]
    return generator.choice(forms).format(
        *(random_expression(generator, generator.randrange(depth)) for _ in range(3))
    )


@settings(max_examples=300)
@given(generators)
def test_expressions_mean_what_they_mean_in_python(generator):
    text = random_expression(generator, 3)
    with contextlib.suppress(ZeroDivisionError, OverflowError):
        expected = float(eval(text, {"p": 4}))  # the test's own text, as an independent reading
        if abs(expected) < 1e100:
            system = ugf.System(components={"p": {"states": {4: 1}}}, effectiveness=text)
            assert ugf.evaluate(system).effectiveness == pytest.approx(expected)


def places(data):
    for key, value in data.items() if isinstance(data, dict) else enumerate(data):
        yield data, key
        if isinstance(value, dict | list):
            yield from places(value)


@settings(max_examples=600)
@given(generators)
def test_a_spoilt_spec_gives_an_answer_or_a_ugf_error(generator):
    spec = copy.deepcopy(random_specs.any_choice(generator)[0])
    spec |= {"time": 1, "parameters": {"x": 1}, "resources": ["space"], "name": "spoilt", "ugf": 1}
    spec["goal"] = generator.choice(
        [{"limits": {"cost": 6}}, {"minimize": "cost", "target": 0.3, "of": "reliability"}]
    )
    if "quantity" in spec:
        spec["components"]["c1"] = {"markov": {"levels": [0, 1], "transitions": [[1, 0, 1]], "initial": 1}}
    else:
        spec["components"]["c1"] = {
            "mttf": 2,
            "units": 2,
            "redundancy": "warm",
            "standby_rate": 0.1,
            "switch": 0.9,
        }
    holder, key = generator.choice(list(places(spec)))
    if generator.random() < 0.15:
        del holder[key]
    else:
        holder[key] = generator.choice(ODDITIES)
    # Losing a `max` can make a valid problem that takes a minute, and a quick refusal will do for that.
    with contextlib.suppress(ugf.UgfError), ugf.size_limits(states=50_000):
        assert ugf.optimize(ugf.System.from_dict(spec)).optimal


def test_all_of_a_files_problems_come_at_once():
    Path("spec.yaml").write_text(
        "components:\n  pump: {reliabilty: 0.9}\n  valve: {reliability: 2, cost: -1, weight: .nan}\n"
        "structure: {series: [pump, vlave]}\ndemand: -3\ngoal: {maximise: reliability}"
    )
    with pytest.raises(ugf.SpecError) as raised:
        ugf.load("spec.yaml")
    assert [(each.line, each.key[-1]) for each in raised.value.problems] == [
        (2, "reliabilty"),
        (3, "reliability"),
        (3, "cost"),
        (3, "weight"),
        (4, 1),
        (5, "demand"),
        (6, "maximise"),
    ]
    assert "did you mean 'valve'" in str(raised.value)


@pytest.mark.parametrize(
    ("text", "message"), [("", "empty"), ("# nothing\n", "empty"), ("ugf: 2\nnovelty: 1", "upgrade")]
)
def test_a_file_that_is_no_spec_of_ours(text, message):
    Path("spec.yaml").write_text(text)
    with pytest.raises(ugf.SpecError, match=message):
        ugf.load("spec.yaml")


BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{at + 1}: &a{at + 1} [*a{at}, *a{at}]\n" for at in range(40))
DOUBLING = "components:\n" + "".join(
    f"  c{at}: {{reliability: 0.9, capacity: {2**at}}}\n" for at in range(45)
)


@pytest.mark.parametrize(
    ("limits", "text"),
    [
        ({"aliases": 2e6}, BOMB),
        ({"nesting": 50}, "structure: " + "[" * 100 + "]" * 100),
        ({"file_size": 100}, DOUBLING),
        ({"terms": 1e5}, DOUBLING + "structure: {parallel: all}"),
        ({"units": 1e6}, "components: {a: {reliability: 0.5, units: 1e9}}\nstructure: a"),
        ({"expression_length": 99}, f"components: {{a: {{reliability: {'0+' * 50}1}}}}\nstructure: a"),
    ],
    ids=lambda value: next(iter(value)) if isinstance(value, dict) else "",
)
def test_each_limit_refuses_by_name(limits, text):
    Path("spec.yaml").write_text(text)
    with ugf.size_limits(**limits), pytest.raises(ugf.TooLargeError) as raised:
        ugf.evaluate(ugf.load("spec.yaml"))
    assert [raised.value.limit] == list(limits)
