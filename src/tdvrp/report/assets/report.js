"use strict";
const plans = JSON.parse(document.getElementById("plans").textContent);
const solveRows = [...document.querySelectorAll("#solve-table tbody tr")];

function sortBy(heading) {
  const body = heading.closest("table").tBodies[0];
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of heading.parentNode.children) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const compare = (first, second) => {
    const [a, b] = [first, second].map((row) => row.cells[heading.cellIndex]);
    if (!("value" in a.dataset)) return sign * a.textContent.localeCompare(b.textContent, "en", { numeric: true });
    const blanks = (a.dataset.value === "") - (b.dataset.value === "");
    return blanks || sign * (a.dataset.value - b.dataset.value);
  };
  body.append(...[...body.rows].sort(compare));
}

function draw(parent, tag, attributes, text) {
  const element = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  if (text !== undefined) element.textContent = text;
  return parent.appendChild(element);
}

const colourOf = (vehicle) => plans.colours[vehicle % plans.colours.length];

function drawMap(svg, nodes, solve) {
  const size = 420, margin = 22;
  svg.setAttribute("viewBox", `0 0 ${size} ${size}`);
  if (nodes.some((node) => node.x === null)) {
    draw(svg, "text", { x: size / 2, y: size / 2, "text-anchor": "middle" }, "This instance has no coordinates.");
    return;
  }
  const range = (key) => [Math.min(...nodes.map((n) => n[key])), Math.max(...nodes.map((n) => n[key]))];
  const [[left, right], [bottom, top]] = [range("x"), range("y")];
  const scale = (size - 2 * margin) / (Math.max(right - left, top - bottom) || 1);
  const at = (node) => [size / 2 + (node.x - (left + right) / 2) * scale, size / 2 - (node.y - (bottom + top) / 2) * scale];
  solve.routes.forEach((route, vehicle) => {
    const stops = route.stops.map(([position]) => nodes[position]);
    const line = { fill: "none", stroke: colourOf(vehicle), "stroke-width": 1.6 };
    draw(svg, "polyline", { ...line, points: [nodes[0], ...stops].map(at).join(" ") });
    draw(svg, "polyline", { ...line, "stroke-dasharray": "4 3", points: [stops.at(-1), nodes[0]].map(at).join(" ") });
    for (const node of stops) {
      const [x, y] = at(node);
      const dot = draw(svg, "circle", { cx: x, cy: y, r: 3.5, fill: colourOf(vehicle) });
      draw(dot, "title", {}, `Customer ${node.id}, window ${node.ready} to ${node.due}`);
      if (nodes.length <= 101) draw(svg, "text", { x: x + 4, y: y - 4, style: "font-size:9px" }, node.id);
    }
  });
  const [x, y] = at(nodes[0]);
  draw(draw(svg, "rect", { x: x - 5, y: y - 5, width: 10, height: 10 }), "title", {}, "Depot");
}

function drawTimeline(svg, nodes, solve) {
  const width = 640, left = 34, top = 24, pitch = solve.routes.length > 12 ? 18 : 30;
  const bottom = top + pitch * solve.routes.length + 6, depot = nodes[0];
  const x = (time) => left + ((time - depot.ready) / (depot.due - depot.ready || 1)) * (width - left - 22);
  const centred = { "text-anchor": "middle" };
  svg.setAttribute("viewBox", `0 0 ${width} ${bottom + 46}`);
  solve.periods.forEach(([start, end, speed], k) => {
    draw(svg, "rect", { x: x(start), y: 0, width: x(end) - x(start), height: bottom, fill: k % 2 ? "#e4e9ee" : "#f5f7fa" });
    if (x(end) - x(start) < 45) return;
    const label = x(end) - x(start) > 95 ? `speed ${speed}` : speed;
    draw(svg, "text", { ...centred, x: x((start + end) / 2), y: 15 }, label);
    draw(svg, "text", { ...centred, x: x(start), y: bottom + 14 }, +start.toFixed(1));
  });
  draw(svg, "text", { ...centred, x: x(depot.due), y: bottom + 14 }, depot.due);
  solve.routes.forEach((route, vehicle) => {
    const y = top + pitch * vehicle, height = pitch * 0.7;
    const bar = (from, to, part, note) => {
      const shape = draw(svg, "rect", { x: x(from), y, width: Math.max(0, x(to) - x(from)), height, fill: plans.parts[part] });
      draw(shape, "title", {}, `${note}: ${+from.toFixed(2)} to ${+to.toFixed(2)}`);
    };
    draw(svg, "circle", { cx: 6, cy: y + height / 2, r: 4, fill: colourOf(vehicle) });
    draw(svg, "text", { x: 13, y: y + height / 2 + 4 }, vehicle + 1);
    bar(route.out, route.back, "travel", `Vehicle ${vehicle + 1} is out`);
    for (const [position, arrival, start] of route.stops) {
      const node = nodes[position];
      if (start > arrival) bar(arrival, start, "waiting", `Waiting at ${node.id}`);
      bar(start, start + node.service, "service", `Serving ${node.id}`);
    }
  });
  Object.entries(plans.parts).forEach(([part, fill], k) => {
    draw(svg, "rect", { x: left + 80 * k, y: bottom + 28, width: 11, height: 11, fill });
    draw(svg, "text", { x: left + 80 * k + 16, y: bottom + 38 }, part);
  });
}

function choose(row) {
  for (const other of solveRows) other.classList.toggle("chosen", other === row);
  const [map, timeline, title] = ["map", "timeline", "plan-title"].map((id) => document.getElementById(id));
  const solve = plans.solves[row.dataset.job];
  map.replaceChildren();
  timeline.replaceChildren();
  title.textContent = solve ? `${solve.title}: ${solve.note}` : "This solve has no result.";
  if (!solve || !solve.routes.length) return;
  const nodes = plans.cases[solve.case].map(([id, x, y, ready, due, service]) => ({ id, x, y, ready, due, service }));
  drawMap(map, nodes, solve);
  drawTimeline(timeline, nodes, solve);
}

for (const heading of document.querySelectorAll(".sortable thead th")) heading.onclick = () => sortBy(heading);
for (const row of solveRows) {
  row.onclick = () => {
    choose(row);
    document.getElementById("plan").scrollIntoView({ block: "nearest", behavior: "smooth" });
  };
  row.onkeydown = (event) => event.key === "Enter" && row.click();
}
document.getElementById("filter").oninput = (event) => {
  const words = event.target.value.toLowerCase().split(/\s+/);
  for (const row of solveRows) {
    const text = [...row.cells].slice(0, 6).map((cell) => cell.textContent.toLowerCase()).join(" ");
    row.hidden = !words.every((word) => text.includes(word));
  }
};
choose(solveRows[0]);
