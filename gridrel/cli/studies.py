"""The commands that study one network."""

from typing import Annotated

import typer

from gridrel.cli.options import DEFAULT_TOP, AsJson, Case, Study, Top, Units, with_shared_options


@with_shared_options
def assess(study: Study, case: Case, top: Top = DEFAULT_TOP, as_json: AsJson = False) -> None:
    """Each load's unreliability, and the system's indices."""
    analysis = study.analysis(case)
    from gridrel.report import console, documents, terminal

    result = analysis.assess()
    if as_json:
        print(documents.dumps(documents.assessment(result)))
    else:
        terminal.assessment(result, top)
    console.warn(result.warnings)


@with_shared_options
def cutsets(
    study: Study,
    case: Case,
    load: Annotated[str, typer.Option(metavar="NAME", help="The load point.")],
    max_order: Annotated[int | None, typer.Option(help="List cut sets of up to this many events.")] = None,
    min_probability: Annotated[
        float | None, typer.Option(help="List cut sets down to this probability; 0 asks for all.")
    ] = None,
    units: Units = False,
    top: Top = DEFAULT_TOP,
    as_json: AsJson = False,
) -> None:
    """A load's minimal cut sets, likeliest first."""
    analysis = study.analysis(case)
    from gridrel.report import console, documents, terminal

    table = analysis.cut_sets(load, max_order=max_order, min_probability=min_probability, units=units)
    if as_json:
        print(documents.dumps(documents.cut_sets(analysis, table)))
    else:
        terminal.cut_sets(analysis, table, top)
    console.warn(analysis.warnings(load))


@with_shared_options
def importance(
    study: Study,
    case: Case,
    load: Annotated[
        str | None, typer.Option(metavar="NAME", help="A load point. Without it, all loads by their peak MW.")
    ] = None,
    units: Units = False,
    top: Top = DEFAULT_TOP,
    as_json: AsJson = False,
) -> None:
    """The components that matter most: Fussell-Vesely, Birnbaum, criticality, RAW and RRW."""
    analysis = study.analysis(case)
    from gridrel.report import console, documents, terminal

    table = analysis.importance(load, units=units)
    if as_json:
        print(documents.dumps(documents.importance(analysis, table)))
    else:
        terminal.importance(analysis, table, top)
    console.warn(analysis.warnings(load))
