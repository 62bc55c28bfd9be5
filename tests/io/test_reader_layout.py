"""The order of imports inside the reader of tables."""

import re

import pytest
from cases import ROOT

READER = ROOT / "heurfac" / "io" / "tables"
PARTS = ["names", "settings", "formats", "values", "shape", "locate", "entities", "feedback", "build"]


def parts_used_by(part):
    """Even inside a function."""
    paths = [*READER.glob(f"{part}.py"), *READER.glob(f"{part}/*.py")]
    source = "".join(path.read_text("utf-8") for path in paths)
    found = re.findall(r"heurfac\.io\.tables(?:\.(\w+)| import (.+))", source)
    return {name for inner, listed in found for name in re.findall(r"\w+", inner or listed)}


def test_every_part_has_its_place_in_the_order():
    found = [path.stem for path in READER.glob("[!_]*") if path.suffix == ".py" or path.is_dir()]
    assert sorted(found) == sorted(PARTS)


@pytest.mark.parametrize("part", PARTS)
def test_a_part_imports_only_from_those_before_it(part):
    assert parts_used_by(part) <= set(PARTS[: PARTS.index(part) + 1])


def test_both_ways_to_import_a_part_are_seen():
    assert {"feedback", "entities"} <= parts_used_by("build")
