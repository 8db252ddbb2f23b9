"""Imports point one way."""

import ast
import graphlib
from pathlib import Path

import nfbench

# From the bottom. Each may import those before it.
LAYERS = """moved errors limits runtime kernels graph formats datasets search roles finders plugins
    factorization tasks experiments reporting cli __main__""".split()
PACKAGE = Path(nfbench.__file__).parent


def imports():
    """For each module, those of ours that it imports, even inside a function."""
    paths = {
        ".".join(path.relative_to(PACKAGE).with_suffix("").parts): path for path in PACKAGE.rglob("*.py")
    }
    found = {}
    for module, path in paths.items():
        names = [
            f"{node.module}.{alias.name}".removeprefix("nfbench.")
            for node in ast.walk(ast.parse(path.read_text("utf-8")))
            if isinstance(node, ast.ImportFrom) and node.module.startswith("nfbench")
            for alias in node.names
        ]
        found[module] = {name if name in paths else name.rpartition(".")[0] for name in names} & paths.keys()
    del found["__init__"]  # It gathers the public names, lazily.
    return found


def test_no_module_imports_from_a_higher_layer():
    for module, imported in imports().items():
        level = LAYERS.index(module.partition(".")[0])
        assert not [other for other in imported if LAYERS.index(other.partition(".")[0]) > level], module


def test_imports_form_no_circle():
    graph = imports()
    assert "search.exact.proof" in graph["finders.auto"]
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(graph)
