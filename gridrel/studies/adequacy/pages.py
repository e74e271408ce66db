"""What the report of an adequacy study adds. Each load's page also has its fault-tree answer, for comparison."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import pandas as pd

from gridrel.render.charts import Bar, BarChart
from gridrel.render.numbers import (
    duration,
    figure,
    megawatts,
    percent,
    probability,
)
from gridrel.render.page import Block, Drawing, Finding, Note, Section
from gridrel.render.table import Cell, Column, Table, rows_of
from gridrel.studies.adequacy import views
from gridrel.studies.adequacy.result import Adequacy
from gridrel.studies.report.contents import BARS, ROWS_ON_PAGE, Contents, first_rows

TWO_ANSWERS = (
    "The fault tree asks whether this load, at its peak, can reach a plant that covers it, as if it had the plant to "
    "itself and lines carried anything. It counts only a complete loss. Adequacy serves all loads at once, and counts "
    "every hour in which any part of this one is shed."
)
ALIKE = 1.1


class AdequacyContents(Contents):
    result: Adequacy
    risk_title = "EENS, MWh a year"
    outage_words = "partly or wholly shed"

    @property
    def risks(self) -> "pd.Series[float]":
        return self.loads["eens_mwh"].round(3)

    @contextmanager
    def working(self) -> Iterator[None]:
        self._trees = self.result._fault_tree_assessment()._report_contents()
        self._trees.diagram = self.diagram  # type: ignore[method-assign]
        self._generation = self.result.generation_only
        with self._trees.working():
            yield
        self.warnings += [f"Fault trees: {each}" for each in self._trees.warnings if each not in self.warnings]

    def findings(self) -> list[Finding]:
        system, generation = self.result.system, self._generation
        words = f"Some load is shed for {duration(system['lole_hours'])} a year, "
        words += f"{figure(system['eens_mwh'], 4)} MWh in all."
        if generation is not None and self.result.flow == "dc" and system["eens_mwh"] > 0:
            share = min(generation["eens_mwh"].sum() / system["eens_mwh"], 1)
            words += f" Lack of generation alone accounts for {percent(share, 0)} of that energy."
        findings = [Finding("The system", words if system["lolp"] else "No shedding was found."), *super().findings()]
        if self.result.capability:
            findings.insert(1, Finding("The largest peak", self.result.capability.finding))
        if leading := rows_of(self.result.contingencies.head(1)):
            first = leading[0]
            words = f"The largest contingency is {views.outage_names(first.outages)}, "
            words += f"with {percent(first.share, 0)} of the EENS."
            for branch in rows_of(self.result.binding_branches.head(1)):
                words += f" The rating that costs most is that of {branch.name}: "
                words += f"one MW more saves {figure(branch.mwh_per_mw, 2)} MWh a year"
                if views.twin_notes(self.result.binding_branches.head(1)):
                    words += f", or {figure(branch.mwh_per_mw_together, 2)} if the ratings that limit the flow "
                    words += "together with it are raised too"
                words += "."
            findings.append(Finding("What matters most", words))
        return [*findings, *self._year_findings()]

    def _year_findings(self) -> list[Finding]:
        chance, spread = self.result.chance_without_shedding, self.result.spread
        if chance is None or spread is None or chance == 1:
            return []
        energy = spread.loc["energy_short_mwh"].to_dict()
        words = f"{percent(chance, 0)} of the years have no shedding. "
        words += f"The worst 5% are short of {figure(energy['worst_5_percent'], 3)} MWh on average."
        return [Finding("Good and bad years", " ".join([words, *views.timing_words(self.result.timing)[:1]]))]

    def _year_sections(self) -> list[Section]:
        years, spread, timing = self.result.years, self.result.spread, self.result.timing
        if years is None or spread is None:
            return []
        from gridrel.render.pictures import as_svg
        from gridrel.studies.adequacy.plots import exceedance_curve, heat_map

        table = views.spread_table(self.result)
        blocks: list[Block] = [table.notes[0], table, *map(Note, table.notes[1:])]
        if years["hours_short"].any():
            blocks.append(Drawing(as_svg(exceedance_curve(years, spread))))
        sections = [Section("years", "Good and bad years", blocks)]
        if timing is not None and (words := views.timing_words(timing)):
            sections.append(Section("timing", "Month and hour", [words[0], Drawing(as_svg(heat_map(timing)))]))
        return sections

    def sections(self) -> list[Section]:
        contingencies, binding = self.result.contingencies, self.result.binding_branches
        sections = self._year_sections()
        if len(contingencies):
            bars = [
                Bar(views.outage_names(x.outages), 100 * x.share, percent(x.share, 1))
                for x in rows_of(contingencies.head(BARS))
            ]
            table = views.contingency_table(contingencies.head(ROWS_ON_PAGE))
            blocks: list[Block] = [BarChart(table.title, "Share of EENS, %", bars)]
            blocks += [*first_rows(table, len(contingencies)), *map(Note, contingencies.notes)]
            sections.append(Section("contingencies", "Contingencies", blocks))
        if len(binding):
            shown = binding.head(ROWS_ON_PAGE)
            blocks = [*first_rows(views.binding_table(shown), len(binding)), *map(Note, views.twin_notes(shown))]
            sections.append(Section("ratings", "Binding ratings", blocks))
        return sections

    def load_details(self, name: str, links: Mapping[str, str]) -> tuple[list[Finding], list[Section]]:
        tree, own = (rows_of(table.loc[[name]])[0] for table in (self._trees.loads, self.loads))
        answers = {"Fault tree": [tree.unreliability, tree.hours_per_year, tree.frequency_per_year, tree.ens_mwh]}
        alone = None
        if self._generation is not None and self.result.flow == "dc":
            alone = rows_of(self._generation.loc[[name]])[0]
            answers["Adequacy, generation alone"] = [alone.lolp, alone.lole_hours, alone.lolf_per_year, alone.eens_mwh]
        answers["Adequacy"] = [own.lolp, own.lole_hours, own.lolf_per_year, own.eens_mwh]
        chances, hours, times, energy = zip(*answers.values(), strict=True)
        rows = [
            ["Probability", *(Cell(probability(chance, 4), chance) for chance in chances)],
            ["Hours a year", *hours],
            ["Times a year", *times],
            ["MWh a year", *energy],
        ]
        table = Table([Column("measure"), *(Column(study, study, figure) for study in answers)], rows)
        both = Section("two-answers", "Fault tree and adequacy", [table, TWO_ANSWERS])
        finding = Finding("Against the fault tree", self._difference(tree, own, alone))
        sections = self._trees.load_details(name, links)[1]
        return [finding], [
            both,
            *(
                each._replace(title=f"{each.title} (fault tree)") if each.key != "fault-tree" else each
                for each in sections
            ),
        ]

    def _difference(self, tree: Any, own: Any, alone: Any) -> str:
        given = f"The fault tree gives a probability of {probability(tree.unreliability, 2)}, "
        given += f"and adequacy {probability(own.lolp, 2)}."
        if own.lolp_lower > ALIKE * tree.upper:
            if alone is None:
                return f"{given} The rest comes from sharing the generation with other loads" + (
                    ", and from the limits of the lines." if self.result.flow == "dc" else "."
                )
            if alone.lolp >= (own.lolp - tree.unreliability) / 2:
                return f"{given} Most of the rest is lack of generation, with loads of higher priority served first."
            return f"{given} Most of the rest comes from the network: ratings, or islands with too little generation."
        if own.lolp_upper * ALIKE < tree.lower:
            network = "ignores the network here, and " if self.result.flow == "none" else ""
            return (
                f"{given} The tree needs one plant for the whole peak of {megawatts(own.peak_mw)} MW. "
                f"Adequacy {network}pools all plants, for the load of each hour."
            )
        return f"{given} They agree to within a tenth, or within the bounds."

    def statements(self) -> list[str]:
        return [*super().statements(), f"Fault trees use the supply rule 'plant'. {self._trees.result.accuracy}"]

    def tables(self) -> dict[str, pd.DataFrame]:
        own = {"contingencies": self.result.contingencies, "binding_branches": self.result.binding_branches}
        if (spread := self.result.spread) is not None:
            own |= {"years": pd.DataFrame([views.year_figures(self.result)]), "spread": spread}
        if (timing := self.result.timing) is not None:
            own["timing"] = timing
        if self.result.capability:
            own["capability"] = pd.DataFrame([views.capability_figures(self.result)])
        trees = {f"tree_{name}": table for name, table in self._trees.tables().items()}
        return super().tables() | own | trees
