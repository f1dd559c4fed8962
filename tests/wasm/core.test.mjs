// pentad with no features, as a WebAssembly module under Node. `.ci/wasm` builds it and runs this.

import assert from "node:assert/strict";
import { readFileSync, readdirSync } from "node:fs";
import { test } from "node:test";

const imports = { pentad: { milliseconds: () => performance.timeOrigin + performance.now() } };
const { exports } = (await WebAssembly.instantiate(readFileSync(process.env.PENTAD_WASM), imports)).instance;

function ask(request) {
  const buffer = (length) => {
    // An address above 2 GiB comes back as a negative number, and the memory may have moved.
    const address = exports.pentad_buffer(length) >>> 0;
    return new Uint8Array(exports.memory.buffer, address, length);
  };
  const bytes = new TextEncoder().encode(JSON.stringify(request));
  buffer(bytes.length).set(bytes);
  return JSON.parse(new TextDecoder().decode(buffer(exports.pentad_answer())));
}

function filesUnder(folder) {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const path = `${folder}/${entry.name}`;
    return entry.isDirectory() ? filesUnder(path) : [path];
  });
}

const paths = ["examples", "tests/programs"].flatMap(filesUnder);
for (const path of paths) ask({ do: "store", path, text: readFileSync(path, "utf8") });

/** What a program's comments say, as `tests/command/programs.rs` describes them. */
function expectations(path) {
  const text = readFileSync(path, "utf8");
  const values = (key) => [...text.matchAll(new RegExp(`^(?:[%#!;]|//) ${key}: ?(.*)$`, "gm"))].map((found) => found[1]);
  const lines = (key) => values(key).map((line) => `${line}\n`).join("");
  return { isPlain: !values("run").length && /^\S+ (stdout|status):/m.test(text), input: lines("stdin"), output: lines("stdout"), status: Number(values("status")[0] ?? 0) };
}

const MACHINES = { Keiko: /\.k$/, GCC: /\.gcc$/, TOY: /\.(asm|toy)$/, DvmAsm: /\.(dvm|tex)$/, Mu: /\.mu$/ };

for (const [machine, extension] of Object.entries(MACHINES)) {
  // A plain program says what it should do, and needs no flags or other files named.
  const plain = paths.filter((path) => extension.test(path) && expectations(path).isPlain);

  test(`${machine} runs its programs`, (context) => {
    assert.ok(plain.length > 2);
    for (const path of plain) {
      const { input, output, status } = expectations(path);
      const reply = ask({ do: "run", paths: [path], input });
      assert.deepEqual([path, reply.error ? 1 : reply.status, reply.output ?? ""], [path, status, output], JSON.stringify(reply));
    }
    context.diagnostic(`${plain.length} programs`);
  });

  test(`${machine} is debugged and profiled`, () => {
    const path = plain.find((candidate) => expectations(candidate).status === 0);
    const job = { paths: [path], input: expectations(path).input };
    const start = ask({ do: "debug", ...job }).state;
    const end = ask({ do: "command", line: "continue" }).state;
    assert.deepEqual([end.status, end.output], ["finished", expectations(path).output]);
    const again = ask({ do: "command", line: "reverse-continue" }).state;
    assert.deepEqual([again.step, again.sections], [start.step, start.sections]);
    ask({ do: "command", line: "quit" });
    const { output, profile } = ask({ do: "profile", ...job });
    assert.equal(output, end.output);
    assert.ok(profile.lines.some((line) => line.file === path && line.times > 0));
  });
}

test("a game is played", () => {
  const [ai, map, ghost] = ["wanderer.gcc", "maze.txt", "chaser.ghc"].map((name) => `examples/lambdaman/${name}`);
  const played = ask({ do: "play", ai, map, ghost });
  assert.deepEqual([played.outcome, played.score, played.ticks], ["win", 2260, 26615]);
});

test("an endless program stops at its timeout", () => {
  ask({ do: "store", path: "endless.gcc", text: "again: LDC 1\nTSEL again again\n" });
  assert.equal(ask({ do: "run", paths: ["endless.gcc"], milliseconds: 20 }).status, 124);
});

test("a bad request is refused", () => {
  assert.match(ask({ do: "run", paths: ["missing.k"] }).error, /cannot read missing.k/);
  assert.match(ask({ do: "nothing" }).error, /cannot read the request/);
});
