"""What a model leaves out, and what it holds that is left out of the analysis."""

from collections.abc import Collection

from gridrel.base.errors import some
from gridrel.trees.events import Unquantified
from gridrel.trees.files.definitions import Definitions, Event, Formula, Reference


def declare_events(model: Definitions) -> None:
    """In a model of gates alone, every other name is a basic event. Elsewhere it is more likely a slip, and refused."""
    formulas = [each for each in model.nodes.by_name.values() if isinstance(each, Formula)]
    if len(formulas) < len(model.nodes.by_name):
        return
    for formula in formulas:
        for item in formula.inputs:
            if isinstance(item, Formula):
                formulas.append(item)
            elif item.kind in ("", "basic event") and model.nodes.get(item) is None:
                model.nodes.add(Event(item.name, "", Unquantified, formula.place))


def unapplied_notes(model: Definitions, reached: Collection[Formula | Event]) -> list[str]:
    """Those constructs that would change the top event are refused, or added to the model's warnings."""

    def is_reached(reference: Reference) -> bool:
        return model.nodes.get(reference) in reached

    harmless = []
    for place, events, warning in model.unapplied:
        if not (touched := [each.name for each in events if is_reached(each)]):
            harmless.append(str(place.element))
        elif warning:
            model.warnings.append(warning)
        else:
            message = f"It acts on {some(dict.fromkeys(touched))} under the top event, and is not supported"
            raise place.error(message, "Write its effect into the gates; without it, the result is another")
    return [f"Not part of this fault tree, and not analysed: {some(harmless, 10)}."] if harmless else []
