// Shows the network that makes the point of a planar region's boundary that is nearest to the pointer.
function explainBoundary(panel) {
  const svg = panel.previousElementSibling.querySelector("svg");
  const outline = svg.querySelector(".region").points;
  const axes = [...panel.querySelectorAll("data")].map((axis) => axis.dataset);
  const corners = [...panel.querySelectorAll("template")].map((template) => ({
    pixel: outline.getItem(Number(template.dataset.vertex)),
    values: JSON.parse(template.dataset.values),
    mixes: template.dataset.mixes === "true",
    network: template.content,
  }));
  const after = (index) => (index + 1) % corners.length;
  const ring = document.createElementNS(svg.namespaceURI, "circle");
  for (const [name, value] of Object.entries({ class: "pointed", r: 7, fill: "none", stroke: "black", "stroke-width": 2 })) {
    ring.setAttribute(name, value);
  }

  function paragraph(className, textContent) {
    return Object.assign(document.createElement("p"), { className, textContent });
  }

  // show describes the point that lies the given share of the way from a corner to the next.
  function show(index, share) {
    const [from, to] = [corners[index], corners[after(index)]];
    const between = (first, second) => first + share * (second - first);
    ring.setAttribute("cx", between(from.pixel.x, to.pixel.x));
    ring.setAttribute("cy", between(from.pixel.y, to.pixel.y));
    svg.append(ring);
    const values = axes.map(({ name, unit }, k) => `${name} = ${Number(between(from.values[k], to.values[k]).toPrecision(4))} ${unit}`.trim());
    const parts = [[from, 1 - share], [to, share]].filter(([, part]) => part > 0).map(([corner, part]) => {
      const network = corner.network.cloneNode(true);
      if (part < 1) {
        const percent = Object.assign(document.createElement("b"), { textContent: `${Number((100 * part).toFixed(1))}%: ` });
        network.querySelector("p").prepend(percent);
      }
      return network;
    });
    const mixture = parts.length > 1 ? [paragraph("hint", "Mix these two:")] : [];
    panel.querySelector(".shown").replaceChildren(paragraph("point", values.join(", ")), ...mixture, ...parts);
  }

  // nearest returns the place on the boundary that is closest to a pixel. Only a mixing line has places between corners.
  function nearest({ x, y }) {
    const snap = 4;
    let best = { distance: Infinity };
    corners.forEach(({ pixel: from, mixes }, index) => {
      const to = corners[after(index)].pixel;
      const [dx, dy] = [to.x - from.x, to.y - from.y];
      const length = Math.hypot(dx, dy);
      let share = Math.min(Math.max(((x - from.x) * dx + (y - from.y) * dy) / length ** 2 || 0, 0), 1);
      const distance = Math.hypot(from.x + share * dx - x, from.y + share * dy - y);
      share = !mixes || Math.min(share, 1 - share) * length < snap ? Math.round(share) : Math.round(share * 1000) / 1000;
      if (distance < best.distance) best = share === 1 ? { distance, index: after(index), share: 0 } : { distance, index, share };
    });
    return best;
  }

  let current = 0;
  function point(event) {
    const reach = 40;
    const { distance, index, share } = nearest(new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse()));
    if (distance < reach) show((current = index), share);
  }
  svg.addEventListener("pointermove", point);
  svg.addEventListener("pointerdown", point);
  svg.tabIndex = 0;
  svg.addEventListener("keydown", (event) => {
    const step = { ArrowRight: 1, ArrowLeft: corners.length - 1 }[event.key];
    if (step === undefined) return;
    event.preventDefault();
    show((current = (current + step) % corners.length), 0);
  });
}

document.querySelectorAll(".origin").forEach(explainBoundary);
