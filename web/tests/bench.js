// Times the audio thread's work on a strummed recording, and weighs the download. Usage: bench.js RECORDING

import { readdirSync, readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { launch } from "./browser.js";

const site = await launch();
const page = await site.browser.newPage();
// The site's own page would be playing and drawing meanwhile.
await page.goto(`${site.url}/style.css`);
const times = await page.evaluate(async (text) => {
  const rate = 48_000;
  const bytes = Uint8Array.from(atob(text), (it) => it.charCodeAt(0));
  const samples = (await new OfflineAudioContext(1, 1, rate).decodeAudioData(bytes.buffer)).getChannelData(0);
  const { default: init, Page, Worklet } = await import("./pluckwire.js");
  const { memory } = await init({ module_or_path: "pluckwire_bg.wasm" });
  // A new page's first packet has a newcomer's settings, which turn the piano on.
  let settings;
  window.shell = { route() {}, post: (packet) => (settings = packet.slice()) };
  new Page().interrupt();
  const measure = (hasPiano) => {
    // Each block counts with the least of its times, since the system may interrupt any one of them.
    const least = new Float64Array(Math.floor(samples.length / 128)).fill(Infinity);
    let total;
    for (let pass = 0; pass < 5; pass++) {
      const engine = new Worklet(rate);
      new Uint8Array(memory.buffer, engine.packet()).set(settings);
      engine.receive(hasPiano ? settings.length : 0);
      const [input, first] = [new Float32Array(memory.buffer, engine.sound(), 128), performance.now()];
      for (let block = 0; block < least.length; block++) {
        const start = performance.now();
        input.set(samples.subarray(128 * block, 128 * block + 128));
        engine.process(false);
        least[block] = Math.min(least[block], performance.now() - start);
      }
      total = Math.min(total ?? Infinity, performance.now() - first);
    }
    const share = (time) => ((100 * time) / (128_000 / rate)).toFixed(1);
    return [share(total / least.length), share(least.sort()[Math.floor(0.999 * least.length)])];
  };
  return { "The engine takes": measure(false), "With the piano it takes": measure(true) };
}, readFileSync(process.argv[2]).toString("base64"));
for (const [what, [mean, rare]] of Object.entries(times)) {
  console.log(`${what} ${mean}% of a core, and ${rare}% of a block at the 99.9th percentile.`);
}

const built = new URL("../../target/web/", import.meta.url);
const files = readdirSync(built).filter((name) => !/\.(ts|txt)$/.test(name));
const size = files.reduce((sum, name) => sum + gzipSync(readFileSync(new URL(name, built))).length, 0);
console.log(`The download has ${(size / 1e6).toFixed(2)} MB with gzip.`);
await site.close();
