import assert from "node:assert/strict";
import { readFileSync, truncateSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { after, before, test } from "node:test";
import { click, drop, folder, frames, launch, pluckwire, ready, told, visit } from "./browser.js";

const { PLUCKS, SOLO } = process.env;
/** Places in the editor. */
const SAFE = [578, 389];
const SOUND_SWITCH = [815, 553];
const MUTE_SWITCH = [219, 553];
const CAPTURE = [905, 26];
const PLAY = [40, 70];
const MOVE_BARS = [337, 98];
const SAVE = [914, 70];
const FORMAT_MENU = [845, 70];
const FORMATS = ["mid", "musicxml", "gp5", "tab", "pluckwire-take"];

let site, seconds;
before(async () => {
  // Chromium takes only WAV for a microphone, so it decodes the recording first.
  site = await launch(join(folder, "microphone.wav"));
  const page = await site.browser.newPage();
  const sound = await page.evaluate(
    async (bytes) => {
      const buffer = await new OfflineAudioContext(1, 1, 48_000).decodeAudioData(new Uint8Array(bytes).buffer);
      return Array.from(buffer.getChannelData(0), (it) => Math.round(32_767 * it));
    },
    Array.from(readFileSync(PLUCKS)),
  );
  await page.close();
  seconds = sound.length / 48_000;
  const data = Buffer.concat([Buffer.alloc(2 * 48_000), Buffer.from(Int16Array.from(sound).buffer)]);
  const numbers = (...values) => Buffer.from(Uint32Array.from(values).buffer);
  const format = numbers(16, 0x1_0001, 48_000, 96_000, 0x10_0002);
  const parts = ["RIFF", numbers(36 + data.length), "WAVEfmt ", format, "data", numbers(data.length), data];
  writeFileSync(join(folder, "microphone.wav"), Buffer.concat(parts.map((it) => Buffer.from(it))));
});
after(() => site.close());

const keysOf = (csv) =>
  readFileSync(join(folder, csv), "utf8")
    .trim()
    .split("\n")
    .slice(1)
    .map((row) => +row.split(",")[2]);
const sentKeys = (page) => page.evaluate(() => window.sent.filter((it) => it[0] >> 4 === 9).map((it) => it[1]));
const hasSent = (page, count) =>
  page.waitForFunction((count) => window.sent.filter((it) => it[0] >> 4 === 9).length >= count, count);
const isSilent = (page) =>
  page.waitForFunction(() =>
    [...new Map(window.sent.filter((it) => it[0] < 0xa0).map((it) => [it[1], it[0]])).values()].every(
      (it) => it < 0x90,
    ),
  );

/** The keys that only one of two lists has, in their order. */
function differences(a, b) {
  let row = [0, ...b.map((_, index) => index + 1)];
  for (const key of a) {
    const next = [row[0] + 1];
    b.forEach((other, index) => next.push(key === other ? row[index] : 1 + Math.min(next[index], row[index + 1])));
    row = next;
  }
  return row.at(-1);
}

async function connect(page) {
  await page.click("#midi");
  await page.selectOption("#ports", "1");
}

async function download(page, ...places) {
  const [file] = await Promise.all([page.waitForEvent("download"), click(page, ...places)]);
  return { name: file.suggestedFilename(), bytes: readFileSync(await file.path()) };
}

const choose = (format) => [FORMAT_MENU, [FORMAT_MENU[0], 102 + 29 * FORMATS.indexOf(format)]];

async function shows(page) {
  await page.waitForSelector("#delete");
  await page.waitForSelector("#progress", { state: "hidden" });
  await frames(page);
}

/** The paths of the stored files, and their text. */
function stored(page) {
  return page.evaluate(async () => {
    const { isBehind, list } = await import("./storage.js");
    while (isBehind()) await new Promise((resolve) => setTimeout(resolve, 10));
    const entries = await list();
    return Object.fromEntries(
      await Promise.all(entries.map(async (it) => [it.path, await it.blob.slice(0, 2000).text()])),
    );
  });
}

/** The peak of what goes to the speakers in the next moment. */
function loudness(page) {
  return page.evaluate(async () => {
    let peak = 0;
    for (
      const samples = new Float32Array(2048), end = window.context.currentTime + 1.5;
      window.context.currentTime < end;
    ) {
      window.speakers.getFloatTimeDomainData(samples);
      peak = Math.max(peak, ...samples);
      await new Promise((resolve) => setTimeout(resolve, 30));
    }
    return peak;
  });
}

test("the microphone gives the program's notes, is not heard until that is called safe, and is captured", async (t) => {
  pluckwire("transcribe", "microphone.wav", "-o", "live.csv", "--timing", "live");
  const [page, keys] = [await visit(site, t), keysOf("live.csv")];
  assert.ok(await page.evaluate(async () => (await import("./pluckwire.js")).kernels_agree()));
  await connect(page);
  await page.click("#listen");
  await hasSent(page, 1);
  const start = await page.evaluate(() => window.context.currentTime);
  const { echoCancellation, noiseSuppression, autoGainControl } = await page.evaluate(() => window.track.getSettings());
  assert.deepEqual([echoCancellation, noiseSuppression, autoGainControl], [false, false, false]);
  assert.equal(await loudness(page), 0);
  await click(page, SAFE);
  assert.ok((await loudness(page)) > 0.01);
  await page.evaluate(() => navigator.mediaDevices.dispatchEvent(new Event("devicechange")));
  await loudness(page);
  assert.ok((await loudness(page)) < 1e-4, "the headphones may have been unplugged");
  await click(page, SAFE);
  await page.waitForFunction((end) => window.context.currentTime > end, start + seconds + 1);
  // Chromium resamples the file, and starts it at any sample, which can repeat a note or two.
  const sent = await sentKeys(page);
  assert.ok(differences(sent, keys) <= 2, `${sent} were sent for ${keys}`);
  await told(page, /The input adds \d+ ms. The output adds \d+ ms./, "#delay");

  const { name, bytes } = await download(page, CAPTURE);
  writeFileSync(join(folder, name), bytes);
  pluckwire("transcribe", name, "-o", "captured.csv");
  assert.deepEqual(keysOf("captured.csv"), sent);
  // This cuts the conversion of its sound short.
  await page.waitForSelector("#delete");
  await stored(page);
  await page.reload();
  await ready(page);
  await shows(page);
  const take = await download(page, ...choose("pluckwire-take"), SAVE);
  assert.equal(JSON.parse(take.bytes).sound[0], "Take 001.wav");
  assert.ok("Take 001.wav" in (await stored(page)));
});

test("a dropped solo gives the program's notes in every format, and its edits and the settings survive a reload", async (t) => {
  const [page, title] = [await visit(site, t), basename(SOLO, ".flac")];
  await click(page, SOUND_SWITCH);
  await drop(page, SOLO);
  await shows(page);
  const files = {};
  for (const format of FORMATS) {
    files[format] = await download(page, ...choose(format), SAVE);
    assert.ok(files[format].name.startsWith(title) && files[format].name.endsWith(format));
  }
  writeFileSync(join(folder, "solo.pluckwire-take"), files["pluckwire-take"].bytes);
  for (const format of ["mid", "musicxml", "gp5", "tab"]) {
    pluckwire("transcribe", "solo.pluckwire-take", "-o", `solo.${format}`);
    assert.ok(files[format].bytes.equals(readFileSync(join(folder, `solo.${format}`))), format);
  }
  // Floats are rounded in another way here, which moves a slide's start, but neither its key nor its string.
  pluckwire("transcribe", SOLO, "-o", "own.pluckwire-take");
  const [notes, own] = ["solo", "own"].map(
    (it) => JSON.parse(readFileSync(join(folder, `${it}.pluckwire-take`))).notes,
  );
  assert.deepEqual(...[notes, own].map((all) => all.map((it) => [it.key, it.position])));
  assert.ok(notes.filter((it, index) => Math.abs(it.start - own[index].start) < 0.005).length > 0.9 * own.length);

  const edited = await download(page, MOVE_BARS, ...choose("tab"), SAVE);
  assert.notEqual(String(edited.bytes), String(files.tab.bytes));
  await page.reload();
  await ready(page);
  await shows(page);
  assert.equal(String((await download(page, SAVE)).bytes), String(edited.bytes));
  await click(page, PLAY);
  assert.ok((await loudness(page)) > 0.01, "the recording plays");

  await page.click("#delete");
  await page.click("#confirm");
  await frames(page);
  assert.deepEqual(
    Object.keys(await stored(page)).filter((path) => path.includes(title)),
    [],
  );
  await click(page, MUTE_SWITCH);
  const settings = (await stored(page))["settings.pluckwire"];
  assert.ok(settings.includes("\nclarinet = off") && /\nmute\S* = on/.test(settings), settings);
});

test("the demo plays by touch on a tablet, and no note hangs when the sound is paused or the port is changed", async (t) => {
  const page = await visit(site, t, { viewport: { width: 768, height: 1024 }, hasTouch: true, permissions: [] });
  await connect(page);
  await page.tap("#demo");
  await hasSent(page, 8);
  await page.evaluate(() => window.context.suspend());
  await told(page, "paused the sound");
  await isSilent(page);
  assert.deepEqual((await sentKeys(page)).slice(0, 8), [40, 52, 55, 57, 59, 59, 62, 69]);
  await page.touchscreen.tap(400, 300);
  await hasSent(page, 12);
  await page.selectOption("#ports", "");
  await isSilent(page);
  // Capture is at the right end of a header that is drawn smaller.
  await Promise.all([page.waitForEvent("download"), page.touchscreen.tap(683, 23)]);
});

test("a hidden tab plays on, and an unplugged microphone or synth is told of", async (t) => {
  const page = await visit(site, t);
  await connect(page);
  await page.click("#listen");
  await page.waitForSelector("#inputs");
  await page.evaluate(() => {
    window.requestAnimationFrame = () => 0;
    Object.defineProperty(document, "hidden", { value: true });
    document.dispatchEvent(new Event("visibilitychange"));
  });
  await told(page, "while this tab is hidden");
  await page.evaluate(async () => {
    while (!window.sent.some((it) => it[0] >> 4 === 9)) await new Promise((resolve) => setTimeout(resolve, 10));
    window.track.dispatchEvent(new Event("ended"));
    while (!window.sent.some((it) => it[0] >> 4 === 8)) await new Promise((resolve) => setTimeout(resolve, 10));
  });
  assert.match(await page.textContent("#message"), /has been unplugged or switched off/);
  await page.evaluate(() => window.access.onstatechange((window.synth.state = "disconnected")));
  assert.match(await page.textContent("#message"), /Synth has been unplugged/);
});

test("a denied microphone, no MIDI, a bad file and a second tab each get a message", async (t) => {
  const page = await visit(site, t, { permissions: [], script: () => (navigator.requestMIDIAccess = undefined) });
  await page.click("#listen");
  await told(page, "The microphone was not allowed");
  await page.click("#midi");
  await told(page, "This browser has no Web MIDI");
  await drop(page, "<b>words.wav", Buffer.from("This is no recording."));
  await told(page, /^<b>words.wav: .+/);
  await drop(page, "torn.pluckwire-take", Buffer.from("{"));
  await told(page, "torn.pluckwire-take: it is damaged");
  writeFileSync(join(folder, "huge.wav"), "");
  truncateSync(join(folder, "huge.wav"), 600e6);
  await page.setInputFiles("#file", join(folder, "huge.wav"));
  await told(page, "huge.wav has over 500 MB");

  const second = await page.context().newPage();
  await second.goto(site.url);
  await told(second, "open in another tab");
  await page.close();
  await ready(second);
});

test("with a full storage, a recording still gives the program's tablature, and is stored once there is room", async (t) => {
  let tools;
  const prepare = async (page) => {
    tools = await page.context().newCDPSession(page);
    await tools.send("Storage.overrideQuotaForOrigin", { origin: site.url, quotaSize: 20_000 });
  };
  const page = await visit(site, t, { prepare });
  await drop(page, PLUCKS);
  await told(page, "storage is full", "#storage");
  await shows(page);
  const { bytes } = await download(page, ...choose("tab"), SAVE);
  pluckwire("transcribe", PLUCKS, "-o", "plucks.tab");
  assert.equal(String(bytes), readFileSync(join(folder, "plucks.tab"), "utf8"));
  await tools.send("Storage.overrideQuotaForOrigin", { origin: site.url });
  await page.waitForSelector("#storage", { state: "hidden" });
  assert.equal(Object.keys(await stored(page)).filter((path) => path.includes(basename(PLUCKS, ".flac"))).length, 2);
});

for (const [feature, script] of [
  ["AudioWorklet", () => delete window.AudioWorkletNode],
  ["WebGL", () => (HTMLCanvasElement.prototype.getContext = () => null)],
  ["WebAssembly SIMD", () => (WebAssembly.validate = () => false)],
]) {
  test(`a browser without ${feature} is told so`, async (t) =>
    told(await visit(site, t, { script, starts: false }), feature));
}
