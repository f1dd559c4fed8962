// Sends commands, and draws the state that comes back.

/* global byId, button, field, make, SourceView */

/**
 * @typedef {{file: number, number: number}} Line
 * @typedef {{status: "running", step: number, output: string}} Running
 * @typedef {object} Paused
 * @property {"paused" | "waiting" | "finished" | "fault"} status
 * @property {number} version
 * @property {number} edition
 * @property {number} step
 * @property {number} earliest
 * @property {number} furthest
 * @property {number | null} tick
 * @property {string[]} files
 * @property {(Comments | null)[]} comments
 * @property {Line | null} line
 * @property {Line | null} compiledFrom
 * @property {string} instruction
 * @property {{title: string, rows: [string, string][]}[]} sections
 * @property {{name: string, line: Line | null}[]} frames
 * @property {{id: number, text: string, line: Line | null}[]} breakpoints
 * @property {{id: number, text: string, value: string}[]} watches
 * @property {[string, string, boolean][]} messages
 * @property {string} output
 * @property {string} ending
 * @property {string} problem
 */

const POLL_MILLISECONDS = 200;
const STATUSES = {
  paused: "Paused",
  running: "Running",
  waiting: "Waiting for input",
  finished: "Finished",
  fault: "Stopped",
  lost: "pentad has gone",
};

/** @type {Paused | undefined} */
let state;
/** The values as they were at the step shown before this one. */
let earlier = new Map();
let shownFile = 0;
/** @type {Map<string, Promise<string[]>>} */
const sources = new Map();
/** Commands go one at a time, so that they arrive in order. */
let queue = Promise.resolve();
let isSliding = false;

const view = new SourceView((number) => {
  const set = state?.breakpoints.find(({ line }) => line?.file === shownFile && line.number === number);
  send(set ? `delete ${set.id}` : `break ${state?.files[shownFile]}:${number}`);
});

/**
 * @param {string} path
 * @param {string} [body]
 */
async function ask(path, body) {
  const response = await fetch(path + location.search, body === undefined ? {} : { method: "POST", body });
  return response.json();
}

/**
 * @param {string} path
 * @param {string} [body]
 */
function update(path, body) {
  return ask(path, body).then(show, () => showStatus("lost"));
}

/** @param {string} command */
function send(command) {
  queue = queue.then(() => update("/command", command));
  return queue;
}

/** @param {keyof STATUSES} status */
function showStatus(status) {
  document.body.dataset.status = status;
  byId("status").textContent = STATUSES[status];
  for (const control of document.querySelectorAll("nav button")) {
    control.toggleAttribute("disabled", (control.id === "pause") !== (status === "running"));
  }
}

/**
 * @param {string} id
 * @param {...(Node | string)} children
 */
function fillToEnd(id, ...children) {
  byId(id).replaceChildren(...children);
  byId(id).scrollTop = byId(id).scrollHeight;
}

/** @param {Paused} paused */
function values(paused) {
  const rows = paused.sections.flatMap((section) => section.rows);
  return new Map([...rows, ...paused.watches.map(({ id, value }) => /** @type {const} */ ([`#${id}`, value]))]);
}

/** @param {Paused | Running} next */
async function show(next) {
  if (next.status === "running") {
    showStatus(next.status);
    byId("step").textContent = `step ${next.step.toLocaleString("en")}`;
    return fillToEnd("output", next.output);
  }
  if (state && next.version <= state.version) return showStatus(state.status);
  const hasMoved = next.step !== state?.step || next.edition !== state.edition;
  if (hasMoved) earlier = values(state ?? next);
  const followsOrigin = state?.compiledFrom?.file === shownFile;
  state = next;

  showTime(next);
  showState(next);
  fillToEnd("output", next.output);
  fillToEnd("messages", ...next.messages.flatMap(message));
  byId("instruction").textContent = next.instruction;
  byId("notice").textContent = next.problem || (next.status === "fault" ? next.ending : "");
  byId("notice").hidden = !byId("notice").textContent;
  const line = (followsOrigin && next.compiledFrom) || next.line;
  await (hasMoved && line ? showFile(line.file, line.number) : showFile(shownFile));
  showStatus(state.status);
  if (next.status === "waiting") byId("input").focus();
}

/** @param {Paused} paused */
function showTime({ step, earliest, furthest, tick }) {
  const prefix = tick === null ? "" : `tick ${tick}, `;
  byId("step").textContent = `${prefix}step ${step.toLocaleString("en")} of ${furthest.toLocaleString("en")}`;
  Object.assign(field("time"), { min: earliest, max: furthest }, isSliding ? {} : { value: step });
}

/**
 * The page shows the position in its own way, so an answer is cut short of that.
 * @param {[string, string, boolean]} exchange
 */
function message([command, answer, isError]) {
  const text = answer.replace(/^Step \d+[^]*/m, "").trimEnd();
  if (!text) return [];
  return [make("div", "typed", command && `› ${command}`), make("div", isError ? "error" : "", text)];
}

/** @param {string} path */
function baseName(path) {
  return path.split("/").at(-1) ?? path;
}

/** @param {Paused} paused */
function showState({ sections, frames, breakpoints, watches, files }) {
  /** @type {(isChanged: boolean, ...cells: (Node | string)[]) => HTMLElement} */
  const row = (isChanged, ...cells) => make("tr", isChanged ? "changed" : "", ...cells.map((cell) => make("td", "", cell)));
  /** @type {(title: string, rows: HTMLElement[]) => HTMLElement[]} */
  const card = (title, rows) => (rows.length ? [make("section", "card", make("h2", "", title), make("table", "", ...rows))] : []);
  /** @type {(line: Line | null) => Node | string} */
  const link = (line) => (line ? button(`${baseName(files[line.file])}:${line.number}`, "Show", () => showFile(line.file, line.number)) : "");
  /** @type {(id: number) => HTMLElement} */
  const remover = (id) => button("×", "Delete", () => send(`delete ${id}`));

  const watched = watches.map(({ id, text, value }) => row((earlier.get(`#${id}`) ?? value) !== value, text, value, remover(id)));
  byId("state").replaceChildren(
    ...card("Watches", watched),
    ...sections.flatMap(({ title, rows }) => card(title, rows.map(([name, value]) => row(earlier.get(name) !== value, name, value)))),
    ...card("Calls", frames.map(({ name, line }) => row(false, name, link(line)))),
    ...card("Breakpoints", breakpoints.map(({ id, text, line }) => row(false, String(id), link(line) || text, remover(id)))),
  );
}

/**
 * @param {number} file
 * @param {number} [revealed]
 */
async function showFile(file, revealed) {
  const key = `${state?.edition}/${file}`;
  if (!sources.has(key)) sources.set(key, ask(`/source/${file}`));
  shownFile = file;
  const lines = (await sources.get(key)) ?? [];
  if (!state || shownFile !== file) return;

  const tabs = state.files.map((name, index) => {
    const tab = button(baseName(name), name, () => showFile(index));
    return Object.assign(tab, { role: "tab", ariaSelected: String(index === file) });
  });
  byId("files").replaceChildren(...tabs);
  view.lines = lines;
  view.name = state.files[file] ?? "";
  view.comments = state.comments[file] ?? null;
  view.current = [state.line, state.compiledFrom].find((line) => line?.file === file)?.number ?? 0;
  view.breakpoints = new Set(state.breakpoints.flatMap(({ line }) => (line?.file === file ? [line.number] : [])));
  document.title = `${baseName(view.name)} – pentad`;
  if (revealed) view.reveal(revealed);
  else view.draw();
}

/** Follows the slider as fast as the debugger can, skipping the places that it has passed. */
async function slide() {
  if (isSliding) return;
  isSliding = true;
  for (let sent; sent !== field("time").value; ) {
    sent = field("time").value;
    await send(`goto ${sent}`);
  }
  isSliding = false;
}

async function poll() {
  await update("/state");
  setTimeout(poll, POLL_MILLISECONDS);
}

for (const control of document.querySelectorAll("button")) {
  const command = control.dataset.command;
  control.onclick = () => (command ? send(command) : update("/pause", ""));
}
for (const [id, prefix] of Object.entries({ input: "input ", command: "" })) {
  byId(`${id}-form`).onsubmit = (event) => {
    event.preventDefault();
    send(prefix + field(id).value);
    field(id).value = "";
  };
}
field("time").oninput = slide;
addEventListener("keydown", (event) => {
  if (event.target instanceof HTMLInputElement && event.target.type !== "range") {
    if (event.key === "Escape") event.target.blur();
    return;
  }
  const control = [...document.querySelectorAll("button")].find((it) => it.dataset.key?.split(" ").includes(event.key));
  if (control && !event.ctrlKey && !event.metaKey && !event.altKey) {
    event.preventDefault();
    control.click();
  }
});
poll();
