// The source pane. Only the lines in sight are in the document, so a file may have a million.

/* exported SourceView */
/* global byId, button, make */

const LINE_HEIGHT = 20;
const SPARE_LINES = 30;

/**
 * How a comment starts in one file.
 * @typedef {{openers: string[], fillsLine: boolean}} Comments
 */

/**
 * A file in none of pentad's languages is what a program was compiled from: most often Oberon or Pascal.
 * @type {Comments}
 */
const OTHER_COMMENTS = { openers: ["(*"], fillsLine: false };

/**
 * @param {string} text
 * @param {Comments} comments
 */
function colour(text, { openers, fillsLine }) {
  const choices = openers.map((opener) => opener.replace(/\W/g, "\\$&")).join("|");
  const comment = `${fillsLine ? "^\\s*" : ""}(?:${choices})`;
  const pattern = new RegExp(`("(?:[^"\\\\]|\\\\.)*")|(${comment}.*)|((?<![\\w.-])-?\\d[\\w.]*)`);
  const kinds = ["", "string", "comment", "number"];
  return text.split(pattern).flatMap((part, index) => (part ? [make("span", kinds[index % 4], part)] : []));
}

class SourceView {
  /** @type {string[]} */
  lines = [];
  name = "";
  /** @type {Comments | null} */
  comments = null;
  current = 0;
  /** @type {Set<number>} */
  breakpoints = new Set();

  /** @param {(line: number) => void} toggle */
  constructor(toggle) {
    this.toggle = toggle;
    byId("source").addEventListener("scroll", () => this.draw());
    addEventListener("resize", () => this.draw());
  }

  /** @param {number} line */
  reveal(line) {
    this.draw();
    const pane = byId("source");
    const offset = line * LINE_HEIGHT - pane.scrollTop;
    if (offset < 3 * LINE_HEIGHT || offset > pane.clientHeight - 2 * LINE_HEIGHT) {
      pane.scrollTop += offset - pane.clientHeight / 2;
      this.draw();
    }
  }

  draw() {
    const pane = byId("source");
    const first = Math.min(this.lines.length, Math.max(0, Math.floor(pane.scrollTop / LINE_HEIGHT) - SPARE_LINES));
    const shown = this.lines.slice(first, first + Math.ceil(innerHeight / LINE_HEIGHT) + 2 * SPARE_LINES);
    const rows = shown.map((text, index) => this.row(first + index + 1, text));
    byId("lines").style.height = `${this.lines.length * LINE_HEIGHT}px`;
    byId("lines").style.paddingTop = `${first * LINE_HEIGHT}px`;
    byId("lines").replaceChildren(...(this.lines.length ? rows : [make("h2", "", "This file cannot be read")]));
  }

  /**
   * @param {number} line
   * @param {string} text
   */
  row(line, text) {
    const gutter = button(String(line), "Breakpoint", () => this.toggle(line));
    gutter.setAttribute("aria-pressed", String(this.breakpoints.has(line)));
    gutter.tabIndex = -1;
    return make("div", line === this.current ? "line current" : "line", gutter, ...colour(text, this.comments ?? OTHER_COMMENTS));
  }
}
