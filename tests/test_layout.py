"""The order of imports that docs/contributing.md draws."""

import ast
import functools
import graphlib
import re

from cases import ROOT

PACKAGE = ROOT / "heurfac"
PARTS = re.findall(r"^\| `(\w+)/`", (ROOT / "docs" / "contributing.md").read_text("utf-8"), re.MULTILINE)


@functools.cache
def imports():
    """Module -> the modules of ours that it imports, even inside a function."""
    paths = {".".join(path.relative_to(ROOT).with_suffix("").parts): path for path in PACKAGE.rglob("*.py")}
    graph = {}
    for module, path in paths.items():
        names = set()
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom):
                names |= {node.module, *(f"{node.module}.{alias.name}" for alias in node.names)}
            elif isinstance(node, ast.Import):
                names |= {alias.name for alias in node.names}
        graph[module] = names & paths.keys()
    return graph


def parts_used_by(part):
    graph = imports()
    return {used.split(".")[1] for module in graph if module.split(".")[1] == part for used in graph[module]}


def test_the_page_lists_every_part():
    assert sorted(PARTS) == sorted(path.parent.name for path in PACKAGE.glob("*/__init__.py"))


def test_each_part_imports_only_from_those_above_it():
    for depth, part in enumerate(PARTS):
        assert parts_used_by(part) <= set(PARTS[: depth + 1]), part


def test_the_genetic_and_the_exact_methods_do_not_know_each_other():
    assert "genetic" not in parts_used_by("exact")


def test_only_the_chooser_imports_an_engine():
    folders = {f"heurfac.engines.{path.parent.name}" for path in PACKAGE.glob("engines/*/engine.py")}
    shared = "heurfac.engines.ranked"  # A base for the engines, which nothing else may know either.
    assert len(folders - {shared}) >= 2
    for module, used in imports().items():
        for folder in (folder for folder in folders if any(one.startswith(f"{folder}.") for one in used)):
            inside = folders if folder == shared else {folder, "heurfac.engines.choose"}
            assert module.startswith(tuple(inside)), f"{module} imports {folder}"


def test_no_modules_import_each_other_in_a_circle():
    graph = imports()
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(graph)


def test_every_warning_goes_through_one_function():
    callers = [path.name for path in PACKAGE.rglob("*.py") if "warnings.warn" in path.read_text("utf-8")]
    assert callers == ["errors.py"]
