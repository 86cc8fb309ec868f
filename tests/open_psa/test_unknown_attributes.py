"""An attribute that the standard does not have is named, and the file still opens."""

from pathlib import Path

import pytest

import ugf


def unreliability(vote="", number="", least=1):
    Path("tree.mef").write_text(f"""<opsa-mef version="2">
        <define-gate name="top"><atleast min="{least}" {vote}><event name="a"/></atleast></define-gate>
        <define-basic-event name="a" role="public">
            <attributes><attribute name="room" value="7" type="int"/></attributes>
            <float value="0.25" {number}/>
        </define-basic-event></opsa-mef>""")
    return ugf.evaluate(ugf.load("tree.mef")).unreliability


@pytest.mark.parametrize(
    ("attributes", "message"),
    [
        ({"vote": 'total="5"'}, "mef:2: .*`total` for <atleast>"),
        ({"vote": 'max="1"'}, "mef:2: .*`max` for <atleast>"),
        ({"number": 'unit="fit"'}, "mef:5: .*`unit` for <float>"),
    ],
)
def test_an_unknown_attribute_is_named(attributes, message):
    with pytest.warns(ugf.UgfWarning, match=message):
        assert unreliability(**attributes) == 0.25


def test_an_error_names_the_attribute_that_explains_it():
    with pytest.warns(ugf.UgfWarning), pytest.raises(ugf.SpecError, match=r"at most 1 .*`total` is not"):
        unreliability(vote='total="5"', least=2)


def test_an_attribute_in_a_namespace_only_describes():
    assert unreliability(vote='xmlns:draw="urn:drawing" draw:x="3"') == 0.25
