"""A program written against a release keeps working."""

import json

import numpy as np

import nfbench
from nfbench import factorize
from tests.promises import interface


def recorded(release, part):
    return json.loads((release / f"{part}.json").read_text("utf-8"))


def positional(parameters):
    return [one["name"] for one in parameters if one["kind"].startswith("POSITIONAL")]


def test_names_and_arguments(release):
    today = interface.python_names()
    for name, parameters in recorded(release, "python").items():
        assert name in today
        if parameters is None:
            continue
        assert positional(today[name])[: len(positional(parameters))] == positional(parameters), name
        defaults = {one["name"]: one["default"] for one in today[name]}
        for one in parameters:
            assert one["name"] in defaults, name
            assert one["default"] in (None, defaults[one["name"]]), (name, one)
        added = [one for one in today[name] if one["name"] not in {old["name"] for old in parameters}]
        assert all(one["default"] or one["kind"].startswith("VAR") for one in added), name


def test_reading_options_in_python(release):
    options = {"input_format": "edges", "encoding": "utf-8", "separator": "comma", "decimal": "."}
    options |= {"comments": "#", "skip_lines": 0, "header": True, "counts": False, "row_labels": None}
    options |= {"columns": ["item", "user"], "weight_column": "rating", "variable": None, "sheet": None}
    options |= {"adjacency": "full", "data_dir": release, "mirror": None}
    graph = nfbench.read_graph("graph.csv", weighted=True, **options)
    assert (list(graph.row_labels), graph.weights.sum()) == (["tea", "007", "jam"], 17)
    assert nfbench.read_graph("graph.csv").weights is None


def test_commands_and_flags(release):
    today, before = interface.flags(), recorded(release, "flags")
    for flag, old in before.items():
        assert today[flag]["takes_value"] == old["takes_value"], flag
        assert today[flag]["repeats"] == old["repeats"], flag
        assert today[flag]["required"] <= old["required"], flag
        if today[flag]["choices"] is not None:
            assert set(old["choices"]) <= set(today[flag]["choices"]), flag
    commands = {flag.split()[0] for flag in before}
    added = [flag for flag in today.keys() - before.keys() if flag.split()[0] in commands]
    assert not [flag for flag in added if today[flag]["required"]]


def test_json_keys(release):
    for command, keys in recorded(release, "json").items():
        assert set(keys) <= set(interface.json_keys(command)), command


def test_what_factorize_took_in_the_first_release(tmp_path, nfbench, caplog):
    (path := tmp_path / "blanks.csv").write_text(",a,b,c\nr,1,,3\ns,2,4,\nt,3,5,9\n")
    for method in ("hals", "mu"):
        fit, zeros = (factorize(one, 2, method) for one in (path, [[1, 0, 3], [2, 4, 0], [3, 5, 9]]))
        assert fit.relative_error == zeros.relative_error and "blank cells were taken as zeros" in caplog.text
    assert factorize(np.ones((30, 8)), 250, iterations=2).rank == 250
    nfbench("factorize", path, "--rank", 1, "--method", "hals", "-o", tmp_path / "f.mat")
    assert np.load(tmp_path / "f.mat")["V"].shape == (3, 1)
