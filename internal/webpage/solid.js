// Draws a region of three axes in a cube, and turns it. The region is convex, so no face that looks forward hides another.
function showSolid(canvas) {
  const { axes, vertices, faces, makers, legend, marks } = JSON.parse(canvas.dataset.solid);
  const [width, height, zoom] = [640, 512, 265];
  const each = (value) => [0, 1, 2].map(value);
  const low = each((k) => vertices.reduce((least, vertex) => Math.min(least, vertex[k]), Infinity));
  const high = each((k) => vertices.reduce((most, vertex) => Math.max(most, vertex[k]), -Infinity));
  const inCube = (point) => each((k) => (point[k] - low[k]) / (high[k] - low[k]) - 0.5);
  const context = canvas.getContext("2d");
  let [turn, tilt] = [-2.3, 0.4];

  // view returns a point of the cube as the pixel's x and y, and the distance towards the eye.
  function view([x, y, z]) {
    const [across, away] = [x * Math.cos(turn) - y * Math.sin(turn), x * Math.sin(turn) + y * Math.cos(turn)];
    const [up, near] = [z * Math.cos(tilt) + away * Math.sin(tilt), z * Math.sin(tilt) - away * Math.cos(tilt)];
    return [width / 2 + zoom * across, height / 2 - zoom * up, zoom * near];
  }

  function trace(points) {
    context.beginPath();
    points.forEach(([x, y]) => context.lineTo(x, y));
  }

  function dot([x, y], radius, color) {
    context.fillStyle = color;
    context.beginPath();
    context.arc(x, y, radius, 0, 2 * Math.PI);
    context.fill();
  }

  function write(text, [x, y], align = "center") {
    Object.assign(context, { fillStyle: "#202020", font: "13px sans-serif", textAlign: align, textBaseline: "middle" });
    context.fillText(text, x, y);
  }

  // drawWalls draws the three sides of the cube that lie behind the region.
  function drawWalls() {
    each((k) => {
      const depth = view(each((i) => Number(i === k)))[2] > 0 ? -0.5 : 0.5;
      const at = (u, v) => view(each((i) => [depth, u, v][(i - k + 3) % 3]));
      Object.assign(context, { fillStyle: "#f6f8fa", strokeStyle: "#d5dade", lineWidth: 1 });
      trace([at(-0.5, -0.5), at(0.5, -0.5), at(0.5, 0.5), at(-0.5, 0.5)]);
      context.fill();
      for (let line = -0.5; line <= 0.5; line += 0.25) {
        trace([at(line, -0.5), at(line, 0.5)]);
        context.stroke();
        trace([at(-0.5, line), at(0.5, line)]);
        context.stroke();
      }
    });
  }

  // drawAxes labels each axis along one of the cube's edges that are on its outline.
  function drawAxes() {
    const middle = view([0, 0, 0]);
    each((k) => {
      const [dx, dy] = view(each((i) => Number(i === k))).map((value, i) => value - middle[i]);
      const length = Math.hypot(dx, dy);
      if (length < zoom / 5) return;
      const side = Math.sign(k === 2 ? -dy : dx) || 1;
      const outward = k === 2 ? [dy / length * side, -dx / length * side] : [-dy / length * side, dx / length * side];
      const reach = (point) => point[0] * outward[0] + point[1] * outward[1];
      const edges = [[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]].map(([u, v]) => (along) => view(each((i) => [along, u, v][(i - k + 3) % 3])));
      const edge = edges.reduce((best, other) => (reach(other(0)) > reach(best(0)) ? other : best));
      const beside = (along, gap) => edge(along).slice(0, 2).map((value, i) => value + gap * outward[i]);
      const align = outward[0] < -0.2 ? "right" : outward[0] > 0.2 ? "left" : "center";
      const noise = 1e-4 * (high[k] - low[k]);
      const rounded = (value) => (Math.abs(value) < noise ? 0 : Number(value.toPrecision(3)));
      context.strokeStyle = "#505050";
      trace([edge(-0.5), edge(0.5)]);
      context.stroke();
      write(rounded(low[k]), beside(-0.48, 14), align);
      write(rounded(high[k]), beside(0.48, 14), align);
      write(axes[k], beside(0, 22), align);
    });
  }

  function drawFaces() {
    const points = vertices.map((vertex) => view(inCube(vertex)));
    const light = [-0.35, -0.5, 0.79];
    const seen = new Set();
    context.lineWidth = 0.8;
    faces.forEach((face) => {
      const [a, b, c] = face.map((vertex) => points[vertex]);
      const [u, v] = [each((k) => c[k] - a[k]), each((k) => b[k] - a[k])];
      const normal = each((k) => u[(k + 1) % 3] * v[(k + 2) % 3] - u[(k + 2) % 3] * v[(k + 1) % 3]);
      if (normal[2] <= 0) return;
      const lit = Math.max(normal.reduce((sum, value, k) => sum + value * light[k], 0) / Math.hypot(...normal), 0);
      context.fillStyle = context.strokeStyle = `hsl(205 45% ${56 + 34 * lit}%)`;
      trace([a, b, c, a]);
      context.fill();
      context.stroke(); // This closes the seams between faces.
      face.forEach((vertex) => seen.add(vertex));
    });
    // The rarest kind of corner comes last, so that it is not covered.
    const kinds = legend.map(({ color }, maker) => ({ color, corners: [...seen].filter((vertex) => makers[vertex] === maker) }));
    for (const { color, corners } of kinds.sort((a, b) => b.corners.length - a.corners.length)) {
      corners.forEach((vertex) => dot(points[vertex], Math.max(1.2, Math.min(3, 40 / Math.sqrt(vertices.length))), color));
    }
  }

  function drawMarks() {
    for (const { name, at } of marks) {
      const [x, y] = view(inCube(at));
      write(name, [x + 6, y - 12], "left");
      dot([x, y], 4, "#202020");
    }
    legend.forEach(({ name, color }, row) => {
      dot([14, 17 + 22 * row], 4, color);
      write(name, [26, 17 + 22 * row], "left");
    });
  }

  function draw() {
    const density = Math.max(devicePixelRatio, 2);
    Object.assign(canvas, { width: width * density, height: height * density });
    context.scale(density, density);
    context.lineJoin = "round";
    drawWalls();
    drawAxes();
    drawFaces();
    drawMarks();
  }

  function rotate(right, down) {
    turn += right;
    tilt = Math.min(Math.max(tilt + down, -1.55), 1.55);
    draw();
  }

  let held = null;
  canvas.addEventListener("pointerdown", (event) => canvas.setPointerCapture((held = event).pointerId));
  canvas.addEventListener("lostpointercapture", () => (held = null));
  canvas.addEventListener("pointermove", (event) => {
    if (!held) return;
    rotate((event.clientX - held.clientX) / 120, (event.clientY - held.clientY) / 120);
    held = event;
  });
  canvas.addEventListener("keydown", (event) => {
    const step = { ArrowLeft: [-0.15, 0], ArrowRight: [0.15, 0], ArrowUp: [0, -0.15], ArrowDown: [0, 0.15] }[event.key];
    if (!step) return;
    event.preventDefault();
    rotate(...step);
  });
  draw();
}

document.querySelectorAll("canvas[data-solid]").forEach(showSolid);
