// The script of the page that plays a recorded game back. All that is drawn follows from `now` and
// `isPlaying`, so seeking to any tick is only a matter of setting them.

/**
 * A track is a flat array of records. Each is a tick and then the values from that tick on.
 * @typedef {object} Recording
 * @property {number} width
 * @property {number[]} squares The code of each square at the start, row by row.
 * @property {number[]} status Score, lives, and the ticks at which fright and fruit end, or 0.
 * @property {number[]} eaten The x and y of each pill.
 * @property {number[][]} walkers Lambda-Man and each ghost: x, y, direction, and 1 if invisible.
 * @property {number} end The last tick.
 */

/** @typedef {{x: number, y: number, direction: number, isInvisible: boolean}} Pose */

/** The numbers in a record of the status or of a walker, with its tick. */
const RECORD_LENGTH = 5;
const TICKS_PER_SECOND = 1000;
const TICKS_PER_MOVE = 127;
const [WALL, PILL, POWER_PILL, FRUIT_LOCATION] = [0, 2, 3, 4];
const GHOST_COLOURS = ["#ff5a5f", "#ff9ff3", "#48dbfb", "#ffa94d"];
/** The x and y of a step in each direction. */
const STEPS = [[0, -1], [1, 0], [0, 1], [-1, 0]];

/**
 * The element with this id. Throws unless the page has one of this type.
 * @template {HTMLElement} T
 * @param {string} id
 * @param {new () => T} type
 * @returns {T}
 */
function element(id, type) {
  const found = document.getElementById(id);
  if (found instanceof type) return found;
  throw new Error(`the page has no #${id}`);
}

/** @type {[{title: string, result: string}, Recording]} */
const [captions, game] = JSON.parse(element("data", HTMLScriptElement).text);
const height = game.squares.length / game.width;
const canvas = element("maze", HTMLCanvasElement);
const context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
const stage = element("stage", HTMLElement);
const slider = element("time", HTMLInputElement);
const speed = element("speed", HTMLSelectElement);
const playButton = element("play", HTMLButtonElement);

/**
 * The tick at which each square's pill is eaten.
 * @type {number[]}
 */
const eatenAt = game.squares.map(() => Infinity);
for (let at = 0; at < game.eaten.length; at += 3) {
  eatenAt[game.eaten[at + 2] * game.width + game.eaten[at + 1]] = game.eaten[at];
}

/** The tick that is shown. During play it has a fraction. */
let now = 0;
let isPlaying = false;
let lastFrame = performance.now();

/**
 * The index in a track of the last record at or before a tick.
 * @param {number[]} track
 * @param {number} tick
 * @returns {number}
 */
function recordAt(track, tick) {
  let low = 0;
  let high = track.length / RECORD_LENGTH;
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (track[middle * RECORD_LENGTH] <= tick) low = middle;
    else high = middle;
  }
  return low * RECORD_LENGTH;
}

/**
 * Where to draw a walker now. In play it glides to its next square, and when paused it is exactly
 * where the game had it.
 * @param {number[]} track
 * @returns {Pose}
 */
function pose(track) {
  const at = recordAt(track, now);
  const [since, x, y, direction, invisible, until, nextX, nextY, nextDirection] = track.slice(at, at + 9);
  const isInvisible = invisible === 1;
  const start = Math.max(since, until - 2 * TICKS_PER_MOVE);
  const isGliding = isPlaying && now > start && Math.abs(nextX - x) + Math.abs(nextY - y) === 1;
  if (!isGliding) return { x, y, direction, isInvisible };
  const share = (now - start) / (until - start);
  return { x: x + share * (nextX - x), y: y + share * (nextY - y), direction: nextDirection, isInvisible };
}

/**
 * @param {number} x
 * @param {number} y
 * @param {number} radius
 * @param {string} colour
 * @returns {void}
 */
function drawDisc(x, y, radius, colour) {
  context.fillStyle = colour;
  context.beginPath();
  context.arc(x, y, radius, 0, 2 * Math.PI);
  context.fill();
}

/**
 * @param {boolean} hasFruit
 * @returns {void}
 */
function drawSquares(hasFruit) {
  game.squares.forEach((square, index) => {
    const [x, y] = [index % game.width, Math.floor(index / game.width)];
    if (square === WALL) {
      context.fillStyle = "#27348b";
      context.fillRect(x - 0.5, y - 0.5, 1, 1);
    } else if ((square === PILL || square === POWER_PILL) && now < eatenAt[index]) {
      drawDisc(x, y, square === PILL ? 0.11 : 0.28, "#ffe8c2");
    } else if (square === FRUIT_LOCATION && hasFruit) {
      drawDisc(x, y + 0.08, 0.3, "#e8283c");
      drawDisc(x + 0.12, y - 0.26, 0.13, "#4cd964");
    }
  });
}

/**
 * @param {Pose} man
 * @returns {void}
 */
function drawMan({ x, y, direction }) {
  const facing = ((direction - 1) * Math.PI) / 2;
  const mouth = isPlaying ? 0.45 + 0.35 * Math.sin((now * Math.PI) / TICKS_PER_MOVE) : 0.6;
  context.fillStyle = "#ffd23f";
  context.beginPath();
  context.moveTo(x, y);
  context.arc(x, y, 0.44, facing + mouth, facing - mouth);
  context.fill();
}

/**
 * An invisible ghost is drawn as its eyes alone.
 * @param {Pose} ghost
 * @param {string} colour
 * @returns {void}
 */
function drawGhost({ x, y, direction, isInvisible }, colour) {
  if (!isInvisible) {
    context.fillStyle = colour;
    context.beginPath();
    context.arc(x, y - 0.02, 0.4, Math.PI, 0);
    for (let point = 0; point <= 6; point++) {
      context.lineTo(x + 0.4 - (point * 0.8) / 6, y + (point % 2 ? 0.28 : 0.42));
    }
    context.fill();
  }
  const [dx, dy] = STEPS[direction];
  for (const side of [-0.16, 0.16]) {
    drawDisc(x + side, y - 0.08, 0.13, "#fff");
    drawDisc(x + side + 0.06 * dx, y - 0.08 + 0.06 * dy, 0.07, "#0b0d17");
  }
}

/** @returns {void} */
function draw() {
  const tick = Math.floor(now);
  const at = recordAt(game.status, now);
  const [, score, lives, frightEnd, fruitEnd] = game.status.slice(at, at + RECORD_LENGTH);
  const [man, ...ghosts] = game.walkers.map(pose);
  context.clearRect(-1, -1, game.width + 1, height + 1);
  drawSquares(fruitEnd > 0);
  drawMan(man);
  ghosts.forEach((ghost, index) => drawGhost(ghost, frightEnd ? "#6c7bff" : GHOST_COLOURS[index % 4]));

  const fright = frightEnd ? frightEnd - tick : "–";
  for (const [id, figure] of Object.entries({ tick, score, lives, fright })) {
    element(id, HTMLElement).textContent = figure.toLocaleString("en");
  }
  slider.value = String(tick);
  playButton.textContent = isPlaying ? "Pause" : "Play";
}

/**
 * Sizes the canvas to the stage. A square is a whole number of pixels, so that walls have no seams.
 * @returns {void}
 */
function fit() {
  const room = Math.min(stage.clientWidth / game.width, stage.clientHeight / height, 64);
  const side = Math.max(1, Math.floor(room * devicePixelRatio));
  canvas.width = side * game.width;
  canvas.height = side * height;
  canvas.style.width = `${canvas.width / devicePixelRatio}px`;
  context.setTransform(side, 0, 0, side, side / 2, side / 2);
  draw();
}

/**
 * Shows a tick, and then plays on from it or pauses there.
 * @param {number} tick
 * @param {"play" | "pause"} mode
 * @returns {void}
 */
function seek(tick, mode) {
  now = Math.min(Math.max(tick, 0), game.end);
  isPlaying = mode === "play" && now < game.end;
  draw();
}

/**
 * Goes to the next or the previous tick on which anyone moved.
 * @param {1 | -1} way
 * @returns {void}
 */
function step(way) {
  const tick = Math.floor(now);
  const next = game.walkers.map((track) => track[recordAt(track, tick) + RECORD_LENGTH] ?? game.end);
  const previous = game.walkers.map((track) => track[recordAt(track, tick - 1)]);
  seek(way === 1 ? Math.min(...next) : Math.max(...previous), "pause");
}

/** @returns {void} */
function togglePlay() {
  seek(now === game.end ? 0 : now, isPlaying ? "pause" : "play");
}

/**
 * @param {number} time
 * @returns {void}
 */
function animate(time) {
  // A hidden tab gets no frames, and should not leap ahead when it is shown again.
  const seconds = Math.min(Math.max(time - lastFrame, 0) / 1000, 0.25);
  lastFrame = time;
  if (isPlaying) seek(now + seconds * TICKS_PER_SECOND * Number(speed.value), "play");
  requestAnimationFrame(animate);
}

document.title = element("title", HTMLElement).textContent = captions.title;
element("result", HTMLElement).textContent = captions.result;
slider.max = String(game.end);
slider.oninput = () => seek(Number(slider.value), "pause");
playButton.onclick = togglePlay;
element("back", HTMLButtonElement).onclick = () => step(-1);
element("forward", HTMLButtonElement).onclick = () => step(1);
document.onkeydown = ({ key, target }) => {
  if (target === speed) return true;
  if (key === " " && !(target instanceof HTMLButtonElement)) togglePlay();
  else if (key === "ArrowLeft" || key === "ArrowRight") step(key === "ArrowRight" ? 1 : -1);
  else return true;
  return false;
};
new ResizeObserver(fit).observe(stage);
now = Math.min(Math.max(Number(location.hash.slice(1)) || 0, 0), game.end);
fit();
requestAnimationFrame(animate);
