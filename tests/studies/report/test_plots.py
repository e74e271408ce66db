import pytest

import gridrel
from gridrel import InputError, Option, plot


def bars(figure):
    axes = figure.axes[0]
    return {label.get_text(): bar.get_width() for label, bar in zip(axes.get_yticklabels(), axes.patches, strict=True)}


def test_bars_have_the_figures(rbts):
    assert bars(plot(rbts, top=2)) == rbts.loads["unreliability"].nlargest(2).to_dict()
    assert bars(plot(rbts.cut_sets("LOAD1")))["BUS3"] == pytest.approx(100 * 3e-4 / 3.8922805e-4)
    comparison = gridrel.compare("rbts", [Option("more", double="L9"), Option("less", remove="L1")])
    assert bars(plot(comparison))["more"] == pytest.approx(100 * (1 - 3.7413996 / 4.9285654))
    assert bars(plot(comparison))["less"] < 0


@pytest.mark.filterwarnings("error")
def test_awkward_names_are_drawn_as_they_are(awkward):
    result = gridrel.assess(awkward)
    assert "$x_{1$" in bars(plot(result))
    for figure in (plot(result), plot(result, "network"), plot(result.importance()), plot(result.fault_tree("LP1"))):
        assert figure._repr_png_().startswith(b"\x89PNG")


def test_what_cannot_be_plotted(rbts):
    with pytest.raises(InputError, match="nearest name is 'network'"):
        plot(rbts, "net")
    with pytest.raises(InputError, match="A DataFrame cannot be plotted"):
        plot(rbts.loads)
