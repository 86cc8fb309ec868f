"""The digests by which checkpoints know those of ugf's own items whose form was different before 0.3.

A user's plugin may hold a built-in law, or call its function. The law still means what it did, so its new
declarations must not turn the study into another.
"""

import sys
from typing import Any, NamedTuple

from ugf.hooks.registry import BUILT_IN, Registry, plugins

# As versions before 0.3 calculated them. They include no bytecode, so every Python gives the same.
_ITEMS = {
    ("quantities", "binary"): "0367022479aa804202ac64025b8c2cd158ef71474c0a445dc0b5b7cea6467254",
    ("laws", "reliability"): "503e46831369e333fb7ad236516b9eadf372bf35e514c326bcc9f526cf0ff00d",
    ("laws", "unreliability"): "8d5268f6b865b053213d64ac7418238661162e46ca50419ba29951812c484a9f",
    ("laws", "availability"): "0bfe6f47bc1ba01e3222e15ae116dbdbe2a3f96b9d86e2187f328ce36be58aaa",
    ("laws", "unavailability"): "7a1d750adc9a67274618627d2879682c3d34587d063434f9c80f55e998cc4efb",
    ("laws", "states"): "67e460ef9e33e20e1f24f4dbc2ab0a3cbbdb09aa1dfdf1cc57c16c3a62b5f9c8",
    ("laws", "failure_rate"): "30e028401019e8aa78cab955bac22bb7029d0b28c790666a7ae52c674758ec88",
    ("laws", "mttf"): "a0657543aa0a88627a8bdf73002bcb5b8db1fe408cd12c306b3a17df9b6cb04b",
    ("laws", "mtbf"): "96fd6dcc61c71bf9b30c2ab28f3bf7b511bfa9eefd37a4601376f3aaa124deb6",
    ("laws", "fit"): "ddee6590b5fee5fa1d8080960618b6e980fdc6a0ea76caee486e0bfef59dd92e",
    ("laws", "weibull"): "a5b9780fd0daefaf8b0228c5642272f7b17a23264bbdd0c705d33da4e1591a7e",
    ("laws", "lognormal"): "2da0f95eaaa55dabe328a03728934c3a673867c0279a5c52a183b42474c122b5",
    ("laws", "markov"): "5ba3dfa2bfabb82fd2b25b5a84b9c1ded3f31c3d35d65b04ca28298bfe67c746",
    ("laws", "life"): "180d605d3cc4d466a5b842b3b6d67d1c227587dcb349004b102b099a4b15e80b",
    ("redundancies", "hot"): "0a09c4e76f9258c1ed6b4de2e00f5616d0645ade4168e626064242b6e7264a75",
    ("redundancies", "cold"): "09189131da38e20c788d5d5ef74a8d4dffbf8df46b84028050482edff2f97714",
    ("redundancies", "warm"): "2a799685401db7516749dcfc73891f5915bd1d325a648d8f2c206d6b7801b633",
}
_CONSTANT_RATES = ("failure_rate", "mttf", "mtbf", "fit")  # these laws had one function, with this digest:
_THEIR_FUNCTION = "dcd9f7a1df6c2d45f99ce7abc33e429ecd5787d626ad14b537374bee6a1b25d3"

# A bundled plugin is part of ugf, so mending its code must not turn a study into another. The digests that
# its items had depend on the version of Python's bytecode. By the plugin and the item's kind:
_BUNDLED = {
    ("open_psa", "formats"): {
        (3, 11): "0b0e82532af558cb4ca75cac6b4f7e63e331312efc032b3c42ce1f509a0b9fd2",
        (3, 12): "5d86e1647000fd05dc2b3356522a507eaa8b1943808f4e9fef15d81079bcf572",
        (3, 13): "12d222372d23c240e6cc42ae5bae37ec8b1a9c376efe70a9069b687d8bd3f5bd",
    },
    ("open_psa", "laws"): {
        (3, 11): "dcb27cb153b4da5ffad0a40b7c658ffb2cd491b95f83fd837a5536c761faa4e5",
        (3, 12): "df76068b3ac5c968e8b79959ae267075b59dd49d227f0761f9ed4987b4031b12",
        (3, 13): "40aeb147263fea1569e50cf33e8241970ed875385e31d3f5150da6c7dd8347e7",
    },
    ("inspection", "commands"): {
        (3, 11): "9702748900d701bd8549cd2a0e7f53ca224602855baa3b69cad3c6d2cfc7a87e",
        (3, 12): "5b96610f2fac99a2b755ac416aa598d8f48b7975b6c2458b1b313f0c8561772f",
        (3, 13): "d8d2db6b61be3e6a4ba839cb9c5a69b9c12a78f82c620f4a676f4ad0042ca83d",
    },
}


class Known(NamedTuple):
    """Stands for a thing whose digest is given, and not worked out."""

    digest: str


def released_item(registry: Registry, kind: str, name: str) -> Any:
    """A registry's item or, if it is a bundled plugin's, what stands for it."""
    if digests := _BUNDLED.get((registry.owners[kind, name], kind)):
        return Known(digests.get(sys.version_info[:2], name))
    return getattr(registry, kind)[name]


def built_in_digests() -> dict[int, tuple[Any, str]]:
    """Each such thing and its digest, by the thing's `id`."""
    known: dict[int, tuple[Any, str]] = {}
    for kind, items in plugins()[BUILT_IN].items():
        for name, item in items.items():
            if (kind, name) in _ITEMS:
                known[id(item)] = item, _ITEMS[kind, name]
            if kind == "laws" and name in _CONSTANT_RATES:
                known[id(item.function)] = item.function, _THEIR_FUNCTION
    return known
