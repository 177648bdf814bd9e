// Serves the site that has been built, and opens it in Chromium.
//
// The environment names what the tests need: XTASK and PROGRAM are the built `xtask` and `pluckwire`, PLUCKS is a
// recording of single notes, SOLO is one of a solo, and CHROMIUM is the browser if that is not on the PATH.
// If PICTURES names a folder, each test leaves a picture of its last state there.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { chromium } from "playwright-core";

export const folder = mkdtempSync(join(tmpdir(), "pluckwire-"));

export function pluckwire(...args) {
  return execFileSync(process.env.PROGRAM, args, { cwd: folder, stdio: "pipe" });
}

/** `microphone` is a WAV file. */
export async function launch(microphone) {
  const server = spawn(process.env.XTASK, ["web", "--serve", "--no-build", "--port", "0"]);
  const url = String((await once(server.stdout, "data"))[0]).match(/http\S+/)[0];
  const browser = await chromium.launch({
    executablePath: process.env.CHROMIUM ?? String(execFileSync("which", ["chromium"])).trim(),
    args: [
      "--use-fake-device-for-media-stream",
      `--use-file-for-fake-audio-capture=${microphone}%noloop`,
      "--enable-unsafe-swiftshader",
      "--disable-quic",
    ],
  });
  const close = async () => {
    await browser.close();
    server.kill();
    rmSync(folder, { recursive: true });
  };
  return { url, browser, close };
}

/** A MIDI port that keeps what it is sent, and handles on the page's audio context, its output and its microphone. */
function spy() {
  window.sent = [];
  window.synth = { id: "1", name: "Synth", state: "connected", send: (message) => window.sent.push(message) };
  window.access = { outputs: new Map([["1", window.synth]]) };
  navigator.requestMIDIAccess = async () => window.access;
  const { createMediaStreamSource } = AudioContext.prototype;
  const { connect } = AudioNode.prototype;
  AudioNode.prototype.connect = function (node) {
    window.context = this.context;
    if (node === this.context.destination) connect.call(this, (window.speakers ??= new AnalyserNode(this.context)));
    return connect.call(this, node);
  };
  AudioContext.prototype.createMediaStreamSource = function (stream) {
    window.track = stream.getAudioTracks()[0];
    return createMediaStreamSource.call(this, stream);
  };
}

/** Opens the page as a new user. The test fails if the page throws, or asks another site for anything. */
export async function visit({ url, browser }, test, { script, prepare, starts = true, ...options } = {}) {
  const context = await browser.newContext({
    viewport: { width: 1000, height: 720 },
    permissions: ["microphone"],
    ...options,
  });
  const [page, faults] = [await context.newPage(), []];
  page.setDefaultTimeout(60_000);
  page.on("pageerror", (error) => faults.push(error.stack));
  context.on("request", (it) => (it.url().includes(url) && it.method() === "GET" ? 0 : faults.push(it.url())));
  test.after(async () => {
    if (process.env.PICTURES && !page.isClosed())
      await page.screenshot({ path: join(process.env.PICTURES, `${test.name}.png`) });
    await context.close();
    assert.deepEqual(faults, []);
  });
  await page.addInitScript(spy);
  if (script) await page.addInitScript(script);
  await prepare?.(page);
  await page.goto(url);
  if (starts) await ready(page);
  return page;
}

export async function ready(page) {
  await page.waitForSelector("#bar:enabled", { state: "attached" });
  await frames(page);
}

export async function frames(page) {
  await page.evaluate(async () => {
    for (let count = 0; count < 5; count++) await new Promise(requestAnimationFrame);
  });
}

/** Clicks in the editor, which is a canvas. */
export async function click(page, ...places) {
  for (const [x, y] of places) {
    await page.mouse.move(x, y);
    await frames(page);
    await page.mouse.click(x, y);
    await frames(page);
  }
}

export async function drop(page, name, bytes = readFileSync(name)) {
  const file = [basename(name), Buffer.from(bytes).toString("base64")];
  await page.evaluate(([name, text]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([Uint8Array.from(atob(text), (it) => it.charCodeAt(0))], name));
    document
      .querySelector("canvas")
      .dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
  }, file);
}

export async function told(page, text, where = "#message") {
  await page.locator(where, { hasText: text }).waitFor();
}
