"""Certificates that a release wrote stay valid. Never write these files anew."""

import json
from pathlib import Path

import pytest

import koatpy
from koatpy.checker import transformations, verification

STORED = sorted((Path(__file__).parent / "format1").glob("*.json"))


@pytest.mark.parametrize("path", STORED, ids=lambda path: path.stem)
def test_a_certificate_of_format_1_is_accepted(path):
    assert koatpy.check(koatpy.load(path.with_suffix(".koat"), distributions="assign"), path).is_certified


def test_they_use_every_rule():
    certificates = [json.loads(path.read_text()) for path in STORED]
    steps = [step for one in certificates for step in one["transformations"] + one["claims"]]
    assert {step["rule"] for step in steps} == {*verification.RULES, *transformations.RULES}
    techniques = {step["technique"]["name"] for step in steps if step["rule"] == "lift"}
    assert techniques == {"potential", "multiphase", "logarithmic", "closed form"}
