"""The analysis of a fault tree as one page."""

from gridrel.base.words import listed
from gridrel.render.numbers import percent, probability
from gridrel.render.page import Block, Drawing, Finding, Findings, Note, Page, Points, Section, Tile, Tiles
from gridrel.render.pictures import as_svg
from gridrel.render.table import Table, rows_of
from gridrel.render.trees.html import tree_html
from gridrel.render.trees.svg import notebook_svg
from gridrel.studies.fault_trees import plots
from gridrel.studies.fault_trees import views as text
from gridrel.studies.importance_blocks import importance_blocks, leading_components
from gridrel.studies.views import cut_set_table

MOST_FOLDABLE_GATES = 5000


def tree_page(found: text.TreeFindings) -> str:
    analysis, tree, cut_sets = found.analysis, found.analysis.tree, found.cut_sets
    foldable = len(tree.gates) <= MOST_FOLDABLE_GATES
    drawing = Drawing(tree_html(tree), "tree") if foldable else Drawing(notebook_svg(tree))
    sections = [
        Section("findings", "Findings", [Findings(_findings(found))]),
        Section("indices", "Figures", [Tiles([Tile(*row) for row in text.figures(found)])]),
        Section("fault-tree", "Fault tree", [drawing]),
    ]
    if cut_sets is not None:
        words = f"{text.cut_set_words(cut_sets)} Choose one to see it in the tree."
        sections.append(Section("cut-sets", "Minimal cut sets", [words, cut_set_table(cut_sets, "(nothing)")]))
    if found.importance is not None:
        sections.append(Section("importance", "Importance", importance_blocks(found.importance)))
    if (cuts := found.alpha_cuts) is not None:
        picture, table = Drawing(as_svg(plots.fuzzy(analysis))), Table.of(cuts, text.ALPHA_COLUMNS)
        sections.append(Section("fuzzy", "The fuzzy probability", [picture, table, *map(Note, cuts.notes)]))
    if analysis.time_hours and analysis._is_solved and analysis._is_quantified:
        sections.append(Section("time", "Over time", [Drawing(as_svg(plots.over_time(analysis)))]))
    if (spread := found.uncertainty) is not None:
        from gridrel.studies.fault_trees.uncertainty_views import plot_uncertainty, summary

        blocks: list[Block] = [summary(spread), Drawing(as_svg(plot_uncertainty(spread)))]
        sections.append(Section("uncertainty", "Uncertainty", [*blocks, *map(Note, spread.notes)]))
    sections.append(Section("method", "Method and assumptions", [Points([analysis.accuracy, *analysis.assumptions])]))
    warnings = [*analysis.warnings, *(spread.warnings if spread else ())]
    return Page(tree.top.label, f"{tree.name}: {text.size(analysis)}", sections, warnings).html()


def _findings(found: text.TreeFindings) -> list[Finding]:
    if not found.analysis._is_quantified:
        return [Finding("How likely it is", "That is unknown, as not every event has a probability.")]
    chance, hours = found.analysis.probability, found.analysis.time_hours
    words = f"The top event has a probability of {probability(chance, 3)}"
    if hours is not None:
        words += f" at {hours:,g} h"
    if 1e-9 < chance < 0.2:
        words += f", or about 1 in {1 / chance:,.0f}"
    findings = [Finding("How likely it is", f"{words}.")]
    if found.cut_sets is not None and len(found.cut_sets) and chance:
        (first,) = rows_of(found.cut_sets.head(1))
        cause = listed(first.events) or "that nothing has failed"
        findings.append(
            Finding("Why it occurs", f"The likeliest cause is {cause}, with {percent(first.share, 0)} of that.")
        )
    return findings + ([] if found.importance is None else leading_components(found.importance, "the probability"))
