"""The significance tests as tables, as JSON and in words."""

from nfbench.experiments.significance import LEVEL, MOST_FINDERS, UNEQUAL_TIME, Pair, Sample, Samples
from nfbench.experiments.summary import Outline
from nfbench.formats.reading import JsonObject
from nfbench.reporting.table import Figure, Table, figure, share

METHOD = (
    "The sample is the graphs, and an observation is a finder's mean size on one. Rank 1 is the largest. "
    f"Each pair has Wilcoxon's two-sided test, with Holm's correction, at the {LEVEL:.0%} level."
)
_MOST_NOTES = 6
_UNCLEAR = "cannot be told from"


def p_value(p: float | None) -> Figure:
    return Figure("" if p is None else f"{p:.3f}" if p >= 0.001 else f"{p:.1e}")


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


class SignificanceView:
    def __init__(self, samples: Samples, outline: Outline) -> None:
        self.samples, self.outline = samples, outline
        self.titles = [column["title"] for column in outline.finders]
        self.tested = [sample for sample in samples.all if sample.is_enough]

    def _too_few(self, sample: Sample) -> str:
        finders = len(sample.finders)
        return f"a difference among {finders} finders can be shown only on {sample.least_graphs} or more"

    def notes(self) -> list[str]:
        """What could not be tested."""
        whole = self.samples.whole
        if whole is None:
            return []
        notes = [f"The tests cover the {MOST_FINDERS} finders with the best mean."] * bool(
            self.samples.left_out
        )
        if not whole.is_enough:
            return [*notes, f"Too few graphs to test ({whole.graphs}): {self._too_few(whole)}."]
        few = [f"{sample.name} ({sample.graphs})" for sample in self.samples.all if not sample.is_enough]
        if few:
            listed = ", ".join(few[:_MOST_NOTES]) + (", …" if len(few) > _MOST_NOTES else "")
            notes.append(f"Too few graphs to test alone in {listed}: {self._too_few(whole)}.")
        return notes

    def unequal_time_notes(self, way_out: str) -> list[str]:
        """They hold no time, so that a table is the same from run to run."""
        pairs = {pair for sample in self.samples.all for pair in sample.unequal_times}
        behind: dict[int, list[str]] = {}
        for slower, faster in sorted(pairs):
            behind.setdefault(slower, []).append(self.titles[faster])
        leads = [f"{self.titles[slower]} leads {', '.join(others)}" for slower, others in behind.items()]
        listed = "; ".join(leads[:_MOST_NOTES]) + ("; and more" if len(leads) > _MOST_NOTES else "")
        note = f"The verdict is {UNEQUAL_TIME} where the leader took over twice as long: {listed}. {way_out}"
        return [note] if leads else []

    def ranks_table(self) -> Table:
        finders = list(self.tested[0].mean_ranks)
        header = [("Instances",), ("Graphs",), *(("Mean rank", self.titles[f]) for f in finders)]
        rows: list[list[str]] = [
            [sample.name, figure(sample.graphs), *(figure(sample.mean_ranks[f], 2) for f in finders)]
            for sample in self.tested
        ]
        if len(finders) > 2:
            header.append(("Friedman", "p"))
            for row, sample in zip(rows, self.tested, strict=True):
                row.append(p_value(sample.friedman_p))
        return Table(header, rows)

    def verdict(self, pair: Pair) -> str:
        winners = {"first": self.titles[pair.first], "second": self.titles[pair.second]}
        return winners.get(pair.verdict, pair.verdict)

    def _pair_cells(self, sample: Sample, pair: Pair) -> list[str]:
        lead, _ = sample.interval(pair.first, pair.second)
        counts = map(figure, (pair.wins, pair.ties, pair.losses))
        names = self.titles[pair.first], self.titles[pair.second]
        return [
            sample.name,
            *names,
            *counts,
            share(lead),
            p_value(pair.p),
            p_value(pair.p_holm),
            self.verdict(pair),
        ]

    def pairs_table(self, with_details: bool = False) -> Table:
        """The details are the interval of the lead, and the ratio of the times."""
        header = ["Instances", "First", "Second", "Wins", "Ties", "Losses", "Lead", "p", "Holm's p", "Better"]
        rows = []
        for sample in self.tested:
            for pair in sample.pairs:
                rows.append(self._pair_cells(sample, pair))
                if with_details:
                    lead, margin = sample.interval(pair.first, pair.second)
                    ratio = Figure(f"{sample.time_ratio(pair.first, pair.second):.3g}")
                    rows[-1][7:7] = share(lead - (margin or 0)), share(lead + (margin or 0)), ratio
        header[7:7] = ["95% from", "95% to", "Time ratio"] * with_details
        notes = [METHOD, "Lead: the mean difference, as a share of the best known.", *self.notes()]
        return Table([(name,) for name in header], rows, notes)

    def render(self, output_format: str) -> str:
        """What follows the table of results."""
        if self.tested:
            return "".join(
                f"\n{table.render(output_format)}" for table in (self.ranks_table(), self.pairs_table())
            )
        return ""

    def flat_table(self) -> Table:
        """All the figures of the JSON, a pair on each line."""
        header = """instances graphs friedman_p first second first_rank second_rank wins ties losses p p_holm
            verdict"""
        rows: list[list[str]] = []
        for sample in self.samples.all:
            document = self._document(sample)
            for pair in document["pairs"]:
                ranks = {f"{side}_rank": document["mean_ranks"][pair[side]] for side in ("first", "second")}
                values = {"instances": sample.name} | document | pair | ranks
                rows.append([_exact(values[key]) for key in header.split()])
        return Table([(key,) for key in header.split()], rows)

    def columns(self) -> list[tuple[tuple[str, ...], str]]:
        """For CSV, which holds one table: the tests on all graphs, as (heading, cell) for every line."""
        if not (whole := self.samples.whole):
            return []
        cells: list[tuple[tuple[str, ...], str]] = [(("Friedman p",), _exact(whole.friedman_p))]
        cells += [((self.titles[f], "mean rank"), _exact(rank)) for f, rank in whole.mean_ranks.items()]
        for pair in whole.pairs:
            name = f"{self.titles[pair.first]} vs {self.titles[pair.second]}"
            cells += [((name, "p_holm"), _exact(pair.p_holm)), ((name, "verdict"), pair.verdict)]
        return cells

    def _document(self, sample: Sample) -> JsonObject:
        names = self.outline.names
        pairs = [
            pair._asdict()
            | {"first": names[pair.first], "second": names[pair.second]}
            | {"time_ratio": sample.time_ratio(pair.first, pair.second)}
            for pair in sample.pairs
        ]
        note = None if sample.is_enough else f"Too few graphs: {self._too_few(sample)}."
        ranks = {names[f]: rank for f, rank in sample.mean_ranks.items()}
        return {
            "graphs": sample.graphs,
            "note": note,
            "friedman_p": sample.friedman_p,
            "mean_ranks": ranks,
            "pairs": pairs,
        }

    def document(self) -> JsonObject:
        if not self.samples.all:
            note = (
                "Too few finders or graphs: the tests need graphs on which two or more finders have all run."
            )
            return {
                "graphs": 0,
                "note": note,
                "friedman_p": None,
                "mean_ranks": {},
                "pairs": [],
                "groups": [],
            }
        whole, *groups = self.samples.all
        return self._document(whole) | {
            "groups": [{"group": one.name} | self._document(one) for one in groups]
        }

    def in_words(self, finder: int) -> list[str]:
        """How this finder did against each other one, on all graphs, and in any group where that differs."""
        outcomes = [self._outcomes(sample, finder) for sample in self.samples.all]
        lines = []
        for other, (outcome, counts, p) in (outcomes[0] if outcomes else {}).items():
            line = "{} {}: it wins on {} graphs, ties on {} and loses on {}".format(
                outcome, self.titles[other], *counts
            )
            lines.append(f"{self.titles[finder]} {line} (Holm's p = {p_value(p)}).")
            for sample, in_group in zip(self.samples.all, outcomes, strict=True):
                if sample.is_enough and in_group[other][0] not in (outcome, _UNCLEAR):
                    lines[-1] += f" On {sample.name} alone, it {in_group[other][0]} {self.titles[other]}."
        return lines

    @staticmethod
    def _outcomes(sample: Sample, finder: int) -> dict[int, tuple[str, tuple[int, int, int], float]]:
        found = {}
        for pair in sample.pairs:
            if finder == pair.first:
                other, counts, own_side = pair.second, (pair.wins, pair.ties, pair.losses), "first"
            elif finder == pair.second:
                other, counts, own_side = pair.first, (pair.losses, pair.ties, pair.wins), "second"
            else:
                continue
            words = {
                own_side: "is better than",
                "unclear": _UNCLEAR,
                UNEQUAL_TIME: f"had {UNEQUAL_TIME} with",
            }
            found[other] = words.get(pair.verdict, "is worse than"), counts, pair.p_holm
        return found


def _exact(value: str | float | None) -> str:
    return value if isinstance(value, str) else Figure("" if value is None else repr(value))
