"use strict";
const $ = (id) => document.getElementById(id);
const { entries, criterion, colours } = JSON.parse($("data").textContent);
const rows = Array.from($("entries").tBodies[0].rows);
// Okabe and Ito's colours, each with a dash of its own for print.
const LINES = [["#0072B2", ""], ["#D55E00", "8 3"], ["#009E73", "2 3"], ["#CC79A7", "10 3 2 3"],
  ["#E69F00", "5 5"], ["#222222", "14 4"], ["#56B4E9", "1 2"], ["#882255", "6 2 1 2"]];
let chosen = null;

function add(parent, tag, attributes = {}, text = "") {
  const node = document.createElementNS(tag === "svg" ? $("chart").namespaceURI : parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = text;
  return parent.appendChild(node);
}

function passes(entry) {
  return ["treatments", "periods"].every((key) => !$(key).value || entry[key] === Number($(key).value))
    && entry.subjects >= Number($("least").value)
    && entry.subjects <= Number($("most").value || Infinity)
    && (!$("symmetry").value || entry[$("symmetry").value]);
}

function ticks(low, high, least) {
  const power = 10 ** Math.floor(Math.log10((high - low) / 6));
  const step = Math.max(least, [1, 2, 5, 10].map((m) => m * power).find((size) => (high - low) / size <= 8));
  const first = Math.floor(low / step + 1e-9);
  return Array.from({ length: Math.ceil(high / step - 1e-9) - first + 1 }, (_, i) => (first + i) * step);
}

function drawChart(shown) {
  const chart = $("chart");
  chart.replaceChildren();
  $("legend").replaceChildren();
  if (!shown.length) return void add(chart, "text", { x: 565, y: 140, "text-anchor": "middle" }, "No design passes these filters.");
  // One line for each t and k, through the best design shown at each size.
  const series = new Map();
  for (const entry of shown) {
    const name = `t = ${entry.treatments}, k = ${entry.periods}`;
    if (!series.has(name)) series.set(name, new Map());
    const held = series.get(name).get(entry.subjects);
    if (!held || entry.value > held.value + 1e-9) series.get(name).set(entry.subjects, entry);
  }
  const points = [...series.values()].flatMap((sizes) => [...sizes.values()]);
  const across = ticks(0, Math.max(...points.map((entry) => entry.subjects)), 1);
  const up = ticks(Math.min(0.99, ...points.map((entry) => entry.value)), 1, 0.001);
  const x = (n) => 66 + (1046 * n) / across.at(-1);
  const y = (value) => 12 + (240 * (1 - value)) / (1 - up[0]);
  for (const value of up) {
    add(chart, "line", { x1: 66, x2: 1112, y1: y(value), y2: y(value), stroke: "#e1e5eb" });
    add(chart, "text", { x: 58, y: y(value) + 4, "text-anchor": "end" }, value.toFixed(up[1] - up[0] < 0.009 ? 3 : 2));
  }
  for (const n of across) add(chart, "text", { x: x(n), y: 272, "text-anchor": "middle" }, n);
  add(chart, "text", { x: 589, y: 294, "text-anchor": "middle" }, "Subjects");
  add(chart, "text", { transform: "translate(12 132) rotate(-90)", "text-anchor": "middle" }, `${criterion}-efficiency`);
  const few = series.size <= LINES.length;
  [...series].forEach(([name, sizes], i) => {
    const [stroke, dash] = few ? LINES[i] : ["#0072B2", ""];
    const style = { stroke, fill: "none", "stroke-dasharray": dash, "stroke-width": few ? 2 : 1, opacity: few ? 1 : 0.22 };
    add(chart, "polyline", { ...style, points: [...sizes.values()].map((e) => `${x(e.subjects)},${y(e.value)}`).join(" ") });
    for (const entry of sizes.values()) {
      const look = entry === chosen ? { r: 7, stroke: "#111", "stroke-width": 2 } : { r: few ? 4.5 : 2.5, opacity: few ? 1 : 0.55 };
      const dot = add(chart, "circle", { cx: x(entry.subjects), cy: y(entry.value), fill: stroke, ...look });
      add(dot, "title", {}, `${entry.id}: ${entry.shown[criterion]}`);
      dot.addEventListener("click", () => choose(entry));
    }
    if (few) {
      const key = add($("legend"), "span");
      add(add(key, "svg", { width: 34, height: 10 }), "line", { ...style, x1: 0, x2: 28, y1: 5, y2: 5 });
      key.append(name);
    }
  });
  if (!few) $("legend").textContent = "Each line is one t and k. Choose a number of treatments to tell them apart.";
}

function refresh() {
  const shown = entries.filter((entry, i) => {
    rows[i].classList.toggle("chosen", entry === chosen);
    rows[i].hidden = !passes(entry);
    return !rows[i].hidden;
  });
  $("count").textContent = `${shown.length} of ${entries.length} designs`;
  drawChart(shown);
}

function choose(entry) {
  chosen = entry;
  const design = entry.design.split(" ").map((word) => Array.from(word, (digit) => parseInt(digit, 36)));
  const periods = design[0].map((_, j) => j + 1);
  $("name").textContent = entry.id;
  $("about").textContent = entry.about;
  $("scores").textContent = "Efficiency: " + ["A", "D", "E", "trace"].map((name) => `${name} ${entry.shown[name]}`).join(", ");
  const lines = [["subject", ...periods.map((j) => `period_${j}`)], ...design.map((row, i) => [i + 1, ...row])];
  $("download").href = "data:text/csv;charset=utf-8," + encodeURIComponent(lines.join("\n") + "\n");
  $("download").download = `${entry.id}.csv`;
  $("download").style.display = "";
  $("grid").replaceChildren();
  const height = Math.ceil(design.length / (design.length <= 16 ? 1 : 2 * Math.ceil(design.length / 60)));
  for (let start = 0; start < design.length; start += height) {
    const table = add($("grid"), "table", { class: "grid design" });
    const head = add(add(table, "thead"), "tr");
    for (const title of ["", ...periods]) add(head, "th", { scope: "col" }, title);
    const body = add(table, "tbody");
    design.slice(start, start + height).forEach((row, i) => {
      const line = add(body, "tr");
      add(line, "th", { scope: "row" }, start + i + 1);
      for (const u of row) add(line, "td", { class: `c${(u - 1) % colours}` }, u);
    });
  }
  refresh();
  $("name").scrollIntoView({ block: "nearest" });
}

rows.forEach((row, i) => row.addEventListener("click", () => choose(entries[i])));
$("filters").addEventListener("input", refresh);
$("filters").addEventListener("change", refresh);
$("filters").addEventListener("reset", () => setTimeout(refresh));
$("filters").addEventListener("submit", (event) => event.preventDefault());
const linked = entries.find((entry) => `#${entry.id}` === location.hash);
if (linked) choose(linked);
else refresh();
