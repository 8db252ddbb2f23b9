"""A proof's best answer and the work that it has left, in a file. docs/finders.md describes the format."""

import hashlib
import json
import time
from dataclasses import astuple, dataclass, replace
from pathlib import Path

import numpy as np

from nfbench.errors import InputError
from nfbench.formats.reading import JsonObject
from nfbench.runtime.files import check_writable, write_file
from nfbench.search.exact.proof import OpenSubproblem, Proof
from nfbench.search.exact.subproblems import Subproblem
from nfbench.search.exact.work import Branch, Subtree, WorkQueue

VERSION = 1
_KIND = "nfbench checkpoint"
_START = json.dumps({"format": _KIND})[:-1].encode()
_SECONDS, _PER_SECOND_SAVING = 1.0, 50  # between saves: at least this, and more where saving is slow


def _digest(content: JsonObject) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def _queue_as_json(queue: WorkQueue | None) -> list[list] | None:
    """The subtree that is searched next comes last. Those under way count as left."""
    if queue is None:
        return None
    return [
        [tree.start, tree.stop]
        if isinstance(tree, range)
        else [tree.chosen.tolist(), tree.rows.tolist(), tree.candidates, tree.last, tree.sizes]
        for tree in reversed(queue.unfinished())
    ]


def _subtree(saved: list) -> Subtree:
    if len(saved) == 2:
        return range(*saved)
    chosen, rows, candidates, last, sizes = saved
    return Branch(np.array(chosen, np.int32), np.array(rows, np.int32), candidates, last, tuple(sizes))


def _read(path: Path, problem: JsonObject) -> JsonObject | None:
    def refusal(cause: str) -> InputError:
        return InputError(f"{path} {cause}. It is left as it is; name another file to start afresh")

    try:
        with path.open("rb") as stream:
            if (start := stream.read(len(_START))) != _START:
                raise refusal("is empty" if not start else "is not a checkpoint, or is damaged")
            saved = json.loads(start + stream.read())
        if saved["version"] > VERSION:
            raise refusal(f"has version {saved['version']}, which needs a newer nfbench")
        if saved.pop("sha256") != _digest(saved):
            raise ValueError
    except FileNotFoundError:
        return None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, RecursionError):
        raise refusal("is damaged") from None
    if saved["problem"]["graph"] != problem["graph"]:
        raise refusal("is the checkpoint of another graph")
    if differing := [name for name in problem if saved["problem"][name] != problem[name]]:
        values = (f"{name} was {json.dumps(saved['problem'][name])[:40]}" for name in differing)
        raise refusal(f"was saved with other limits ({', '.join(values)})")
    return saved


@dataclass
class Checkpoint:
    path: Path
    problem: JsonObject  # the graph's fingerprint and the limits
    saved: JsonObject | None
    rows: np.ndarray | None = None  # of the graph that is searched, in the graph that was given
    _due: float = 0.0

    @classmethod
    def open(cls, path: Path, problem: JsonObject) -> "Checkpoint":
        saved = _read(path, problem)
        check_writable(path)
        return cls(path, problem, saved)

    def within(self, rows: np.ndarray) -> "Checkpoint":
        return replace(self, rows=rows if self.rows is None else self.rows[rows])

    def restore(self, proof: Proof) -> None:
        if self.saved is None:
            return
        assert self.rows is not None
        proof.incumbent.offer(0, np.flatnonzero(np.isin(self.rows, self.saved["rows"])))
        if proof.incumbent.value < self.saved["value"]:
            raise InputError(f"{self.path} is damaged: its answer is not in the graph")
        proof.tighten(self.saved["upper_bound"])
        proof.main.open = [
            OpenSubproblem(
                Subproblem(*fields), bound, None if left is None else WorkQueue(map(_subtree, left[::-1]))
            )
            for fields, bound, left in self.saved["parts"]
        ]

    def save_if_due(self, proof: Proof) -> None:
        if time.perf_counter() >= self._due:
            self.save(proof)

    def save(self, proof: Proof) -> None:
        assert self.rows is not None
        started = time.perf_counter()
        with proof.lock:
            content = {
                "format": _KIND,
                "version": VERSION,
                "problem": self.problem,
                "value": proof.incumbent.value,  # before the rows, which another thread may improve meanwhile
                "rows": self.rows[proof.incumbent.best.rows].tolist(),
                "upper_bound": proof.upper_bound(),
                "parts": [
                    [astuple(one.subproblem), one.upper_bound, _queue_as_json(one.queue)]
                    for one in proof.main.open
                ],
            }
        write_file(self.path, json.dumps(content | {"sha256": _digest(content)}), is_result=False)
        now = time.perf_counter()
        self._due = now + max(_SECONDS, _PER_SECOND_SAVING * (now - started))
