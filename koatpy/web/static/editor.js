// A text area with line numbers, a little colour, and marked lines.

const TOKEN = new RegExp(
  [
    /(?<comment>#.*|^\s*;.*|""".*?""")/,
    /(?<keyword>\b(?:def|if|elif|else|while|for|in|and|or|not|return|break|continue|assert|import|from|pass|True|False|GOAL|STARTTERM|VAR|RULES|rule|fun|entrypoint)\b|->|:\+:|:\|:|:guard)/,
    /(?<number>(?<![\w.])\d*\.?\d+)/,
  ].map((part) => part.source).join("|"),
  "g",
);
const MOST_COLOURED_CHARACTERS = 50000;

function lineElement(text, isColoured) {
  const line = document.createElement("div");
  let done = 0;
  for (const match of isColoured ? text.matchAll(TOKEN) : []) {
    const token = document.createElement("span");
    token.className = Object.keys(match.groups).find((kind) => match.groups[kind]);
    token.textContent = match[0];
    line.append(text.slice(done, match.index), token);
    done = match.index + match[0].length;
  }
  line.append(text.slice(done));
  return line;
}

export class Editor {
  constructor(area, backdrop) {
    this.area = area;
    this.backdrop = backdrop;
    this.tabLeaves = false;
    area.addEventListener("input", () => this.draw());
    area.addEventListener("scroll", () => this.align());
    area.addEventListener("keydown", (event) => this.indent(event));
  }

  set text(text) {
    this.area.value = text;
    this.area.setSelectionRange(0, 0);
    this.area.scrollTo(0, 0);
    this.draw();
  }

  get text() {
    return this.area.value;
  }

  draw() {
    const lines = document.createDocumentFragment();
    const isColoured = this.text.length <= MOST_COLOURED_CHARACTERS;
    for (const text of this.text.split("\n")) lines.append(lineElement(text, isColoured));
    this.backdrop.replaceChildren(lines);
    this.align();
  }

  align() {
    this.backdrop.style.translate = `${-this.area.scrollLeft}px ${-this.area.scrollTop}px`;
  }

  mark(lines, kind) {
    for (const number of lines) this.backdrop.children[number - 1]?.classList.add(kind);
  }

  reveal(line) {
    this.area.scrollTop = (this.backdrop.children[line - 1]?.offsetTop ?? 0) - this.area.clientHeight / 2;
  }

  goTo(line, column) {
    const lines = this.text.split("\n");
    const before = [...lines.slice(0, line - 1), [...(lines[line - 1] ?? "")].slice(0, Math.max(column - 1, 0)).join("")];
    const offset = before.join("\n").length;
    this.area.focus();
    this.area.setSelectionRange(offset, offset);
    this.reveal(line);
  }

  indent(event) {
    const { selectionStart, selectionEnd } = this.area;
    const isPlain = !(event.ctrlKey || event.metaKey || event.shiftKey || event.altKey || event.isComposing);
    let inserted = "";
    if (isPlain && event.key === "Tab" && !this.tabLeaves && selectionStart === selectionEnd) inserted = "    ";
    if (isPlain && event.key === "Enter") {
      const line = this.text.slice(0, selectionStart).split("\n").pop();
      inserted = `\n${line.match(/^\s*/)[0]}${/^\s*(def|if|elif|else|while|for)\b.*:\s*$/.test(line) ? "    " : ""}`;
    }
    this.tabLeaves = event.key === "Escape";
    // Unlike setting the value, this keeps the browser's undo history.
    if (inserted && document.execCommand("insertText", false, inserted)) event.preventDefault();
  }
}
