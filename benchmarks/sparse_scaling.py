"""Time and memory of the paper's finders from 10⁵ to 10⁶ edges."""

import json

from benchmarks.measure import NFBENCH, process, show


def measure(size, edges, finder, runs):
    graph = ("--size", size, "--density", edges / size**2, "--graphs", 1)
    done = process(
        *NFBENCH, "random", *graph, "--finder", finder, "--runs", runs, "--jobs", 1, "--format", "json"
    )
    return json.loads(done.output)["rows"][0]["seconds"], done.megabytes


def main():
    rows = []
    for name, small, large in (("10 edges a row", 10_000, 100_000), ("20,000 rows", 20_000, 20_000)):
        for finder in ("greedy", "ms", "mult"):
            idle = min(measure(100, 1000, finder, 32)[1] for _ in range(2))
            (t5, m5), (t6, m6) = measure(small, 10**5, finder, 32), measure(large, 10**6, finder, 32)
            rows.append([name, finder, t5, t6, t6 / t5, m5 - idle, m6 - idle])
    header = ["graphs", "finder", "s at 10⁵", "s at 10⁶", "ratio", "MB at 10⁵", "MB at 10⁶"]
    show("32 runs on one core; memory above that of a tiny graph", header, rows)
    peaks = [[runs, measure(10_000, 10**5, "mult", runs)[1]] for runs in (32, 1000)]
    show("Memory against runs, at 10⁵ edges", ["runs", "peak MB"], peaks)


if __name__ == "__main__":
    main()
