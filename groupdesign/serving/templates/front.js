"use strict";
const $ = (id) => document.getElementById(id);
const all = (selector, inside = document) => [...inside.querySelectorAll(selector)];
const given = JSON.parse($("given").textContent);
const FORMS = ["plan", "list", "verify"];
// A browser may write a tab's storage to disk. So a list's seed and a pasted design stay with the server.
const saved = JSON.parse(sessionStorage.getItem(location.pathname));
const state = saved ?? { texts: {}, jobs: {}, asked: {}, file: null, notes: [] };
// ``state.own`` is a design that the user brought, and ``state.keyOwed`` a blind list whose key is not downloaded.
const turns = { plan: 0, sizes: 0, list: 0, verify: 0 };
// A duplicate of a tab shares its jobs. So a tab replaces only those that it started, and the rest end by themselves.
const started = new Set();
let uploading = Promise.resolve();

async function send(address, body, options = body === undefined ? {} : { method: "POST", body }) {
  if (body?.constructor === Object) Object.assign(options, { body: JSON.stringify(body), headers: { "Content-Type": "application/json" } });
  try {
    const reply = await fetch(address, options);
    return reply.headers.has("Content-Disposition") ? { file: await reply.blob() } : await reply.json();
  } catch {
    return { error: "groupdesign does not answer. If it was stopped, start it again and open its new address." };
  }
}

// ---- Forms

const controls = (form) => all("[name]", $(`${form}-form`));
const textOf = (control) => (control.type !== "checkbox" || control.checked ? control.value : "");
const textsOf = (form) => Object.fromEntries(controls(form).map((each) => [each.name, textOf(each)]).filter(([, text]) => text).sort());
const withoutSecret = (form) => (form === "list" ? { ...textsOf(form), seed: undefined } : textsOf(form));

const question = (form) => JSON.stringify([withoutSecret(form), { plan: state.own, verify: state.file }[form]]);

function remember() {
  for (const form of FORMS) {
    state.texts[form] = withoutSecret(form);
    const same = question(form) === state.asked[form];
    $(`${form}-stale`).hidden = same || !$(`${form}-result`).hasChildNodes() || !$(`${form}-status`).hidden;
  }
  sessionStorage.setItem(location.pathname, JSON.stringify(state));
}

function fill(form, texts, whole) {
  if (whole) $(`${form}-form`).querySelectorAll("[name]").forEach((control) => put(control, ""));
  for (const control of controls(form)) if (control.name in texts) put(control, texts[control.name]);
  // A setting that is in force is never left folded away.
  for (const home of all(".home", $(`${form}-form`))) {
    const control = $(`${form}-${home.dataset.for}`);
    (textOf(control) ? $(`${form}-form`).querySelector(".also") : home).append(control.closest(".field"));
  }
  clearErrors(form);
}

// The user's own design leaves no use for the fields that choose one, so those are hidden.
function setOwn(own) {
  state.own = own;
  $("own").hidden = !own;
  $("own-name").textContent = own?.name ?? "";
  $("plan-form").querySelector(".act button").textContent = own ? "Plan with this design" : "Find the design";
  for (const field of all(".field", $("plan-form"))) field.hidden = Boolean(own) && !given.ownFields.includes(field.dataset.key);
}

function put(control, text) {
  if (control.type === "checkbox") control.checked = Boolean(text);
  else control.value = text;
  // A plan that names no model or effect means the command's own.
  if (control.selectedIndex < 0) control.value = { model: "full", effect: "total" }[control.name] ?? "";
}

function clearErrors(form) {
  for (const place of all(".error", $(`${form}-form`))) place.textContent = "";
  for (const control of controls(form)) control.removeAttribute("aria-invalid");
}

function showError(form, { error, field }) {
  const control = $(`${form}-${field}`);
  const place = $(`${form}-${control ? field : ""}-error`);
  place.textContent = error;
  for (let fold = place.closest("details"); fold; fold = fold.parentNode.closest("details")) fold.open = true;
  control?.setAttribute("aria-invalid", "true");
  control?.focus();
  place.scrollIntoView({ block: "center" });
}

function showNotes(notes) {
  state.notes = notes;
  $("notes").replaceChildren(...notes.map((textContent) => Object.assign(document.createElement("p"), { className: "warning", textContent })));
}

// ---- Jobs

// A new design or a new list discards the present list. Its key could then never be had.
function mayDiscardList(kind) {
  if (kind === "verify" || !state.keyOwed) return true;
  state.keyOwed = !confirm("You have not downloaded the key to the blind list, and it cannot be decoded without it. Discard the list and its key?");
  return !state.keyOwed;
}

function drop(kind) {
  turns[kind] += 1;
  if (started.has(state.jobs[kind])) send(`jobs/${state.jobs[kind]}/stop`, {});
  delete state.jobs[kind];
  $(`${kind}-result`).replaceChildren();
  if (kind === "list") $("list-status").hidden = true;
}

async function ask(kind) {
  const turn = ++turns[kind];
  if (kind === "verify") await uploading;
  if (kind === "verify" && !state.file) return showError(kind, { error: "Paste a design, or choose a file." });
  if (kind === "plan") ["sizes", "list"].forEach(drop);
  const of = { plan: state.own?.id, verify: state.file, sizes: state.jobs.plan, list: state.jobs.plan }[kind];
  const body = { replaces: started.has(state.jobs[kind]) && state.jobs[kind], of };
  if (kind !== "sizes") {
    body.texts = textsOf(kind);
    state.asked[kind] = question(kind);
    if (kind === "list") delete state.keyOwed; // The answer will say, even if the page is reloaded first.
    clearErrors(kind);
    showStatus(kind, { caption: "Working" });
    $(`${kind}-status`).scrollIntoView({ block: "nearest" });
  }
  const reply = await send(`ask/${kind}`, body);
  if (turn !== turns[kind]) return void (reply.id && send(`jobs/${reply.id}/stop`, {}));
  started.add((state.jobs[kind] = reply.id));
  remember();
  await follow(kind, true, reply);
}

function showStatus(kind, { caption, share }) {
  const [words, bar] = $(`${kind}-status`).children;
  words.textContent = caption;
  if (share) bar.value = share;
  else bar.removeAttribute("value");
  $(`${kind}-status`).hidden = false;
  // Nothing may be downloaded or drawn from an answer that is being replaced.
  $(`${kind}-result`).inert = true;
  if (kind === "plan") $("after-design").inert = true;
}

async function follow(kind, fresh, reply = {}) {
  const [turn, id] = [turns[kind], state.jobs[kind]];
  while (!reply.done && !reply.error) {
    reply = await send(`jobs/${id}`);
    if (turn !== turns[kind]) return;
    if (reply.caption && kind !== "sizes") showStatus(kind, reply);
  }
  const result = $(`${kind}-result`);
  // If other parts for the columns fail, the table stays, so that they can be changed again.
  const table = reply.error && result.dataset.file === state.file ? all(".scroll:has(.read), p:has([data-reread])", result) : [];
  result.innerHTML = reply.html ?? ""; // The server's templates have escaped all text.
  result.append(...table);
  if (kind === "sizes") return;
  result.dataset.file = state.file;
  result.inert = false;
  $(`${kind}-status`).hidden = true;
  for (const link of all("[data-file]", result)) Object.assign(link, { href: `jobs/${id}/${link.dataset.file}`, download: link.dataset.file });
  if (kind === "plan") showRest(result, reply.html);
  if (kind === "list" && state.keyOwed !== false) state.keyOwed = Boolean(result.querySelector("a[data-key]"));
  if (kind === "verify") markWitness();
  remember();
  if (reply.error) showError(kind, reply);
  else if (fresh && result.offsetParent) {
    result.focus({ preventScroll: true });
    result.scrollIntoView({ block: result.getBoundingClientRect().top < 0 || innerWidth < 860 ? "start" : "nearest" });
  }
}

function showRest(result, made) {
  $("plan-rest").replaceChildren(...all("[data-rest]", result));
  Object.assign($("after-design"), { hidden: !made, inert: false });
  if (made) state.jobs.sizes ? follow("sizes") : ask("sizes");
}

// ---- Files

function upload(body, name) {
  const id = uploading.then(async () => {
    const large = body.size > given.largest && { error: `The file is larger than the limit of ${given.largest / 1e6} MB.` };
    const reply = large || (body ? await send(`files?name=${encodeURIComponent(name)}&replaces=${state.file}`, body) : {});
    state.file = reply.id;
    $("file-name").textContent = reply.id ? name : "";
    if (reply.error) showError("verify", reply);
    remember();
    return reply.id;
  });
  return (uploading = id);
}

// The way to read one table says nothing of the next.
function forgetReading() {
  fill("verify", Object.fromEntries(given.reading.map((key) => [key, ""])));
}

async function takeFile(file) {
  if (!file) return;
  $("pasted").value = "";
  forgetReading();
  if (await upload(file, file.name)) ask("verify");
}

function reread() {
  const texts = { rows: document.querySelector("table.read").dataset.rows };
  for (const { value: role } of all("option", document.querySelector("[data-column]")).slice(1)) {
    texts[`${role}_column`] = all("[data-column]").filter((each) => each.value === role).map((each) => each.dataset.column).join(",");
  }
  fill("verify", { ...texts, subject_column: texts.subject_column || "none" });
  ask("verify");
}

function markWitness() {
  const cells = new Set(document.querySelector("[data-cells]:checked")?.dataset.cells.split(" "));
  all("#verify-result .marked td").forEach((cell, i) => cell.classList.toggle("witness", cells.has(String(i))));
}

function pointAt(button) {
  for (const place of all(".sequences")) {
    const pointing = place.classList.toggle("pointing", place.contains(button));
    for (const cell of all("[data-sent]", place)) cell.textContent = pointing ? `→ ${cell.dataset.sent.split(" ")[button.dataset.generator]}` : "";
  }
}

function takePlan(reply) {
  location.hash = "plan";
  if (reply.error) return showError("plan", { error: reply.error });
  if (!mayDiscardList("plan")) return;
  setOwn(reply.own);
  for (const [form, texts] of Object.entries(reply.texts)) fill(form, texts, true);
  showNotes((reply.warnings ?? []).map((warning) => `Warning: ${warning}`));
  return ask("plan");
}

async function savePlan() {
  clearErrors("plan");
  // If the standard design was put first, the plan must name it to give it again.
  const implied = $("plan-stale").hidden && document.querySelector("[data-implied]")?.dataset.implied;
  const reply = await send("plans/save", { plan: { ...textsOf("plan"), ...JSON.parse(implied || "{}") }, list: withoutSecret("list") });
  if (reply.error) return showError("plan", reply);
  Object.assign(document.createElement("a"), { href: URL.createObjectURL(reply.file), download: "plan.toml" }).click();
}

// ---- Events

async function showScreen() {
  const entry = location.hash.match(/^#entry=(\d\/[\w-]+)$/)?.[1];
  const screen = location.hash === "#verify" ? "verify" : "plan";
  for (const name of ["plan", "verify"]) {
    $(`${name}-screen`).hidden = name !== screen;
    document.querySelector(`nav a[href$=${name}]`).ariaCurrent = name === screen ? "page" : null;
  }
  if (!entry) return;
  history.replaceState(null, "", "#plan");
  takePlan(await send(`entries/${entry}`));
}

document.addEventListener("click", async ({ target }) => {
  if (target.matches("a[data-key]")) {
    state.keyOwed = false;
    remember();
  }
  const size = target.dataset.count && document.querySelector(`[data-size="${target.dataset.count}"]`);
  const { dataset } = size || target.closest("button") || { dataset: {} };
  if (dataset.stop) send(`jobs/${state.jobs[dataset.stop]}/stop`, {});
  if ("reread" in dataset) reread();
  if ("own" in dataset) takePlan(await send(`jobs/${state.jobs.verify}/own`, { file: $("verify-result").dataset.file }));
  if (!dataset.fill) return;
  const { form, texts, whole } = JSON.parse(dataset.fill);
  if (!mayDiscardList(form)) return;
  fill(form, texts, whole);
  if (whole) {
    setOwn(undefined);
    fill("list", {}, true);
    showNotes(dataset.note ? [dataset.note] : []);
    location.hash = form;
  }
  ask(form);
});
document.addEventListener("input", ({ target }) => {
  if (target.name === "witness") markWitness();
  if (target.id === "pasted") {
    forgetReading();
    upload(target.value, "");
  }
  remember();
});
for (const form of FORMS) {
  $(`${form}-form`).addEventListener("submit", (event) => {
    event.preventDefault();
    if (mayDiscardList(form)) ask(form);
  });
}
for (const name of ["pointerover", "focusin", "focusout"]) {
  document.addEventListener(name, ({ target }) => {
    const focused = name === "focusout" ? null : document.activeElement.closest("[data-generator]");
    pointAt((name === "pointerover" && target.closest("[data-generator]")) || focused);
  });
}
for (const [button, chooser, take] of [
  ["choose", "design-file", takeFile],
  ["open", "plan-file", async (file) => takePlan(await send(`plans/open?name=${encodeURIComponent(file.name)}`, file))],
]) {
  $(button).addEventListener("click", () => $(chooser).click());
  $(chooser).addEventListener("change", async ({ target }) => {
    if (target.files[0]) await take(target.files[0]);
    target.value = "";
  });
}
for (const name of ["dragover", "dragleave", "drop"]) {
  $("verify-screen").addEventListener(name, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    $("drop").classList.toggle("over", name === "dragover");
    if (name === "drop") takeFile(event.dataTransfer.files[0]);
  });
}
$("save").addEventListener("click", savePlan);
$("clear").addEventListener("click", () => {
  if (!mayDiscardList("plan")) return;
  ["plan", "sizes", "list"].forEach(drop);
  $("plan-status").hidden = $("after-design").hidden = true;
  fill("plan", given.blank, true);
  fill("list", {}, true);
  setOwn(undefined);
  showNotes([]);
  remember();
  $("plan-labels").focus();
});
$("leave").addEventListener("click", () => {
  setOwn(undefined);
  remember();
});
window.addEventListener("beforeunload", (event) => state.keyOwed && event.preventDefault());
window.addEventListener("hashchange", showScreen);

for (const form of FORMS) fill(form, state.texts[form] ?? (form === "plan" ? given.blank : {}), true);
setOwn(state.own);
showNotes(state.notes);
for (const form of FORMS) if (state.jobs[form]) follow(form);
if (state.file) {
  send(`files/${state.file}`).then(({ name = "", text = "" }) => {
    $("file-name").textContent = name;
    $("pasted").value ||= text;
  });
}
if (!saved && given.opened.texts && !location.hash.startsWith("#entry")) takePlan(given.opened);
showScreen();
