"""The commands for fault trees with time dependencies, and for the delays of distance relays."""

import click

from gridrel.base.io.outputs import PAGES, PICTURES, output_path
from gridrel.cli import options

_samples = click.option("--samples", default=1_000_000, help="How many timings to draw.")


def share(text: str) -> float:
    try:
        return float(f"{float(text[:-1]) / 100:.15g}") if text.endswith("%") else float(text)
    except ValueError:
        raise ValueError(f"'{text}' is not a share such as 0.005 or 0.5%.") from None


@click.command
@click.argument("file")
@_samples
@options.seed
@options.seconds_limit(60.0, "When to leave the decision open.")
@options.encoding
@options.decimal
@options.as_json
def timed(file: str, samples: int, seed: int, time_limit_s: float, as_json: bool) -> None:
    """Analyse a fault tree with delays and durations.

    FILE is TOML. Says whether the top event can occur and with what timing; with distributions, also how likely it is.
    """
    from gridrel.render import console, documents
    from gridrel.studies.coordination import views
    from gridrel.studies.coordination.timed_study import analyse_timed_tree

    analysis = analyse_timed_tree(file, samples=samples, seed=seed, time_limit_s=time_limit_s)
    if as_json:
        print(documents.dumps(views.timed_document(analysis)))
    else:
        views.show_timed(analysis)
    console.warn(analysis.warnings)


@click.command
@click.argument("file")
@click.option("--hazard", type=share, default="0.5%", help="The accepted probability of a needless remote trip.")
@click.option("--trim", type=share, default="0", help="For the worst case: the top share of each time to leave out.")
@_samples
@options.seed
@click.option("-o", "--output", metavar="FILE", help="Plot hazard against delay (.png, .svg), or write a page (.html).")
@options.overwrite
@options.encoding
@options.decimal
@options.as_json
def coordinate(
    file: str, hazard: float, trim: float, samples: int, seed: int, output: str | None, overwrite: bool, as_json: bool
) -> None:
    """Find the least safe zone 2 and 3 relay delays.

    FILE is TOML, with the distance relays' zone entry and exit times for each line subsection, and the breaker's time.
    """
    path = None if output is None else output_path(output, (*PAGES, *PICTURES), overwrite)
    from gridrel.render import console, documents
    from gridrel.studies.coordination import study, views

    result = study.coordinate(file, hazard=hazard, trim=trim, samples=samples, seed=seed)
    if path is not None:
        from gridrel.studies.coordination.pages import save

        save(result, path)
    if as_json:
        print(documents.dumps(views.document(result) | {"output": output}))
    else:
        views.show(result)
        if path is not None:
            console.say(f"Wrote {path}")
    console.warn(result.warnings)
