// Folds, zooms and highlights each <figure class="tree">. Symbols, sizes and wrapped labels come with the figure.
// The layout follows render/trees/layout.py, and the boxes follow render/trees/drawing.py.
(function () {
  "use strict";

  const MIN_ZOOM = 0.02, MAX_ZOOM = 2.5, ZOOM_STEP = 1.25, LEGIBLE_ZOOM = 0.75;

  // `open` maps a gate to the number of its inputs to show. A shared gate is drawn where it is first met.
  function unfold(nodes, open) {
    const boxAt = (id, key, weight) => ({ id, key, weight, node: nodes[id], inputs: [], hidden: 0, x: 0, level: 0 });
    const boxes = [boxAt(0, "top")], homes = new Map();
    let numbers = 0;
    for (const box of boxes) {
      const { inputs, weights } = box.node;
      if (!inputs || !inputs.length || box.standsFor) continue;
      if (!open.has(box.id)) {
        box.hidden = inputs.length;
      } else if (homes.has(box.id)) {
        const home = homes.get(box.id);
        home.number = home.number || ++numbers;
        Object.assign(box, { standsFor: "transfer", number: home.number });
      } else {
        homes.set(box.id, box);
        const shown = open.get(box.id) + 1 >= inputs.length ? inputs.length : open.get(box.id);
        box.inputs = inputs.slice(0, shown).map((id, at) => boxAt(id, `${box.id}.${at}`, weights && weights[at]));
        if (shown < inputs.length) {
          // It has the key of the input that will take its place.
          const more = boxAt(box.id, `${box.id}.${shown}`);
          box.inputs.push(Object.assign(more, { standsFor: "more", hidden: inputs.length - shown }));
        }
        for (const each of box.inputs) boxes.push(each);
      }
    }
    return { boxes, homes };
  }

  function extent(contour) {
    return contour.reduce((all, edges) => [Math.min(all[0], edges[0]), Math.max(all[1], edges[1])]);
  }

  function placeRow(row, level) {
    const joint = [];
    for (const box of row) {
      box.level = level;
      box.x = box.contour.reduce((x, [left], at) => (joint[at] ? Math.max(x, joint[at][1] - left) : x), 0);
      box.contour.forEach(([left, right], at) => {
        joint[at] = [joint[at] ? joint[at][0] : left + box.x, right + box.x];
      });
      box.contour = null;
    }
    const middle = row[row.length - 1].x / 2;
    for (const box of row) box.x -= middle;
    return joint.map(([left, right]) => [left - middle, right - middle]);
  }

  function placeInputs(gate, sizes) {
    const inputs = gate.inputs;
    if (!inputs.length) return [];
    const widths = inputs.map((box) => extent(box.contour)).map(([left, right]) => right - left);
    const area = inputs.reduce((sum, box, at) => sum + widths[at] * box.contour.length, 0);
    const least = (inputs.length > sizes.row ? sizes.row : sizes.wideRow) * sizes.pitch;
    const limit = widths.reduce((a, b) => Math.max(a, b), Math.max(least, Math.sqrt(area * sizes.pitch)));
    const rows = [[]];
    let used = 0, levels = 0, width = 0;
    inputs.forEach((box, at) => {
      if (used + widths[at] > limit) {
        rows.push([]);
        used = 0;
      }
      rows[rows.length - 1].push(box);
      used += widths[at];
    });
    if (rows.length === 1) return placeRow(inputs, 1);
    for (const row of rows) {
      const contour = placeRow(row, levels + 1), [left, right] = extent(contour);
      for (const box of row) box.x -= left;
      levels += contour.length;
      width = Math.max(width, right - left);
    }
    for (const box of inputs) box.x -= width / 2;
    gate.rail = -width / 2 - sizes.rail / 2;
    return Array(levels).fill([-width / 2 - sizes.rail, width / 2]);
  }

  function place(boxes, sizes) {
    for (const box of boxes.slice().reverse()) {
      box.contour = [[-sizes.pitch / 2, sizes.pitch / 2]].concat(placeInputs(box, sizes));
    }
    const [left, right] = extent(boxes[0].contour);
    boxes[0].x = sizes.margin - left;
    for (const box of boxes) {
      for (const each of box.inputs) {
        each.x += box.x;
        each.level += box.level;
      }
    }
    return { width: right - left + 2 * sizes.margin, levels: boxes[0].contour.length };
  }

  function wires(box, height, sizes) {
    const step = height + sizes.underBox, top = (level) => sizes.margin + level * step;
    let path = `M${box.x} ${top(box.level) + height}v${box.inputs.length ? sizes.underBox - sizes.drop : sizes.stem}`;
    if (!box.inputs.length) return path;
    const rows = new Map([[box.level + 1, [box.x]]]);
    for (const each of box.inputs) {
      if (!rows.has(each.level)) rows.set(each.level, []);
      rows.get(each.level).push(each.x);
      path += `M${each.x} ${top(each.level)}v${-sizes.drop}`;
    }
    if (box.rail) {
      const last = box.inputs[box.inputs.length - 1];
      path += `M${box.x + box.rail} ${top(box.level + 1) - sizes.drop}V${top(last.level) - sizes.drop}`;
      for (const row of rows.values()) row.push(box.x + box.rail);
    }
    for (const [level, row] of rows) path += `M${Math.min(...row)} ${top(level) - sizes.drop}H${Math.max(...row)}`;
    return path;
  }

  const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
  const linesOf = (box) => (box.standsFor === "more" ? [counted(box.hidden, "more input")] : box.node.lines);

  function add(parent, tag, attributes, text) {
    const element = document.createElementNS(parent.namespaceURI, tag);
    for (const name in attributes) element.setAttribute(name, attributes[name]);
    if (text !== undefined) element.textContent = text;
    return parent.appendChild(element);
  }

  function addSymbol(parent, symbol, kind, x, y, number) {
    const group = add(parent, "g", { class: kind, transform: `translate(${x} ${y})` });
    add(group, "path", { d: symbol.outline, fill: symbol.fill });
    if (number) add(group, "text", { y: 23 }, number);
    else if (symbol.mark) add(group, "text", { class: "mark", y: 20 }, symbol.mark);
  }

  function addBox(parent, box, height, { sizes, symbols }) {
    const node = box.node, key = box.standsFor || node.symbol, lines = linesOf(box), foot = height + sizes.stem;
    const isGate = !box.standsFor && (box.inputs.length > 0 || box.hidden > 0);
    const label = (box.standsFor !== "more" && node.label) || lines.join(" ");
    box.y = sizes.margin + box.level * (height + sizes.underBox);
    const group = add(parent, "g", {
      class: `tree-node tree-${isGate ? "gate" : key}`,
      transform: `translate(${box.x} ${box.y})`,
      "data-key": box.key,
    });
    add(group, "title", {}, [label, node.probability || symbols[key].meaning].join("\n"));
    if (isGate || box.standsFor) {
      group.setAttribute("role", "button");
      group.setAttribute("tabindex", 0);
    }
    if (isGate) group.setAttribute("aria-expanded", !box.hidden);
    if (node.name !== undefined) group.setAttribute("data-name", node.name);
    add(group, "rect", { x: -sizes.boxWidth / 2, width: sizes.boxWidth, height });
    const first = (height - sizes.line * lines.length) / 2 + sizes.line - 3;
    lines.forEach((line, at) => add(group, "text", { class: "label", y: first + at * sizes.line }, line));
    if (box.weight) add(group, "text", { class: "beside", x: 4, y: -3 }, box.weight);
    addSymbol(group, symbols[key], "symbol", 0, foot, box.standsFor && box.number);
    if (box.standsFor) return group;
    if (box.number) {
      add(group, "path", { class: "wire", d: `M0 ${foot - 2}h-42v4` });
      addSymbol(group, symbols.transfer, "", -42, foot + 2, box.number);
    }
    if (node.condition) add(group, "text", { class: "beside", x: 18, y: foot + 13 }, node.condition);
    if (node.probability) add(group, "text", { y: foot + 36 }, node.probability);
    if (box.hidden) addSymbol(group, symbols.folded, "badge", 21, foot + 11);
    return group;
  }

  function setUp(figure) {
    const data = JSON.parse(figure.querySelector(".tree-data").textContent), { nodes, sizes } = data;
    const frame = figure.querySelector(".tree-frame"), svg = frame.querySelector("svg");
    const controls = figure.querySelector(".tree-controls"), title = svg.querySelector("title").textContent;
    const gateCount = nodes.filter((node) => node.inputs).length;
    const opening = new Map(data.open), firstPage = (id) => Math.max(sizes.page, opening.get(id) || 0);
    let open, view, zoom = 1, cut = new Set();

    function draw() {
      const { boxes, homes } = unfold(nodes, open), { width, levels } = place(boxes, sizes);
      const height = boxes.reduce((most, box) => Math.max(most, linesOf(box).length), 2) * sizes.line + 8;
      const byKey = new Map(boxes.map((box) => [box.key, box]));
      view = { boxes, homes, byKey, width, height: levels * (height + sizes.underBox) };
      const canvas = document.createElementNS(svg.namespaceURI, "g");
      add(canvas, "path", { class: "wire", d: boxes.map((box) => wires(box, height, sizes)).join("") });
      for (const box of boxes) box.element = addBox(canvas, box, height, data);
      svg.replaceChildren(canvas);
      svg.setAttribute("viewBox", `0 0 ${view.width} ${view.height}`);
      svg.setAttribute("width", view.width);
      svg.setAttribute("height", view.height);
      setZoom(zoom);
      highlight();
      const drawn = [...new Set(boxes.map((box) => box.node))], gates = drawn.filter((node) => node.inputs).length;
      figure.querySelector(".tree-omission").textContent = boxes.some((box) => box.hidden)
        ? `Only the top part is drawn: ${gates.toLocaleString("en")} of ${counted(gateCount, "gate")} and ` +
          `${(drawn.length - gates).toLocaleString("en")} of ${counted(nodes.length - gateCount, "basic event")}.`
        : "";
    }

    function highlight() {
      // Every node comes before its inputs, so one pass from the end finds the gates that hold a named event.
      const holds = [], held = (id) => holds[id];
      for (let id = nodes.length - 1; id >= 0; id--) {
        holds[id] = nodes[id].inputs ? nodes[id].inputs.some(held) : cut.has(nodes[id].name);
      }
      for (const box of view.boxes) {
        const inputs = box.node.inputs;
        box.element.classList.toggle("cut", !inputs && holds[box.id]);
        // A transfer hides none by count, and so is marked for all of its inputs.
        const unseen = inputs && !box.inputs.length ? inputs.slice(-box.hidden) : [];
        box.element.classList.toggle("holds-cut", unseen.some(held));
      }
    }

    function setZoom(value) {
      zoom = Math.min(Math.max(value, MIN_ZOOM), MAX_ZOOM);
      svg.style.width = `${Math.floor(view.width * zoom)}px`;
      svg.style.height = `${Math.floor(view.height * zoom)}px`;
    }

    // Where a point of the drawing is in the frame, and the scrolling that brings it to a place there.
    function inFrame({ x, y }) {
      const outer = frame.getBoundingClientRect(), inner = svg.getBoundingClientRect();
      return { x: inner.left - outer.left + x * zoom, y: inner.top - outer.top + y * zoom };
    }

    function bring(point, to) {
      const now = inFrame(point);
      frame.scrollBy(now.x - to.x, now.y - to.y);
    }

    const middle = () => ({ x: frame.clientWidth / 2, y: frame.clientHeight / 2 });

    function show(gates) {
      open = new Map(gates);
      draw();
      // A frame that is not displayed has no width to fit.
      setZoom(Math.max(LEGIBLE_ZOOM, Math.min(1, (frame.clientWidth || view.width) / view.width)));
      bring(view.boxes[0], middle());
    }

    function zoomBy(factor) {
      const centre = middle(), origin = inFrame({ x: 0, y: 0 });
      const point = { x: (centre.x - origin.x) / zoom, y: (centre.y - origin.y) / zoom };
      setZoom(zoom * factor);
      bring(point, centre);
    }

    function fit() {
      const tallest = parseFloat(getComputedStyle(frame).maxHeight) || Infinity;
      setZoom(Math.min(1, (frame.offsetWidth - 4) / view.width, (tallest - 4) / view.height));
    }

    function activate(box) {
      let target = view.homes.get(box.id), spot = middle();
      if (box.standsFor !== "transfer") {
        spot = inFrame(box);
        if (box.inputs.length) open.delete(box.id);
        else open.set(box.id, open.has(box.id) ? 2 * open.get(box.id) : firstPage(box.id));
        draw();
        target = view.byKey.get(box.key);
        if (box.standsFor !== "more" && target.standsFor === "transfer") target = view.homes.get(box.id);
      }
      bring(target, spot);
      const opened = target.inputs[0];
      if (opened) opened.element.scrollIntoView({ block: "nearest", inline: "nearest" });
      target.element.scrollIntoView({ block: "nearest", inline: "nearest" });
      target.element.focus({ preventScroll: true });
    }

    function onBox(event) {
      const element = event.target.closest('[role="button"]');
      if (!element || (event.type === "keydown" && event.key !== "Enter" && event.key !== " ")) return;
      event.preventDefault();
      activate(view.byKey.get(element.dataset.key));
    }

    const actions = {
      expand: () => show(nodes.map((_, id) => [id, Infinity])),
      collapse: () => show([[0, firstPage(0)]]),
      reset: () => show(opening),
      out: () => zoomBy(1 / ZOOM_STEP),
      in: () => zoomBy(ZOOM_STEP),
      fit,
    };
    for (const button of controls.querySelectorAll("button")) {
      button.addEventListener("click", actions[button.dataset.action]);
    }
    svg.addEventListener("click", onBox);
    svg.addEventListener("keydown", onBox);
    document.addEventListener("gridrel:highlight", (event) => {
      cut = new Set((event.detail && event.detail.names) || []);
      highlight();
    });
    svg.classList.add("live");
    svg.setAttribute("role", "group");
    svg.setAttribute("aria-label", title);
    controls.hidden = false;
    actions.reset();
  }

  const start = () => document.querySelectorAll("figure.tree").forEach(setUp);
  if (document.readyState === "loading") document.addEventListener("DOMContentLoaded", start);
  else start();
})();
