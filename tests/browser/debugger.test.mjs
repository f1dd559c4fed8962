// Drives the debugger's page in headless Chromium. `.ci/run` installs what this needs.

import assert from "node:assert/strict";
import { execSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { request } from "node:http";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { after, test } from "node:test";

const puppeteer = createRequire(resolve(".ci/javascript/package.json"))("puppeteer-core");
const pentad = resolve(process.env.PENTAD ?? "target/checked/pentad");
const executablePath = execSync("command -v chromium", { encoding: "utf8" }).trim();
const browser = await puppeteer.launch({ executablePath, pipe: true, args: ["--no-sandbox"] });
after(() => browser.close());

async function open(context, name, source) {
  const folder = mkdtempSync(join(tmpdir(), "pentad-"));
  writeFileSync(join(folder, name), source);
  const server = spawn(pentad, ["debug", "--web", name], { cwd: folder });
  const address = new URL(String(await once(server.stderr, "data")).match(/http\S+/)[0]);
  const page = await browser.newPage();
  const troubles = [];
  page.on("pageerror", (error) => troubles.push(error.message));
  page.on("console", (message) => troubles.push(message.text()));
  page.on("request", (sent) => sent.url().startsWith(address.origin) || sent.url().startsWith("data:") || troubles.push(sent.url()));
  context.after(async () => {
    await page.close();
    server.kill();
    rmSync(folder, { recursive: true });
    assert.deepEqual(troubles, []);
  });
  await page.setViewport({ width: 1280, height: 800 });
  await page.goto(address.href);
  const shows = (selector, text) =>
    page.waitForFunction((where, what) => [...document.querySelectorAll(where)].some((it) => it.textContent.includes(what)), {}, selector, text);
  await shows("#status", "Paused");
  return { page, address, shows, edit: (text) => writeFileSync(join(folder, name), text) };
}

test("a program is stepped, given input, run and taken back", async (context) => {
  const { page, shows } = await open(context, "sum.toy", readFileSync("examples/toy/sum.toy"));
  await shows(".current", "10: 7200");
  await page.click(".line:nth-child(9) button");
  await shows("[aria-pressed=true]", "9");
  await page.keyboard.press("c");
  await shows("#status", "Waiting for input");
  await page.type("#input", "0002 0003 0000\n");
  await shows(".current", "15: 92FF");
  await shows(".changed", "R20005");
  await page.keyboard.press("Escape");
  await page.keyboard.press("ArrowRight");
  await shows("#output", "0005");

  await page.$eval("#time", (slider) => Object.assign(slider, { value: 2 }).dispatchEvent(new Event("input")));
  await shows(".current", "12: C115");
  assert.equal(await page.$eval("#output", (output) => output.textContent), "");
  await page.type("#command", "print R1 + 1\n");
  await shows("#messages", "R1 + 1 = 3");
});

test("an endless run is paused, and an edit is loaded", async (context) => {
  const { page, shows, edit } = await open(context, "loop.gcc", "loop: LDC 1\nTSEL loop loop\n");
  await page.keyboard.press("c");
  await shows("#status", "Running");
  await page.keyboard.press("p");
  await shows("#messages", "Paused");
  edit("LDC 1\nLDX 2\n");
  await shows("#notice", "loop.gcc:2");
  edit("STOP ; mended\n");
  await shows(".current", "mended");
  await page.keyboard.press("c");
  await shows("#status", "Finished");
});

test("a guest's text stays text", async (context) => {
  const markup = "<img src=x onerror=alert(1)></script>";
  const { page, shows } = await open(context, "<img>.mu", `fn main [\n  print "${markup}"\n]\n`);
  await page.keyboard.press("c");
  await shows("#output", markup);
  await shows(".line", markup);
  assert.equal(await page.$("img"), null);
});

test("the server wants its token, its host and its origin", async (context) => {
  const { address } = await open(context, "halt.toy", "10: 0000\n");
  const status = async (path, headers = {}) => {
    const [response] = await once(request(address.origin + path, { method: "POST", headers }).end("regs"), "response");
    return response.resume().statusCode;
  };
  const path = `/command${address.search}`;
  assert.equal(await status(path, { Origin: address.origin }), 200);
  assert.equal(await status("/command"), 403);
  assert.equal(await status(path.slice(0, -1)), 403);
  assert.equal(await status(path, { Host: `elsewhere.invalid:${address.port}` }), 403);
  assert.equal(await status(path, { Origin: "http://elsewhere.invalid" }), 403);
  assert.equal(await status(path, { "Content-Length": "4611686018427387904" }), 413);
});
