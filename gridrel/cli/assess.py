"""The commands that assess loads by their fault trees, and list their cut sets and importance."""

from typing import TYPE_CHECKING

import click

from gridrel.base.errors import InputError, Problem
from gridrel.cli import options
from gridrel.cli.options import Study, TreeStudy, study_command, tree_study_command

if TYPE_CHECKING:
    from gridrel.studies.feeders.result import FeederAssessment


@study_command
@click.option("--uncertainty", is_flag=True, help="Add ranges, from the components' error factors.")
@click.option("--samples", type=int, metavar="N", help="For --uncertainty: the number of samples.  [default: 10000]")
@click.option("--seed", type=int, metavar="S", help="For --uncertainty: the seed of the random numbers.  [default: 0]")
@options.top
def assess(study: Study, uncertainty: bool, samples: int | None, seed: int | None, top: int, as_json: bool) -> None:
    """Each load's unreliability, and the system's indices."""
    sampling = {name: value for name, value in (("samples", samples), ("seed", seed)) if value is not None}
    if sampling and not uncertainty:
        raise InputError(Problem(f"--{next(iter(sampling))} has no effect without --uncertainty", "Add --uncertainty"))
    analysis = study.analysis()
    from gridrel.studies.assess.study import run_assessment

    ranges = analysis.uncertainty(**sampling) if uncertainty else None  # first, as it may refuse the case
    result = run_assessment(analysis)
    from gridrel.render import console, documents
    from gridrel.studies.assess import views
    from gridrel.studies.assess.uncertainty.views import ranges_document, show_ranges

    if as_json:
        more = {"uncertainty": ranges_document(ranges)} if ranges else {}
        print(documents.dumps(views.assessment_document(result) | more))
    else:
        views.show(result, top)
        if ranges:
            show_ranges(ranges, top)
    console.warn((*result.warnings, *(ranges.warnings if ranges else ())))


@tree_study_command
@click.option("--load", required=True, metavar="NAME", help="The load point.")
@click.option("--max-order", type=int, metavar="K", help="List cut sets of up to this many events.")
@click.option("--min-probability", type=float, metavar="P", help="List cut sets down to this; 0 asks for all.")
@options.units
@options.top
def cutsets(
    study: TreeStudy,
    load: str,
    max_order: int | None,
    min_probability: float | None,
    units: bool,
    top: int,
    as_json: bool,
) -> None:
    """A load's minimal cut sets, likeliest first.

    With --study feeders they name their failure modes, and have a frequency and a duration.
    """
    if study.study == "feeders":
        _feeder_cut_sets(study.feeders(), load, max_order, min_probability, top, as_json)
        return
    analysis = study.analysis()
    table = analysis.cut_sets(load, max_order=max_order, min_probability=min_probability, units=units)
    from gridrel.render import console, documents
    from gridrel.studies.assess import views

    if as_json:
        print(documents.dumps(views.cut_sets_document(analysis, table)))
    else:
        views.show_cut_sets(analysis, table, top)
    console.warn(analysis.warnings(load))


@tree_study_command
@click.option("--load", metavar="NAME", help="A load point. Without it, all loads by their peak MW.")
@options.units
@options.top
def importance(study: TreeStudy, load: str | None, units: bool, top: int, as_json: bool) -> None:
    """The components that matter most.

    Gives Fussell-Vesely, Birnbaum, criticality, risk achievement worth and risk reduction worth.
    With --study feeders, it gives Fussell-Vesely by hours and by interruptions, and risk reduction worth.
    """
    if study.study == "feeders":
        _feeder_importance(study.feeders(), load, top, as_json)
        return
    analysis = study.analysis()
    table = analysis.importance(load, units=units)
    from gridrel.render import console, documents
    from gridrel.studies.assess import views

    if as_json:
        print(documents.dumps(views.importance_document(analysis, table)))
    else:
        views.show_load_importance(analysis, table, top)
    console.warn(analysis.warnings(load))


def _feeder_cut_sets(
    result: "FeederAssessment", load: str, max_order: int | None, min_probability: float | None, top: int, as_json: bool
) -> None:
    from gridrel.render import console, documents
    from gridrel.studies.feeders import cut_set_views as views

    table = result.cut_sets(load, max_order=max_order, min_probability=min_probability)
    if as_json:
        print(documents.dumps(views.cut_sets_document(result, table)))
    else:
        views.show_cut_sets(result, table, top)
    console.warn(result.warnings)


def _feeder_importance(result: "FeederAssessment", load: str | None, top: int, as_json: bool) -> None:
    from gridrel.render import console, documents
    from gridrel.studies.feeders import cut_set_views as views

    table = result.importance(load)
    if as_json:
        print(documents.dumps(views.importance_document(result, table)))
    else:
        views.show_load_importance(result, table, top)
    console.warn(result.warnings)
