"""What a model leaves out, and what it holds that is left out of the analysis."""

from collections.abc import Collection

from gridrel.base.errors import some
from gridrel.base.io.fields import Place
from gridrel.trees.events import Unquantified
from gridrel.trees.io.definitions import Definitions, EventDefinition, Formula


def declare_events(model: Definitions) -> None:
    """Basic events need no definition, but an undefined name is refused where it could well be a slip.

    It is taken as a basic event if the model defines none. It also is if Open-PSA calls it one, and there is no
    unused event that it could be a misspelling of.
    """
    formulas = [each for each in model.nodes.by_name.values() if isinstance(each, Formula)]
    unused = {each for each in model.nodes.by_name.values() if isinstance(each, EventDefinition)}
    kinds = ("basic event",) if unused else ("basic event", "")
    met = set(formulas)
    undefined: dict[str, Place] = {}
    for formula in formulas:  # Nested formulas join the list as they are met.
        for item in formula.inputs:
            if isinstance(item, Formula):
                if item not in met:  # A gate made in Python may be an input of many.
                    met.add(item)
                    formulas.append(item)
            elif isinstance(found := model.nodes.get(item), EventDefinition):
                unused.discard(found)
            elif found is None and item.kind in kinds:
                undefined.setdefault(item.name, formula.place)
    # A private name that is used from outside its container is a slip too.
    private = {name.rpartition(".")[2] for name in model.nodes.by_name}
    for name, place in undefined.items():
        if not unused and name not in private:
            model.nodes.add(EventDefinition(name, "", Unquantified, place))


def unapplied_notes(model: Definitions, reached: Collection[Formula | EventDefinition]) -> list[str]:
    """Those constructs that would change the top event are refused, or added to the model's warnings."""
    harmless = []
    for place, events, warning in model.unapplied:
        touched = [each.name for each in events if model.nodes.get(each) in reached]
        if not touched:
            harmless.append(str(place.element))
        elif warning:
            model.warnings.append(warning)
        else:
            message = f"It acts on {some(dict.fromkeys(touched))} under the top event, and is not supported"
            raise place.error(message, "Write its effect into the gates, as leaving it out changes the result")
    return [f"Not part of this fault tree, and not analysed: {some(harmless, 10)}."] if harmless else []
