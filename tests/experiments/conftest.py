import io
import sqlite3
from contextlib import closing

import pandas as pd
import pytest


class Workspace:
    """A folder with a config, and its records in `out`."""

    def __init__(self, folder, nfbench):
        self.folder, self.nfbench = folder, nfbench
        self.config, self.out = folder / "config.toml", folder / "out"

    def write(self, name, text):
        (self.folder / name).write_text(text, "utf-8")

    def run(self, config=None, *options, status=0):
        if config is not None:
            self.write(self.config.name, config)
        return self.nfbench("run", self.config, "--output", self.out, *options, status=status)

    def new_runs(self, config=None, *options):
        line = next(line for line in self.run(config, *options).stderr.splitlines() if "runs to make" in line)
        return int(line.split()[0])

    def figures(self):
        return self.nfbench.figures("report", self.out)

    def table(self, option):
        """What `report` prints as CSV under this option."""
        return pd.read_csv(io.StringIO(self.nfbench("report", self.out, option).stdout))

    def query(self, sql):
        with closing(sqlite3.connect(self.out / "records.sqlite", timeout=60)) as connection:
            return connection.execute(sql).fetchall()

    def count(self):
        """Of runs; 0 until the table exists."""
        try:
            return self.query("SELECT count(*) FROM runs")[0][0]
        except sqlite3.OperationalError:
            return 0


@pytest.fixture
def workspace(tmp_path, nfbench):
    return Workspace(tmp_path, nfbench)
