"""Every name that docs/reference/equations.md gives is defined where it says."""

import ast
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGE = (ROOT / "docs/reference/equations.md").read_text()
REFERENCE = re.compile(r"`([\w/]+\.py)::([\w.]+)`")


def defines(path, dotted):
    scope = ast.parse((ROOT / path).read_text())
    for name in dotted.split("."):
        scope = next((node for node in getattr(scope, "body", []) if name in names(node)), None)
    return scope is not None


def names(node):
    assigned = getattr(node, "targets", [getattr(node, "target", None)])
    return [getattr(node, "name", None), *(getattr(target, "id", None) for target in assigned)]


def test_the_names_exist():
    assert [(path, name) for path, name in REFERENCE.findall(PAGE) if not defines(path, name)] == []


@pytest.mark.parametrize("name", ["Duality.absent", "absent.moments", "moments"])
def test_a_missing_name_is_noticed(name):
    assert not defines("fem_price/estimators/control/lowrank.py", name)


def test_every_row_leads_to_code_and_to_a_test():
    rows = re.findall(r"^\| (?:\(\d|Theorem|Lemma|Algorithm|Figure).*", PAGE, re.MULTILINE)
    assert len(rows) > 20
    for row in rows:
        assert {path.startswith("tests/") for path, _ in REFERENCE.findall(row)} == {False, True}, row
