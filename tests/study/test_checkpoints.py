import json
import subprocess
import sys
from pathlib import Path

import pytest

import ugf
from ugf.study.older_checkpoints import first_fingerprint

# The sweeps only need some points, so they go over the time even where nothing ages.
pytestmark = pytest.mark.filterwarnings("ignore:nothing uses .time.:ugf.UgfWarning")

FILE = Path("rows.jsonl")
HEAD = "import dataclasses, functools, math, types, ugf, numpy as np\nkeys, unit = {}, {'reliability': 0.5}\n"
SCALED = "def scaled(k, s): return k * s['a']\n"
LIFE = "f = 'a'; keys = {'time': 1}\n"

# Each program defines the effectiveness `f`, and gives other rows when another number stands for the @.
SEEN_BY_FORMAT_1 = {
    "constant": "f = lambda s: @ * np.abs(s['a'])",
    "closure": "f = (lambda k: lambda s: k * s['a'])(@)",
    "scipy": LIFE + "from scipy import stats\nunit = {'life': stats.weibull_min(2, scale=@)}",
}
UNSEEN_BY_FORMAT_1 = {
    "partial": SCALED + "f = functools.partial(scaled, @)",
    "global": "K = @\nf = lambda s: K * s['a']",
    "inner global": "K = @\nf = lambda s: sum(K * s[name] for name in s if name in {'a', 'b', 'c'})",
    "helper": "def k(n): return k(n - 1) if n else @\nf = lambda s: k(2) * s['a']",
    "cached": "@functools.cache\ndef k(): return @\nf = lambda s: k() * s['a']",
    "vectorized": "k = np.vectorize(lambda x: @ * x)\nf = lambda s: k(s['a'])",
    "keyword": "def f(s, *, k=@): return k * s['a']",
    "module": "own = types.ModuleType('own'); own.K = @\nf = lambda s: own.K * s['a']",
    "array": "k = np.ones(5000); k[2500] = @\nf = (lambda k: lambda s: k[2500] * s['a'])(k)",
    "method": "class C:\n def f(self, s): return self._k * s['a']\nc = C(); c._k = @; f = c.f",
    "slots": "class C:\n __slots__ = 'k'\n def __call__(self, s): return self.k * s['a']\nf = C(); f.k = @",
    "class": "@dataclasses.dataclass\nclass C:\n k = property(lambda self: @)\n"
    " def __call__(self, s): return self.k * s['a']\nf = C()",
    "life": LIFE + "class L:\n def sf(self, t): return np.exp(-t / @)\n"
    " def cdf(self, t): return 1 - self.sf(t)\nunit = {'life': L()}",
    "histogram": LIFE + "from scipy import stats\nunit = {'life': stats.rv_histogram(([1, @], [0, 1, 2]))()}",
    "index": "f = 'a'; keys = {'structure': 'a'}; ugf.register(ugf.Index('own', lambda x, _: @ * x))",
    "law": "f = 'a'; unit = {'own': 1}; ugf.register(ugf.Law('own', lambda _: ugf.States((1 - 1/@, 1/@))))",
}
PROGRAMS = SEEN_BY_FORMAT_1 | UNSEEN_BY_FORMAT_1
TAIL = "\nsystem = ugf.System(components={'a': unit}, effectiveness=f, **keys)"


def program(kind, number):
    text = PROGRAMS[kind].replace("@f", "#f").replace("@d", "#d").replace("@", str(number))
    return HEAD + text.replace("#", "@") + TAIL


def built(kind, number):
    scope = {"__name__": "__main__"}
    with ugf.isolated_plugins():
        exec(program(kind, number), scope)
    return scope["system"]


def swept(system, checkpoint=FILE):
    """The rows, and how many of them were worked out."""
    counts = []
    table = ugf.sweep(system, {"time": [1, 2]}, checkpoint=checkpoint, progress=lambda *_: counts.append(1))
    assert {row["status"] for row in table} == {"done"}
    return list(table), len(counts)


def write_format_1(system):
    rows, _ = swept(system, None)
    study = first_fingerprint([system.spec, [{"time": 1.0}, {"time": 2.0}], False, {}])
    lines = [{"ugf_sweep": 1, "fingerprint": study}, {"number": 0, "row": rows[0]}]
    FILE.write_text("".join(json.dumps(line) + "\n" for line in lines))
    return rows


@pytest.mark.parametrize("kind", PROGRAMS)
def test_the_same_code_resumes_and_changed_code_does_not(kind):
    system = built(kind, 2)
    rows, _ = swept(system)
    assert swept(system) == swept(built(kind, 2)) == (rows, 0)
    assert swept(built(kind, 3), None)[0] != rows
    with pytest.raises(ugf.SpecError, match="has changed"):
        swept(built(kind, 3))


def test_the_checkpoint_of_another_study_is_left_as_it_is():
    swept(built("constant", 2))
    before = FILE.read_bytes()
    with pytest.raises(ugf.SpecError, match="has changed"):
        swept(built("constant", 3))
    assert FILE.read_bytes() == before


def test_another_process_resumes():
    kinds = ["inner global", "class", "scipy"]
    sweep = "\nugf.sweep(system, {{'time': [1, 2]}}, checkpoint='{}')\n"
    script = "".join(program(kind, 2) + sweep.format(kind) for kind in kinds)
    subprocess.run([sys.executable, "-c", script], check=True)
    assert [swept(built(kind, 2), kind)[1] for kind in kinds] == [0, 0, 0]


@pytest.mark.parametrize("kind", SEEN_BY_FORMAT_1)
def test_format_1_resumes_where_it_shows_that_nothing_changed(kind):
    rows = write_format_1(built(kind, 2))
    with pytest.raises(ugf.SpecError, match="another system"):
        swept(built(kind, 3))
    assert swept(built(kind, 2)) == (rows, 1)


@pytest.mark.parametrize("kind", UNSEEN_BY_FORMAT_1)
def test_format_1_is_set_aside_where_it_may_be_stale(kind):
    write_format_1(built(kind, 2))
    before = FILE.read_text()
    with pytest.warns(ugf.UgfWarning, match="calculated again"):
        assert swept(built(kind, 3)) == swept(built(kind, 3), None)
    assert Path("rows.jsonl.old").read_text() == before


def test_a_plugin_that_is_not_used_does_not_matter():
    rows, _ = swept(built("constant", 2))
    ugf.register(ugf.Operator("average", lambda x, y: (x + y) / 2))
    assert swept(built("constant", 2)) == (rows, 0)


@pytest.mark.parametrize("padding", [b"", b"\0" * 2000])
def test_a_checkpoint_that_is_cut_off_anywhere_resumes(padding):
    system = built("constant", 2)
    rows, whole = swept(system)[0], FILE.read_bytes()
    for length in [*range(0, len(whole), 7), whole.index(b"\n"), whole.index(b"\n") + 1]:
        FILE.write_bytes(whole[:length] + padding)
        assert (swept(system)[0], FILE.read_bytes()) == (rows, whole)


def test_an_editors_marks_are_harmless_and_damage_is_located():
    system = built("constant", 2)
    rows, whole = swept(system)[0], FILE.read_bytes()
    FILE.write_bytes(b"\xef\xbb\xbf" + whole.replace(b"\n", b"\r\n\r\n"))
    assert swept(system) == (rows, 0)
    for number in (b"0", b"2", b"-1", b'"1"'):
        FILE.write_bytes(whole.replace(b'"number": 1', b'"number": ' + number))
        with pytest.raises(ugf.SpecError, match=r"rows\.jsonl:3: this row is damaged"):
            swept(system)


def test_a_row_that_was_too_large_is_tried_again():
    parts = {name: {"reliability": 0.5, "capacity": 2**at} for at, name in enumerate("abcdef")}
    system = ugf.System(components=parts, structure={"parallel": "all"})
    with ugf.size_limits(terms=4):
        assert ugf.sweep(system, {"time": [1, 2]}, checkpoint=FILE)[0]["status"] == "too_large"
    assert swept(system) == swept(system, None)


def test_a_design_counts_by_its_choice_and_not_by_its_figures():
    pumps = {"reliability": "p", "cost": 1, "units": {"max": 4}}
    system = ugf.System(components={"pumps": pumps}, structure="pumps", parameters={"p": 0.5})

    def rows_worked_out(design):
        counts = []
        ugf.sweep(system, {"p": [0.1]}, design=design, checkpoint=FILE, progress=lambda *_: counts.append(1))
        return len(counts)

    assert rows_worked_out(ugf.optimize(system, limits={"cost": 3})) == 1
    assert rows_worked_out(ugf.optimize(system.replace(parameters={"p": 0.6}), limits={"cost": 3})) == 0
    with pytest.raises(ugf.SpecError, match="another system"):
        rows_worked_out(ugf.optimize(system, limits={"cost": 2}))
