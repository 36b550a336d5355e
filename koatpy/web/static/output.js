// The result pane. HTML from the server is the report's own, with all of the user's text escaped.

export const $ = (id) => document.getElementById(id);

const tabs = [...$("tabs").children];
const panelOf = (tab) => $(tab.getAttribute("aria-controls"));
const contentOf = (name) => $(name).querySelector(".proof");
let favourite = null;

function select(chosen) {
  for (const tab of tabs) {
    tab.setAttribute("aria-selected", tab === chosen);
    tab.tabIndex = tab === chosen ? 0 : -1;
    panelOf(tab).hidden = tab !== chosen;
  }
}

for (const tab of tabs) {
  tab.addEventListener("click", () => select((favourite = tab)));
  tab.addEventListener("keydown", (event) => {
    const shown = tabs.filter((other) => !other.hidden);
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    const next = step && shown.at((shown.indexOf(tab) + step) % shown.length);
    if (next) {
      next.focus();
      next.click();
    }
  });
}

export function clear() {
  $("welcome").hidden = $("error").hidden = $("tabs").hidden = true;
  $("headline").replaceChildren();
  $("output").classList.remove("stale");
  offer("save-proof", null);
  offer("save-refined", null);
  select(null);
}

export function open(headline, names) {
  $("headline").innerHTML = headline;
  for (const tab of tabs) tab.hidden = !names.includes(panelOf(tab).id);
  for (const name of names) wait(name);
  $("tabs").hidden = names.length === 0;
  const shown = tabs.filter((tab) => !tab.hidden);
  select(shown.includes(favourite) && !names.includes("reasons") ? favourite : shown[0]);
}

export function fill(name, html) {
  contentOf(name).innerHTML = html;
}

export function wait(name) {
  fill(name, '<p class="aside waiting">Working on it…</p>');
}

export function giveUpWaiting() {
  for (const note of document.querySelectorAll(".waiting")) {
    note.textContent = "This part was not finished.";
    note.classList.remove("waiting");
  }
}

export function offer(id, text) {
  if ($(id).href) URL.revokeObjectURL($(id).href);
  $(id).removeAttribute("href");
  if (text) $(id).href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
}

export function showError({ message, line, excerpt }, goThere) {
  $("welcome").hidden = true;
  $("error").hidden = false;
  $("error-place").hidden = !line;
  $("error-place").textContent = `Line ${line}:`;
  $("error-place").onclick = goThere;
  const sentence = line ? message : message.charAt(0).toUpperCase() + message.slice(1);
  const code = (textContent) => Object.assign(document.createElement("code"), { textContent });
  $("error-message").replaceChildren(...sentence.split(/`([^`]+)`/).map((part, index) => (index % 2 ? code(part) : part)));
  $("error-excerpt").textContent = excerpt ?? "";
}
