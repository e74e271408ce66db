"""The commands that study one network."""

import click

from gridrel.cli import options
from gridrel.cli.options import Study, study_command


@study_command
@options.top
def assess(study: Study, top: int, as_json: bool) -> None:
    """Each load's unreliability, and the system's indices."""
    result = study.analysis().assess()
    from gridrel.report import console, documents, terminal

    if as_json:
        print(documents.dumps(documents.assessment(result)))
    else:
        terminal.assessment(result, top)
    console.warn(result.warnings)


@study_command
@click.option("--load", required=True, metavar="NAME", help="The load point.")
@click.option("--max-order", type=int, metavar="K", help="List cut sets of up to this many events.")
@click.option("--min-probability", type=float, metavar="P", help="List cut sets down to this; 0 asks for all.")
@options.units
@options.top
def cutsets(
    study: Study,
    load: str,
    max_order: int | None,
    min_probability: float | None,
    units: bool,
    top: int,
    as_json: bool,
) -> None:
    """A load's minimal cut sets, likeliest first."""
    analysis = study.analysis()
    table = analysis.cut_sets(load, max_order=max_order, min_probability=min_probability, units=units)
    from gridrel.report import console, documents, terminal

    if as_json:
        print(documents.dumps(documents.cut_sets(analysis, table)))
    else:
        terminal.cut_sets(analysis, table, top)
    console.warn(analysis.warnings(load))


@study_command
@click.option("--load", metavar="NAME", help="A load point. Without it, all loads by their peak MW.")
@options.units
@options.top
def importance(study: Study, load: str | None, units: bool, top: int, as_json: bool) -> None:
    """The components that matter most.

    Gives Fussell-Vesely, Birnbaum, criticality, risk achievement worth and risk reduction worth.
    """
    analysis = study.analysis()
    table = analysis.importance(load, units=units)
    from gridrel.report import console, documents, terminal

    if as_json:
        print(documents.dumps(documents.importance(analysis, table)))
    else:
        terminal.importance(analysis, table, top)
    console.warn(analysis.warnings(load))
