"""The commands that compare and find reinforcements."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from gridrel.base.io.outputs import output_path
from gridrel.cli import options
from gridrel.cli.options import AnyStudy, Command, any_study_command
from gridrel.version import __version__

if TYPE_CHECKING:
    from gridrel.planning.comparison import Comparison
    from gridrel.planning.configured_study import ConfiguredStudy

INDICES = ["unreliability", "lole_hours", "saifi", "saidi_hours", "ens_mwh", "interruption_cost_per_year"]
KINDS = ["double", "unit", "harden", "switch", "fuse", "recloser", "tie", "section", "breaker", "remote", "spare"]


def _ranking_options(function: Command) -> Command:
    shared = (
        click.option(
            "--by",
            type=click.Choice(INDICES),
            metavar="INDEX",
            help=f"What to lower: {', '.join(INDICES)}.  "
            "[default: unreliability; for feeders, saidi_hours; for adequacy, ens_mwh]",
        ),
        click.option("--load", metavar="NAME", help="Judge by this load's index rather than the system's."),
        click.option(
            "-o", "--output", metavar="FILE.html", help="Also write a page with a chart, or an .xlsx workbook."
        ),
        options.overwrite,
        options.top,
    )
    for option in reversed(shared):
        function = option(function)
    return function


@any_study_command
@click.argument("others", metavar="OTHER...", nargs=-1, required=True)
@click.option("--per-cost", is_flag=True, help="Rank by the improvement for each unit of cost.")
@click.option(
    "--capacity-credit", is_flag=True, help="For adequacy: also find each option's capacity credit (ELCC) in MW."
)
@_ranking_options
def compare(
    study: AnyStudy, others: tuple[str, ...], output: str | None, overwrite: bool, top: int, as_json: bool, **rank: Any
) -> None:
    """Rank reinforcement options against a base case.

    Each OTHER is a TOML file of options, or a whole case. A file of options reads:

    \b
        [[option]]
        name = "Second line to BUS6"
        double = ["L9"]    # or add, remove, change, harden
        cost = 2_000_000
    """
    base = study.network()
    from gridrel.planning import compare as comparing

    page = _page(output, overwrite, (study.case, *study.reliability, *others))
    listed = comparing.gather_options(others, study.network)
    if rank["capacity_credit"] and study.study == "auto":
        study = replace(study, study="adequacy")
    configured = study.configured(base, listed.options)
    comparison = comparing.compare(base, listed, study=configured, **rank)
    _show(comparison, configured, page, top, as_json)


@any_study_command
@click.argument("files", metavar="[OPTIONS.toml]...", nargs=-1)
@click.option("--budget", type=float, metavar="AMOUNT", help="Pick the best set of the options that costs no more.")
@click.option(
    "--kind",
    "kinds",
    type=click.Choice(KINDS),
    metavar="KIND",
    multiple=True,
    help=f"Only this kind of candidate: {', '.join(KINDS)}. Those after harden are for feeders only. May be repeated.",
)
@click.option("--hardening", default=0.5, help="The factor on a hardened component's failure rate.")
@click.option("--remote-hours", default=0.05, help="For feeders: the time to operate a switch by remote control.")
@click.option("--spare-hours", default=24.0, help="For feeders: the time to replace a transformer with a spare.")
@click.option("--limit", type=int, metavar="N", help="The most candidates, or sets of options, to study.")
@_ranking_options
def reinforce(
    study: AnyStudy, files: tuple[str, ...], output: str | None, overwrite: bool, top: int, as_json: bool, **search: Any
) -> None:
    """Find the best reinforcements, or spend a budget.

    On its own it doubles branches, adds units and hardens components, and ranks them by the recomputed benefit.
    On feeders it adds switches, fuses, reclosers, ties and bus-section breakers, and tries breakers in place of
    disconnectors, remote control and spare transformers.
    With a file of costed options (see 'gridrel compare --help') and --budget, it picks the best set.
    """
    network = study.network()
    from gridrel.planning import reinforce as reinforcing
    from gridrel.planning.compare import gather_options

    page = _page(output, overwrite, (study.case, *study.reliability, *files))
    listed = gather_options(files, study.network) if files else None
    configured = study.configured(network, listed.options if listed else ())
    comparison = reinforcing.reinforce(network, listed, study=configured, **search)
    _show(comparison, configured, page, top, as_json)


def _page(output: str | None, overwrite: bool, inputs: tuple[str, ...]) -> Path | None:
    from gridrel.planning.pages import ENDINGS

    return None if output is None else output_path(output, ENDINGS, overwrite, inputs)


def _show(comparison: "Comparison", configured: "ConfiguredStudy", page: Path | None, top: int, as_json: bool) -> None:
    from gridrel.planning import views
    from gridrel.render import console, documents

    if page is not None:
        from gridrel.planning.pages import write_comparison

        write_comparison(comparison, page, overwrite=True)
    if as_json:
        settings = {"version": __version__, **configured.settings()}
        print(documents.dumps(settings | views.document(comparison) | {"output": page and str(page)}))
    else:
        views.show(comparison, top)
        if page is not None:
            console.say(f"Wrote {page}")
    console.warn(comparison.warnings)
