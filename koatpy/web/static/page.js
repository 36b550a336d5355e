// The page: it sends the form as a job, and shows the events that come back.

import { Editor } from "./editor.js";
import * as output from "./output.js";
import { $ } from "./output.js";

const DRAFT = "koatpy-draft";
const form = $("job");
const plotControls = $("plot-controls");
const editor = new Editor($("source"), $("backdrop"));
const setup = await (await fetch("api/setup")).json();
const examples = new Map(setup.examples);
let draft = stored(() => localStorage.getItem(DRAFT)) ?? "";
let running = null;
let shownJob = null;
let refinedText = "";

function stored(access) {
  try {
    return access();
  } catch {
    return null; // storage is switched off or full
  }
}

function fieldsOf(container) {
  const fields = {};
  for (const { name, type, checked, value } of container.querySelectorAll("[name]")) {
    fields[name] = type === "checkbox" ? checked : type === "number" ? Number(value) : value;
  }
  return fields;
}

function jobOf(task) {
  const techniques = [...form.querySelectorAll("[data-technique]:checked")].map((box) => box.dataset.technique);
  return { task, ...fieldsOf(form), techniques };
}

async function* eventsOf(job, signal) {
  const body = JSON.stringify(job);
  if (new Blob([body]).size > setup.most_kilobytes * 1024) {
    yield { event: "error", message: `the program is larger than this server's limit of ${setup.most_kilobytes} kB` };
    return;
  }
  const response = await fetch("api/run", { method: "POST", headers: { "Content-Type": "application/json" }, body, signal });
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let unread = "";
  for (let chunk; !(chunk = await reader.read()).done; ) {
    const lines = (unread + chunk.value).split("\n");
    unread = lines.pop();
    for (const line of lines) if (line) yield JSON.parse(line);
  }
}

function show(event, job) {
  const isCurrent = job.source === editor.text;
  switch (event.event) {
    case "progress":
      $("status").textContent = event.message;
      break;
    case "result":
      output.open(event.html, event.parts);
      if (isCurrent) editor.mark(event.result.failures.flatMap((failure) => failure.lines), "unbounded");
      plotControls.elements.plot_variable.replaceChildren(...event.result.variables.map((name) => new Option(name, name)));
      break;
    case "refinement":
      output.open(event.html, event.parts);
      output.offer("save-refined", (refinedText = event.text));
      break;
    case "part":
      output.fill(event.name, event.html);
      for (const [name, value] of Object.entries(event.controls ?? {})) plotControls.elements[name].value = value;
      break;
    case "page":
      output.offer("save-proof", event.html);
      break;
    case "error":
      output.showError(event, () => editor.goTo(event.line, event.column));
      if (event.line && isCurrent) {
        editor.mark([event.line], "wrong");
        editor.reveal(event.line);
      }
  }
}

async function run(job) {
  running?.abort();
  const controller = (running = new AbortController());
  const begun = performance.now();
  const setBusy = (isBusy, words) => {
    $("stop").hidden = !isBusy;
    $("status").classList.toggle("busy", isBusy);
    $("status").textContent = words;
  };
  setBusy(true, "Starting");
  try {
    for await (const event of eventsOf(job, controller.signal)) {
      if (!controller.signal.aborted) show(event, job);
    }
  } catch {
    if (!controller.signal.aborted) output.showError({ message: "the server did not answer; is it still running?" });
  }
  if (running !== controller) return;
  output.giveUpWaiting();
  const took = `${((performance.now() - begun) / 1000).toFixed(1)} s`;
  setBusy(false, controller.signal.aborted ? "Stopped" : `Finished in ${took}`);
}

function start(task) {
  if (!form.checkValidity()) {
    $("options").open = true;
    form.reportValidity();
    return;
  }
  output.clear();
  editor.draw();
  plotControls.reset();
  run((shownJob = jobOf(task)));
}

function keepDraft() {
  $("example").value = "";
  draft = editor.text;
  stored(() => localStorage.setItem(DRAFT, draft));
}

function load(text) {
  editor.text = text;
  for (const name of ["format", "function", "goal", "locations", "distributions"]) form.elements[name].value = "";
  $("output").classList.add("stale");
}

function adopt(text) {
  load(text);
  keepDraft();
}

function fillForm() {
  $("version").textContent = `version ${setup.version}`;
  const groups = new Map();
  for (const path of examples.keys()) {
    const [folder, name] = path.split("/");
    if (!groups.has(folder)) groups.set(folder, Object.assign(document.createElement("optgroup"), { label: folder }));
    groups.get(folder).append(new Option(name, path));
  }
  $("example").append(...groups.values());
  for (const name of setup.techniques) {
    const label = document.createElement("label");
    const box = Object.assign(document.createElement("input"), { type: "checkbox", checked: true });
    box.dataset.technique = name;
    label.append(box, name);
    $("techniques").append(label);
  }
  const { timeout } = form.elements;
  timeout.max = setup.most_seconds;
  timeout.value = Math.min(timeout.value, setup.most_seconds);
  $("example").value = draft.trim() ? "" : ([...examples.keys()][0] ?? "");
  editor.text = examples.get($("example").value) ?? draft;
}

fillForm();
$("example").addEventListener("change", () => load(examples.get($("example").value) ?? draft));
$("source").addEventListener("input", keepDraft);
$("source").addEventListener("drop", async (event) => {
  const [file] = event.dataTransfer.files;
  if (!file) return;
  event.preventDefault();
  if (file.size <= setup.most_kilobytes * 1024) adopt(await file.text());
  else output.showError({ message: `the file is larger than this server's limit of ${setup.most_kilobytes} kB` });
});
form.addEventListener("input", () => $("output").classList.add("stale"));
form.addEventListener("submit", (event) => {
  event.preventDefault();
  start("analyse");
});
document.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) start("analyse");
});
$("refine").addEventListener("click", () => start("refine"));
$("stop").addEventListener("click", () => running.abort());
$("adopt").addEventListener("click", () => adopt(refinedText));
plotControls.addEventListener("submit", (event) => {
  event.preventDefault();
  $("error").hidden = true;
  output.wait("plot");
  run({ ...shownJob, ...fieldsOf(plotControls), task: "plot" });
});
