import pytest

from nfbench.datasets.catalogue import dimacs_entries
from nfbench.datasets.folder import DataFolder
from nfbench.experiments.config import read_config
from nfbench.experiments.summary import Outline

FINDER, INSTANCE = '[[finders]]\nname = "ms"\n', '[[instances]]\nnames = "ham62"\n'


@pytest.mark.parametrize(("config", "command"), [("table1", "dimacs"), ("table2", "random")])
def test_the_papers_configs_are_the_commands_defaults(config, command, nfbench, repository, monkeypatch):
    asked = []
    monkeypatch.setattr(
        "nfbench.experiments.runner.run_tasks", lambda experiment, *_: asked.append(experiment) or []
    )
    nfbench(command)
    configured = read_config(repository / "configs" / f"{config}.toml", DataFolder.at())
    assert Outline.of(configured) == Outline.of(asked[0])
    assert configured.fingerprints() == asked[0].fingerprints()


def test_the_other_shipped_configs_are_valid(repository, monkeypatch):
    stand_in = DataFolder.at().dimacs_graph(dimacs_entries()["MANN_a9"])
    monkeypatch.setattr(DataFolder, "dimacs_graph", lambda *_: stand_in)
    experiments = [
        read_config(repository / "configs" / f"{name}.toml", DataFolder.at())
        for name in ("sensitivity", "equal_time")
    ]
    assert [(len(one.rows), len(one.finders)) for one in experiments] == [(19, 13), (76, 6)]


def test_files_patterns_families_and_grids(workspace):
    workspace.write("a.txt", "p;q;r\nx;1;k\ny;1;k\n")
    workspace.write("b.txt", "p;q;r\nx;1;k\n")
    config = """
        runs = 2
        instances = [
            "johnson8*",
            { files = "*.txt", columns = ["p", "r"] },
            { family = "planted", size = 40, density = [0, 0.05], planted = "6x5", graphs = 2 },
        ]
        finders = ["exact", { name = "ms:rounding=sweep", alpha = [1.02, 1.05], beta = [1.1, 1.2] }]
    """
    workspace.config.write_bytes(config.replace("\n", "\r\n").encode("utf-16"))
    workspace.run()
    rows = workspace.figures()
    assert [row["best"] for row in rows[::5]] == [36, 225, 2, 1, 30, 30]
    assert len({str(row["params"]) for row in rows}) == 5


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ("run = 5\n" + FINDER + INSTANCE, "unknown key 'run'. Did you mean 'runs'?"),
        ("runs = 0\n" + FINDER + INSTANCE, "runs must be"),
        ('time_limit = "1s"\n' + FINDER + INSTANCE, "time_limit must be"),
        (FINDER, "instances must be"),
        (
            FINDER + "alpah = 1.1\n" + INSTANCE,
            "finder 1: unknown ms parameter 'alpah'. Did you mean 'alpha'?",
        ),
        (FINDER + "alpha = []\n" + INSTANCE, "alpha has no values"),
        (FINDER + INSTANCE + "runs = 3\n", "runs belongs at the top"),
        ('[[finders]]\nnmae = "ms"\n' + INSTANCE, "Did you mean 'name'?"),
        ('[[finders]]\ncommand = "solver x"\n' + INSTANCE, "list of arguments"),
        ('[[finders]]\ncommand = ["./absent"]\n' + INSTANCE, "'./absent' was not found"),
        ('[[finders]]\ncommand = ["{python}", "{sead}"]\n' + INSTANCE, "Did you mean 'seed'?"),
        (FINDER + INSTANCE + 'adjacency = "upper"\n', "unknown adjacency"),
        (FINDER + INSTANCE + "header = 3\n", "header cannot be 3"),
        (FINDER + INSTANCE + '[[instances]]\nfiles = "*.mtx"\n', "instances 2: no file matches"),
        (FINDER + '[[instances]]\nfamily = "random"\ndensty = 0.5\n', "Did you mean 'density'?"),
        (FINDER + '[[instances]]\nfamily = "random"\ndensity = 2\n', "between 0 and 1"),
        (FINDER + '[[instances]]\nfamily = "planted"\ndensity = 0.1\nplanted = 200\n', "does not fit"),
        ("runs = \n", "line 1"),
    ],
)
def test_a_mistake_is_found_before_any_work(config, message, workspace):
    assert message in workspace.run(config, status=2).stderr
    assert not workspace.out.exists()
