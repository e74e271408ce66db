"""The commands that list, check and write cases, and write their trees."""

import json
from functools import partial
from pathlib import Path

import click

from gridrel.base.errors import InputError, Problem
from gridrel.base.io.outputs import output_path
from gridrel.base.words import counted
from gridrel.cli import options
from gridrel.cli.options import Case, TreeStudy, case_command, tree_study_command


@click.command
@options.as_json
def cases(as_json: bool) -> None:
    """List the bundled cases, with their sources."""
    from gridrel.networks import bundled_cases
    from gridrel.render import console

    found = bundled_cases()
    if as_json:
        print(json.dumps({"cases": [{"name": c.name, "title": c.title, "credit": c.credit} for c in found]}))
        return
    for case in found:
        console.heading(f"{case.name}: {case.title}")
        console.say(case.credit)
        console.say()
    console.say("Assess one with 'gridrel assess rbts', or copy one to edit with 'gridrel export rbts -o my-grid/'.")


@case_command
def check(case: Case, as_json: bool) -> None:
    """Summarise what was read, and what was left out."""
    from gridrel.networks.summary import summarise
    from gridrel.render import console
    from gridrel.studies.report import case_summary

    summary = summarise(case.network())
    if as_json:
        print(case_summary.to_json(summary))
    else:
        case_summary.show(summary)
    console.warn(summary.network.warnings)


@case_command
@click.option("-o", "--output", metavar="FILE", help="The .csv or .xlsx file to write. Without it, CSV is printed.")
@click.option("--each", is_flag=True, help="A row for each component, with the outage data that it has.")
@options.overwrite
def template(case: Case, output: str | None, each: bool, overwrite: bool, as_json: bool) -> None:
    """Write a table of outage data to fill in, for --reliability.

    It has a row for each kind of component, switch and load in the case, by voltage level, standard type and sector.
    """
    from gridrel.base.io.tables import to_csv
    from gridrel.networks.io.reliability.template import save_template, template_columns
    from gridrel.render import console

    network = case.network()
    columns = template_columns(network, each=each)
    if output is not None:
        save_template(columns, Path(output), overwrite=overwrite)
    if as_json:
        rows = [dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True)]
        print(json.dumps({"case": network.name, "output": output, "rows": rows, "assumptions": network.assumptions}))
    elif output is None:
        print(to_csv(columns).removeprefix("\ufeff"), end="")
    else:
        console.say(f"Wrote {counted(len(columns['kind']), 'row')} for {network.name} to {output}")
        console.say("Give a row one failure rate and repair_hours, or its unavailability. Blank rows are skipped.")
        console.say("Give loads customers or customers_per_mw, for SAIFI and SAIDI.")
        console.say(f"Then add --reliability {output} to any command.")
        console.notes(network.assumptions)
    console.warn(network.warnings)


@tree_study_command
@click.option("-o", "--output", metavar="PATH", help="The folder or file to write.")
@click.option("--load", metavar="NAME", help="Export this load's fault tree rather than the case.")
@options.units
@click.option("--depth", type=click.IntRange(min=1), metavar="N", help="The levels of a printed or drawn tree.")
@options.overwrite
def export(
    study: TreeStudy,
    output: str | None,
    load: str | None,
    units: bool,
    depth: int | None,
    overwrite: bool,
    as_json: bool,
) -> None:
    """Write a case, or write or print a load's fault tree.

    The ending of PATH names the format. A case goes to a folder of CSV files, .xlsx, .json (pandapower)
    or .graphml. A tree goes to .svg or .png (a drawing), .xml (Open-PSA), .dot (Graphviz) or .txt,
    and is printed if there is no PATH.
    """
    if load is not None:
        from gridrel.render.trees.files import WRITERS

        _export_tree(study, load, output_path(output, WRITERS, overwrite) if output else None, units, depth, as_json)
        return
    if output is None:
        raise InputError(Problem("There is nothing to export", "Give -o for the case, or --load for a fault tree"))
    if study.study == "feeders":
        raise InputError(Problem("--study feeders is for a load's fault tree", "Add --load, or leave --study out"))
    if Path(output).suffix.lower() in (".svg", ".png", ".xml", ".dot", ".gv", ".txt"):
        raise InputError(Problem("This kind of file holds a fault tree", "Name its load with --load", output))
    from gridrel.networks import save
    from gridrel.render import console

    network = study.network()
    save(network, output, overwrite=overwrite)
    notes = (*network.assumptions, *network.notes)
    if as_json:
        print(json.dumps({"case": network.name, "output": output, "notes": notes}))
    else:
        console.say(f"Wrote {network.name} to {output}")
        console.notes(notes)
    console.warn(network.warnings)


def _export_tree(
    study: TreeStudy, load: str, output: Path | None, units: bool, depth: int | None, as_json: bool
) -> None:
    from gridrel.render import console, documents
    from gridrel.render.trees.files import save_tree
    from gridrel.studies.tree_views import show_fault_tree

    if study.study == "feeders":
        from gridrel.studies.feeders import cut_set_views

        result = study.feeders()
        tree, warnings = result.fault_tree(load), result.warnings
        document = partial(cut_set_views.fault_tree_document, result)
    else:
        from gridrel.studies.assess import views

        analysis = study.analysis()
        tree, warnings = analysis.fault_tree(load, units=units), analysis.warnings(load)
        document = partial(views.fault_tree_document, analysis)
    if output is not None:
        save_tree(tree, output, depth=depth, overwrite=True)
    if as_json:
        print(documents.dumps(document(tree, output)))
    elif output is None:
        show_fault_tree(tree, depth)
    else:
        size = f"{counted(len(tree.gates), 'gate')}, {counted(len(tree.events), 'event')}"
        console.say(f"Wrote the fault tree of {load} to {output}: {size}")
        console.notes(tree.notes)
    console.warn(warnings)
