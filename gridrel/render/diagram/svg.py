"""A scene as an HTML figure with inline SVG. Its style and script are assets/diagram.css and assets/diagram.js."""

import html
import json
from collections.abc import Iterable, Mapping, Sequence

from gridrel.base.words import drawable
from gridrel.render.diagram.labels import FONT_SIZE, LINE_HEIGHT, Label
from gridrel.render.diagram.scale import COLOURS
from gridrel.render.diagram.scene import Element, Scene
from gridrel.render.diagram.symbols import FILLED, Shape

ANCHORS = {-1: "end", 0: "middle", 1: "start"}  # By the side of a label.


def fragment(scene: Scene, caption: str, links: Mapping[str, str], companions: Mapping[str, Sequence[str]]) -> str:
    drawn = {element.name for element in scene.elements if element.kind != "load"}
    highlighted_with = [
        [drawable(name), [drawable(other) for other in others if other in drawn]]
        for name, others in companions.items()
        if not drawn.isdisjoint(others)
    ]
    companions_json = json.dumps(highlighted_with, separators=(",", ":"))
    description = f"Network diagram with loads coloured by: {scene.quantity}"
    return "\n".join(
        [
            f'<figure class="diagram" data-lights="{_escaped(companions_json)}">',
            f'<svg class="network" viewBox="0 0 {scene.width:.0f} {scene.height:.0f}" role="group" '
            f'aria-label="{_escaped(description)}" style="--pen:{scene.pen:.2f};max-width:{1.15 * scene.width:.0f}px">',
            *(_element(element, links, scene.focus) for element in scene.elements),
            *map(_label, scene.labels),
            "</svg>",
            f"<figcaption>{_legend(scene)}{f'<p>{_escaped(caption)}</p>' if caption else ''}</figcaption>",
            "</figure>",
        ]
    )


def _escaped(text: str) -> str:
    # A parser would turn a bare carriage return into a line feed, and the name would no longer match.
    return html.escape(drawable(text)).replace("\r", "&#13;").replace("\n", "&#10;")


def _number(value: float) -> str:
    return f"{value:.1f}".removesuffix(".0")


def _shapes(shapes: Iterable[Shape], colour: str | None) -> str:
    marks = []
    for style, points, radius in shapes:
        look = f'class="d-{style}"' + (f' fill="{colour}"' if style == "risk" else "")
        if radius:
            x, y = _number(points[0].real), _number(points[0].imag)
            marks.append(f'<circle {look} cx="{x}" cy="{y}" r="{_number(radius)}"/>')
        else:
            course = " ".join(f"{_number(point.real)},{_number(point.imag)}" for point in points)
            closing = "Z" if style in FILLED else ""
            marks.append(f'<path {look} d="M{course}{closing}"/>')
    return "".join(marks)


def _element(element: Element, links: Mapping[str, str], focus: str | None) -> str:
    content = f"<title>{_escaped(element.title)}</title>{_shapes(element.shapes, element.colour)}"
    name = _escaped(element.name)
    if element.kind == "rest":
        return f'<g class="d-rest">{content}</g>'
    if element.kind != "load":
        unlabelled = "" if element.beside else " d-unlabelled"
        return f'<g class="d-{element.kind}{unlabelled}" data-name="{name}">{content}</g>'
    # A load may share its name with a bus and is in no cut set, so it has no data-name.
    classes = "d-load focus" if element.name == focus else "d-load"
    group = f'<g class="{classes}" data-load="{name}">{content}</g>'
    return f'<a href="{_escaped(links[element.name])}">{group}</a>' if element.name in links else group


def _label(label: Label) -> str:
    x = _number(label.x)
    below = "".join(f'<tspan x="{x}" dy="{LINE_HEIGHT}em">{_escaped(line)}</tspan>' for line in label.lines[1:])
    owner = "" if label.kind == "load" else f' data-for="{_escaped(label.name)}"'
    return (
        f'<text class="d-{label.kind}-name"{owner} x="{x}" y="{_number(label.baseline(0))}" '
        f'text-anchor="{ANCHORS[label.side]}" style="--font:{FONT_SIZE[label.kind]:g}px">'
        f"{_escaped(label.lines[0])}{below}</text>"
    )


def _legend(scene: Scene) -> str:
    ticks, ramp = scene.scale.ticks, ""
    if ticks:
        bands = "".join(
            f'<rect x="{28 + 5 * step}" width="5.5" height="12" fill="{colour}"/>'
            for step, colour in enumerate(COLOURS)
        )
        places = (28 + 5 * len(COLOURS) * rank / (len(ticks) - 1) for rank in range(len(ticks)))
        marks = "".join(
            f'<path class="d-stroke" d="M{x:.0f},12v4"/><text x="{x:.0f}" y="28">{tick}</text>'
            for x, tick in zip(places, ticks, strict=True)
        )
        ramp = f'<svg class="d-ramp" viewBox="0 0 376 32" width="376" height="32">{bands}{marks}</svg>'
    key = "".join(
        f'<li><svg viewBox="-18 -12 36 24" width="36" height="24" aria-hidden="true">{_shapes(shapes, colour)}</svg>'
        f"{name}</li>"
        for name, shapes, colour in scene.key
    )
    title = _escaped(scene.scale.title(scene.quantity))
    return f'<div class="d-scale"><strong>{title}</strong>{ramp}</div><ul class="d-key">{key}</ul>'
