// Zooming and panning of network diagrams, and highlighting of the components named by a "gridrel:highlight" event.
(function () {
  "use strict";

  const DEEPEST_ZOOM = 32;
  const MOST_TAGS = 40;
  // As in diagram/labels.py: these cannot be written in the page, so names are compared without them.
  const UNPRINTABLE = /[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\u202a-\u202e\u2066-\u2069\ufffe\uffff]/gu;

  const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
  const overlap = (a, b) =>
    Math.max(0, Math.min(a.x + a.width, b.x + b.width) - Math.max(a.x, b.x)) *
    Math.max(0, Math.min(a.y + a.height, b.y + b.height) - Math.max(a.y, b.y));

  function setUp(figure) {
    const svg = figure.querySelector("svg.network");
    if (!svg || svg.querySelector(".d-tags")) return;
    const { width, height } = svg.viewBox.baseVal;
    const pen = Number(svg.style.getPropertyValue("--pen"));
    const lights = new Map(JSON.parse(figure.dataset.lights || "[]"));
    const components = [...svg.querySelectorAll("[data-name]")];
    const labels = [...svg.querySelectorAll("text")];
    const tags = add(svg, "g", { class: "d-tags" });
    const view = { x: 0, y: 0, width, height };
    let zoom = 1;
    let lit = [];

    function add(parent, tag, attributes) {
      const element = parent.appendChild(document.createElementNS(svg.namespaceURI, tag));
      for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
      return element;
    }

    function panTo(x, y) {
      view.x = clamp(x, 0, width - view.width);
      view.y = clamp(y, 0, height - view.height);
      svg.setAttribute("viewBox", `${view.x} ${view.y} ${view.width} ${view.height}`);
    }

    function zoomBy(factor, about = { x: view.x + view.width / 2, y: view.y + view.height / 2 }) {
      const before = zoom;
      zoom = clamp(zoom * factor, 1, DEEPEST_ZOOM);
      view.width = width / zoom;
      view.height = height / zoom;
      panTo(about.x - ((about.x - view.x) * before) / zoom, about.y - ((about.y - view.y) * before) / zoom);
      svg.style.setProperty("--shrink", 1 / zoom);
      svg.style.setProperty("--pen", Math.min(pen * Math.sqrt(zoom), 1));
      figure.classList.toggle("zoomed", zoom > 1);
      zoomIn.disabled = zoom === DEEPEST_ZOOM;
      zoomOut.disabled = fit.disabled = zoom === 1;
      drawTags();
    }

    // The box that a tag stands beside: the middle of a branch, or a symbol without its stem.
    function anchor(component) {
      const line = component.querySelector(".d-wire, .d-open");
      if (!line) return (component.querySelector(":not(.d-switch) > .d-hollow") || component).getBBox();
      const { x, y } = line.getPointAtLength(line.getTotalLength() / 2);
      const reach = component.querySelector("circle")?.r.baseVal.value ?? 0;
      return { x: x - reach, y: y - reach, width: 2 * reach, height: 2 * reach };
    }

    // Name what is lit, even if its label found no room. Tags avoid each other and hide the labels that they cover.
    function drawTags() {
      tags.replaceChildren();
      const names = new Set(lit.map((component) => component.dataset.name));
      for (const label of labels) label.classList.remove("d-covered");
      if (!lit.length) return;
      const boxes = labels.map((label) => label.getBBox());
      const others = boxes.filter((_, index) => !names.has(labels[index].dataset.for));
      const tagged = lit.slice(0, MOST_TAGS);
      const anchors = tagged.map(anchor);
      const marked = [...svg.querySelectorAll(".focus, .d-plant.cut")].slice(0, MOST_TAGS);
      const symbols = [...anchors, ...marked.map((symbol) => symbol.getBBox())];
      const placed = [];
      const named = new Set();
      tagged.forEach((component, index) => {
        const near = anchors[index];
        const centre = { x: near.x + near.width / 2, y: near.y + near.height / 2 };
        const letters = [...component.dataset.name];
        const text = add(tags, "text", { "text-anchor": "middle" });
        text.textContent = letters.length > 40 ? letters.slice(0, 39).join("") + "\u2026" : letters.join("");
        const size = { width: text.getComputedTextLength() + 10 / zoom, height: 18 / zoom };
        let best = null;
        let least = Infinity;
        for (const gap of [7, 22, 42, 64]) {
          for (const [across, down] of [[1, 0], [-1, 0], [0, -1], [0, 1], [1, -1], [-1, -1], [1, 1], [-1, 1]]) {
            const x = centre.x + across * ((near.width + size.width) / 2 + gap / zoom) - size.width / 2;
            const y = centre.y + down * ((near.height + size.height) / 2 + gap / zoom) - size.height / 2;
            const box = { ...size, x: clamp(x, 0, width - size.width), y: clamp(y, 0, height - size.height) };
            if (placed.some((other) => overlap(box, other))) continue;
            const covered = (list) => list.reduce((sum, other) => sum + overlap(box, other), 0) * zoom * zoom;
            const cost = 10 * covered(symbols) + covered(others) + 8 * gap;
            if (cost < least) [best, least] = [box, cost];
          }
        }
        if (!best) return text.remove();
        placed.push(best);
        named.add(component.dataset.name);
        const middle = { x: best.x + best.width / 2, y: best.y + best.height / 2 };
        const [x1, y1] = [clamp(middle.x, near.x, near.x + near.width), clamp(middle.y, near.y, near.y + near.height)];
        tags.prepend(add(tags, "line", { x1, y1, x2: middle.x, y2: middle.y }));
        text.before(add(tags, "rect", { ...best, rx: 3 / zoom }));
        text.setAttribute("x", middle.x);
        text.setAttribute("y", middle.y + 4.2 / zoom);
      });
      labels.forEach((label, index) => {
        const covered = named.has(label.dataset.for) || placed.some((box) => overlap(box, boxes[index]));
        label.classList.toggle("d-covered", covered);
      });
    }

    document.addEventListener("gridrel:highlight", (event) => {
      const asked = Array.from(event.detail?.names ?? [], (name) => String(name).replace(UNPRINTABLE, "\ufffd"));
      const names = new Set(asked.flatMap((name) => [name, ...(lights.get(name) ?? [])]));
      lit = components.filter((component) => component.classList.toggle("cut", names.has(component.dataset.name)));
      figure.classList.toggle("choosing", lit.length > 0);
      // The units of a plant that was asked for as a whole need no tags of their own.
      const own = new Set(asked.filter((name) => lit.some((component) => component.dataset.name === name)));
      const implied = new Set([...own].flatMap((name) => lights.get(name) ?? []));
      lit = lit.filter(({ dataset }) => own.has(dataset.name) || !implied.has(dataset.name));
      // In a protection zone, couplers go by the names of their switches.
      if (lit.some((component) => component.matches(".d-switch"))) {
        lit = lit.filter((component) => !component.matches(".d-unlabelled"));
      }
      const hidden = lit.map(anchor).some(({ x, y }) => !overlap(view, { x, y, width: 1, height: 1 }));
      zoomBy(hidden ? 0 : 1);
    });

    const buttons = document.createElement("div");
    buttons.className = "d-buttons";
    figure.prepend(buttons);
    function button(text, title, factor) {
      const element = buttons.appendChild(document.createElement("button"));
      Object.assign(element, { type: "button", textContent: text, title });
      element.setAttribute("aria-label", title);
      element.addEventListener("click", () => zoomBy(factor));
      return element;
    }
    const zoomIn = button("+", "Zoom in, then drag to pan", 2);
    const zoomOut = button("\u2212", "Zoom out", 0.5);
    const fit = button("Fit", "Fit the whole diagram", 0);
    zoomOut.disabled = fit.disabled = true;

    const pointed = (event) => new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
    svg.addEventListener("dblclick", (event) => zoomBy(2, pointed(event)));

    let grip = null;
    let dragged = false;
    svg.addEventListener("pointerdown", (event) => {
      grip = zoom > 1 && event.button === 0 ? pointed(event) : null;
      dragged = false;
    });
    svg.addEventListener("pointermove", (event) => {
      if (!grip || !event.buttons) return;
      const { x, y } = pointed(event);
      // The pointer is captured only once it has moved, or a click would not reach a load's link.
      if (!dragged && Math.hypot(x - grip.x, y - grip.y) * zoom < 4) return;
      if (!dragged) svg.setPointerCapture(event.pointerId);
      dragged = true;
      panTo(view.x + grip.x - x, view.y + grip.y - y);
    });
    for (const type of ["pointerup", "pointercancel"]) svg.addEventListener(type, () => (grip = null));
    svg.addEventListener("click", (event) => {
      if (dragged) event.preventDefault();
      dragged = false;
    });
    svg.addEventListener("dragstart", (event) => event.preventDefault());
  }

  const start = () => document.querySelectorAll("figure.diagram").forEach(setUp);
  start();
  if (document.readyState === "loading") document.addEventListener("DOMContentLoaded", start);
})();
