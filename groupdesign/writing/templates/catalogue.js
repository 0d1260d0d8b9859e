"use strict";
const $ = (id) => document.getElementById(id);
const { shelves, colours } = JSON.parse($("data").textContent);
const shelf = () => shelves[$("model").value];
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

const linkTo = (id) => `#${shelf().key}/${id}`;
const numbers = (word) => Array.from(word, (digit) => parseInt(digit, 36));
const ascending = (values) => [...new Set(values)].sort((a, b) => a - b);
const quoted = (word) => (/^[\w.,-]+$/.test(word) ? word : `"${word}"`);

// The rows of a design: each base sequence's orbit under the generators, in order.
function develop(entry) {
  const words = entry.base.flatMap((base) => {
    const orbit = new Set([base]);
    for (const word of orbit) {
      for (const images of entry.generators) orbit.add(numbers(word).map((u) => images[u - 1]).join(""));
    }
    return [...orbit];
  });
  return words.sort().map(numbers);
}

function drawOverview() {
  const cells = shelf().overviews[$("target").value];
  const [treatments, periods] = ["treatments", "periods"].map((key) => ascending(shelf().entries.map((entry) => entry[key])));
  $("overview").replaceChildren();
  const head = add(add($("overview"), "thead"), "tr");
  add(head, "th", { scope: "col" }, "Treatments");
  for (const k of periods) add(head, "th", { scope: "col" }, `${k} periods`);
  const body = add($("overview"), "tbody");
  for (const t of treatments) {
    const row = add(body, "tr");
    add(row, "th", { scope: "row" }, t);
    for (const k of periods) {
      const cell = add(row, "td");
      if (!(`${t},${k}` in shelf().impossible)) continue;
      const largest = () => shelf().entries.findLast((entry) => entry.treatments === t && entry.periods === k).id;
      const [id, subjects, group] = cells[`${t},${k}`] ?? [largest(), "–", ""];
      const isOpen = $("treatments").value === String(t) && $("periods").value === String(k);
      const link = add(cell, "a", { href: linkTo(id), class: isOpen ? "chosen" : "" });
      add(link, "b", {}, subjects);
      link.append(` ${group}`);
      link.addEventListener("click", () => openSizes(shelf().entries.find((entry) => entry.id === id)));
    }
  }
}

function passes(entry) {
  // The best design of a size has the bare id. A doubly transitive one stands in where symmetry is asked for.
  const wanted = $("constructions").checked || /n\d+$/.test(entry.id) || ($("symmetry").value && entry.id.endsWith("transitive"));
  return wanted && ["treatments", "periods"].every((key) => !$(key).value || entry[key] === Number($(key).value))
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
  const right = chart.getBoundingClientRect().width - 12;
  chart.replaceChildren();
  $("legend").replaceChildren();
  if (!shown.length) return void add(chart, "text", { x: right / 2, y: 140, "text-anchor": "middle" }, "No design passes these filters.");
  // The smallest sizes are far less efficient, and would flatten the part that matters.
  const floor = shown.length > 40 && shown.filter((entry) => entry.value >= 0.85).length > shown.length / 2 ? 0.85 : 0;
  // One line for each t and k, through the best design shown at each size.
  const series = new Map();
  for (const entry of shown.filter((each) => each.value >= floor)) {
    const name = `${$("treatments").value ? "" : `${entry.treatments} treatments, `}${entry.periods} periods`;
    if (!series.has(name)) series.set(name, new Map());
    const held = series.get(name).get(entry.subjects);
    if (!held || entry.value > held.value + 1e-9) series.get(name).set(entry.subjects, entry);
  }
  const points = [...series.values()].flatMap((sizes) => [...sizes.values()]);
  const across = ticks(0, Math.max(...points.map((entry) => entry.subjects)), 1);
  const up = ticks(Math.min(0.99, ...points.map((entry) => entry.value)), 1, 0.001);
  const x = (n) => 58 + ((right - 58) * n) / across.at(-1);
  const y = (value) => 12 + (232 * (1 - value)) / (1 - up[0]);
  for (const value of up) {
    add(chart, "line", { x1: 58, x2: right, y1: y(value), y2: y(value), stroke: "#e1e5eb" });
    add(chart, "text", { x: 52, y: y(value) + 4, "text-anchor": "end" }, value.toFixed(up[1] - up[0] < 0.009 ? 3 : 2));
  }
  for (const n of across) add(chart, "text", { x: x(n), y: 263, "text-anchor": "middle" }, n);
  add(chart, "text", { x: (58 + right) / 2, y: 284, "text-anchor": "middle" }, "Subjects");
  add(chart, "text", { transform: "translate(11 128) rotate(-90)", "text-anchor": "middle" }, `${shelf().criterion}-efficiency`);
  const few = series.size <= LINES.length;
  [...series].forEach(([name, sizes], i) => {
    const [stroke, dash] = few ? LINES[i] : ["#0072B2", ""];
    const style = { stroke, fill: "none", "stroke-dasharray": dash, "stroke-width": few ? 1.6 : 1, opacity: few ? 1 : 0.22 };
    add(chart, "polyline", { ...style, points: [...sizes.values()].map((e) => `${x(e.subjects)},${y(e.value)}`).join(" ") });
    for (const entry of sizes.values()) {
      const look = entry === chosen ? { r: 6.5, stroke: "#111", "stroke-width": 2 } : { r: points.length < 70 ? 4 : right / 280 + 0.4 };
      const dot = add(chart, "circle", { cx: x(entry.subjects), cy: y(entry.value), fill: stroke, ...look });
      add(dot, "title", {}, `${entry.id}: ${entry.shown[shelf().criterion]}`);
      dot.addEventListener("click", () => choose(entry));
    }
    if (few) {
      const key = add($("legend"), "span");
      add(add(key, "svg", { width: 30, height: 10 }), "line", { ...style, "stroke-width": 2.5, x1: 0, x2: 25, y1: 5, y2: 5 });
      key.append(name);
    }
  });
  if (!few) add($("legend"), "span", {}, "Each line is one t and k. Choose a number of treatments to tell them apart.");
  if (shown.some((entry) => entry.value < floor)) add($("legend"), "span", {}, `Designs below ${floor} are in the list only.`);
}

function drawList(shown) {
  const body = $("entries").tBodies[0];
  body.replaceChildren();
  const [most, why] = shelf().impossible[`${$("treatments").value},${$("periods").value}`] ?? [];
  if (most) add(add(body, "tr", { class: "impossible" }), "td", { colspan: 7 }, `No design can exist with ${most} or fewer: ${why}.`);
  const hasPaper = shown.some((entry) => entry.paper);
  $("entries").querySelector(".paper").hidden = !hasPaper;
  for (const entry of shown) {
    const row = add(body, "tr", entry === chosen ? { class: "chosen" } : {});
    add(add(row, "td"), "a", { href: linkTo(entry.id) }, entry.id);
    add(row, "td", { class: "number wide" }, entry.subjects);
    add(row, "td", { class: "number" }, entry.shown[shelf().criterion]);
    if (hasPaper) add(row, "td", { class: "number" }, entry.paper);
    add(row, "td", {}, entry.proved ? "yes" : "");
    add(row, "td", {}, entry.group);
    add(row, "td", { class: "wide" }, entry.doubly_transitive ? "doubly transitive" : entry.transitive ? "transitive" : "");
    row.addEventListener("click", () => choose(entry));
  }
}

function drawBase(entry) {
  const base = entry.base.map((word) => numbers(word).join(" "));
  const copies = new Map();
  for (const word of base) copies.set(word, (copies.get(word) ?? 0) + 1);
  $("about").textContent = entry.cycles
    ? `It is all the relabellings of the base sequence${copies.size > 1 ? "s" : ""} below by its group (${entry.group}), which is generated by ${entry.cycles}.`
    : "It has no symmetry, so each of its sequences is a base sequence.";
  $("base").replaceChildren();
  if (entry.cycles) for (const [word, times] of copies) add($("base"), "span", {}, times > 1 ? `${word} (${times} times)` : word);
  const words = [...base, "-t", String(entry.treatments), "--group", entry.cycles || "()", ...shelf().flags];
  $("command").textContent = `groupdesign develop ${words.map(quoted).join(" ")}`;
  $("built").textContent = `It was built by ${entry.built}.${entry.proved ? " It is proved to be the best of its size." : ""} Below, a row is a subject and a column a period.`;
}

function drawDesign(entry) {
  const rows = develop(entry);
  const design = rows.map((row) => (shelf().circular ? [row.at(-1), ...row] : row));
  const periods = [...(shelf().circular ? ["lead-in"] : []), ...rows[0].map((_, j) => j + 1)];
  $("name").textContent = entry.id;
  $("size").textContent = `${entry.treatments} treatments, ${entry.periods} periods, ${entry.subjects} subjects.`;
  drawBase(entry);
  $("scores").textContent = "Efficiency: " + ["A", "D", "E", "trace"].filter((name) => entry.shown[name]).map((name) => `${name} ${entry.shown[name]}`).join(", ");
  const [mark, yes] = [0, 1].map((part) => shelf().marks.map((column) => column[part]));
  const lines = [["subject", ...periods.map((j) => (j === "lead-in" ? "lead_in" : `period_${j}`)), ...mark], ...design.map((row, i) => [i + 1, ...row, ...yes])];
  $("download").href = "data:text/csv;charset=utf-8," + encodeURIComponent(lines.join("\n") + "\n");
  $("download").download = `${entry.id}.csv`;
  $("use")?.setAttribute("href", `./#entry=${$("model").value}/${entry.id}`);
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
}

// Until one is picked, show the design with the fewest observations among those that are efficient.
function suggested(shown) {
  const cost = (entry) => Math.max(0.95 - entry.value, 0) * 1e9 + entry.periods * entry.subjects - entry.value;
  return shown.reduce((best, entry) => (cost(entry) < cost(best) ? entry : best), shown[0]);
}

function refresh() {
  const shown = shelf().entries.filter(passes);
  const kept = shown.includes(chosen);
  if (!kept) chosen = suggested(shown);
  $("aim").textContent = shelf().aim;
  $("count").textContent = `${shown.length} of ${shelf().entries.length}`;
  $("detail").hidden = !chosen;
  drawOverview();
  drawChart(shown);
  drawList(shown);
  if (chosen) drawDesign(chosen);
  if (chosen && !kept) $("list").scrollTop = $("entries").querySelector(".chosen").offsetTop - 90;
}

function choose(entry) {
  chosen = entry;
  history.replaceState(null, "", linkTo(entry.id));
  refresh();
  $("name").scrollIntoView({ block: "nearest" });
}

function openSizes(entry) {
  $("filters").reset();
  $("treatments").value = entry.treatments;
  $("periods").value = entry.periods;
  $("constructions").checked = !passes(entry);
  chosen = entry;
  refresh();
  $("filters").scrollIntoView();
}

// A link names a model and an entry. One that names no model is to the first catalogue.
function followLink() {
  const [id, key = shelves[0].key] = location.hash.slice(1).split("/").reverse();
  const place = shelves.findIndex((each) => each.key === key);
  const entry = shelves[place]?.entries.find((each) => each.id === id);
  if (!entry || entry === chosen) return;
  $("model").value = place;
  openSizes(entry);
}

for (const form of [$("choice"), $("filters")]) form.addEventListener("input", refresh);
$("filters").addEventListener("reset", () => setTimeout(refresh));
$("filters").addEventListener("submit", (event) => event.preventDefault());
window.addEventListener("resize", () => drawChart(shelf().entries.filter(passes)));
window.addEventListener("hashchange", followLink);
refresh();
followLink();
