"""The command that analyses a fault tree from a file."""

from typing import Any

import click

from gridrel.base.errors import InputError
from gridrel.base.io.files import write_atomically
from gridrel.base.io.outputs import PAGES, PICTURES, output_path
from gridrel.cli import options


@click.command
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@click.option(
    "--time",
    "times",
    type=float,
    multiple=True,
    metavar="HOURS",
    help="The mission time. If repeated, all are listed and the last counts.",
)
@click.option("--top-event", metavar="NAME", help="Take this gate as the top event.")
@click.option("--max-order", type=int, metavar="K", help="Count and list only cut sets of up to this many events.")
@click.option("--approximations", is_flag=True, help="Add the rare-event sum and the min-cut upper bound.")
@click.option("--uncertainty", is_flag=True, help="Add the spread that comes from uncertain data.")
@click.option("--samples", default=100_000, help="How many to draw, where something is sampled.")
@options.seed
@click.option(
    "--max-states", default=500_000, help="The size of Markov chain beyond which a dynamic module is simulated."
)
@click.option("--brief", is_flag=True, help="Leave out the cut sets and importance.")
@options.row_limit(15, "The most cut sets, and rows of importance, to list; 0 lists all.")
@click.option(
    "-o",
    "--output",
    metavar="FILE",
    help="Write a page (.html), a drawing (.svg, .png) or the tree (.xml, .toml, .dot, .txt).",
)
@click.option(
    "--plot", metavar="FILE", help="Write the probability over time, or a fuzzy tree's plots, as .png or .svg."
)
@options.overwrite
@options.seconds_limit(100.0, "When to give up the exact solution, and simulate.")
@click.option("--memory-limit", "memory_limit_mb", default=4000.0, metavar="MB", help="The same for memory.")
@options.encoding
@options.as_json
def tree(
    files: tuple[str, ...],
    times: tuple[float, ...],
    top_event: str | None,
    max_order: int | None,
    approximations: bool,
    uncertainty: bool,
    samples: int,
    seed: int,
    brief: bool,
    top: int,
    output: str | None,
    plot: str | None,
    overwrite: bool,
    as_json: bool,
    **limits: Any,
) -> None:
    """Analyse a fault tree of your own.

    FILE is TOML, Open-PSA XML or Galileo (.dft), static, dynamic or fuzzy. Several files make one model.
    """
    from gridrel.render.trees.files import WRITERS, save_tree
    from gridrel.trees.io import load_tree

    path = None if output is None else output_path(output, (*PAGES, *WRITERS), overwrite, files)
    plot_path = None if plot is None else output_path(plot, PICTURES, overwrite)
    model = load_tree(list(files), top_event=top_event)
    from gridrel.render import console, documents
    from gridrel.studies.fault_trees import views
    from gridrel.studies.fault_trees.study import analyse_tree

    hours = times[-1] if times else None
    analysis = analyse_tree(model, time_hours=hours, samples=samples, seed=seed, **limits)
    found, warnings = views.TreeFindings(analysis), list(analysis.warnings)
    if not analysis._is_quantified:  # The cut sets are all that there is to give.
        times, brief, approximations, uncertainty = (), False, False, False
    if max_order is not None or (analysis._has_static_part and not brief):
        try:
            found = found._replace(cut_sets=analysis.cut_sets(max_order=max_order, top=top))
        except InputError as error:
            if max_order is not None:
                raise
            warnings.append(str(error))
    found = found._replace(
        importance=analysis.importance()
        if analysis._has_static_part and analysis._is_quantified and not brief
        else None,
        approximations=analysis.approximations() if approximations else None,
        alpha_cuts=analysis.alpha_cuts() if model.is_fuzzy and analysis.exact else None,
        curve=analysis.over_time(times) if len(times) > 1 else None,
        uncertainty=analysis.uncertainty(samples=samples, seed=seed) if uncertainty else None,
    )
    warnings += found.uncertainty.warnings if found.uncertainty else ()
    if path is not None and path.suffix.lower() in PAGES:
        from gridrel.studies.fault_trees.pages import tree_page

        write_atomically(path, tree_page(found))
    elif path is not None:
        save_tree(analysis.tree, path, overwrite=overwrite)
    if plot_path is not None:
        from gridrel.render import pictures, plots

        pictures.save_picture(plots.plot(analysis), plot_path)
    if as_json:
        print(documents.dumps(views.document(found) | {"warnings": warnings, "output": output}))
    else:
        views.show(found, top)
        for written in filter(None, (output, plot)):
            console.say(f"Wrote {written}")
    console.warn(warnings)
