// Starts the page, and joins its parts. `shell` has the functions that the Rust code calls.

import { Audio } from "./audio.js";
import { bar, reason, tell } from "./bar.js";
import * as midi from "./midi.js";
import init, { Page } from "./pluckwire.js";
import { RECORDING, Recordings } from "./recordings.js";
import * as storage from "./storage.js";

/** What this browser lacks, if anything. */
function lack() {
  if (!isSecureContext) return "a secure address, which begins with https:// or http://localhost";
  if (typeof WebAssembly !== "object") return "WebAssembly";
  if (typeof AudioWorkletNode !== "function") return "AudioWorklet";
  if (!navigator.mediaDevices) return "access to a microphone";
  if (!navigator.locks) return "Web Locks";
  return document.createElement("canvas").getContext("webgl") ? undefined : "WebGL";
}

/** @type {(name: string, bytes: Uint8Array) => void} */
function download(name, bytes) {
  const href = URL.createObjectURL(new Blob([bytes.slice()], { type: "application/octet-stream" }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** @type {(page: Page, audio: Audio, recordings: Recordings) => void} */
function wire(page, audio, recordings) {
  bar.all.addEventListener("click", () => tell(""), true);
  bar.listen.onclick = () => (audio.input ? audio.stopListening() : audio.listen());
  bar.inputs.onchange = () => audio.listen(bar.inputs.value);
  bar.demo.onclick = () => audio.playDemo();
  bar.midi.onclick = () => midi.connect(() => audio.interrupt());
  // The browser's own question would block this thread, and so hold up the notes' ends.
  bar.delete.onclick = () => bar.question.showModal();
  bar.confirm.onclick = () => page.delete_take();
  navigator.mediaDevices.ondevicechange = () => page.distrust();
  bar.open.onclick = () => bar.file.click();
  bar.file.onchange = () => recordings.open(bar.file.files?.[0]).then(() => (bar.file.value = ""));
  // These come before the canvas's own listeners, which would read the whole file.
  addEventListener("dragover", (event) => (event.preventDefault(), event.stopPropagation()), true);
  /** @param {DragEvent} event */
  const drop = (event) => {
    event.preventDefault();
    event.stopPropagation();
    recordings.open(event.dataTransfer?.files[0]);
  };
  addEventListener("drop", drop, true);
  addEventListener("pagehide", midi.release);
  addEventListener("beforeunload", (event) => {
    page.leave();
    if (storage.isBehind()) event.preventDefault();
  });
  document.onvisibilitychange = () => {
    page.leave();
    document.title = document.hidden && audio.input ? "Pluckwire is still listening" : "Pluckwire";
    if (document.hidden && audio.input) tell("Pluckwire goes on listening and playing while this tab is hidden.");
  };
}

async function start() {
  const response = await fetch("pluckwire_bg.wasm");
  if (!response.ok) throw new Error(`its program could not be fetched (${response.status})`);
  const program = await response.arrayBuffer();
  if (!WebAssembly.validate(program)) throw new Error("this browser has no WebAssembly SIMD; please update it");
  const module = await WebAssembly.compile(program);
  await init({ module_or_path: module });
  const [page, audio] = [new Page(), new Audio()];
  const recordings = new Recordings(page, module);
  /** @type {Shell} */
  const shell = {
    store: (path, bytes) => storage.store(path, new Blob([bytes.slice()])),
    remove: (path) => storage.store(path, null),
    download,
    start_worker: (path, request) => recordings.start(path, request),
    stop_worker: (id) => recordings.stop(id),
    post: (packet) => audio.engine?.port.postMessage(packet.slice()),
    route: (...goals) => audio.route(goals),
    send_midi: midi.send,
    show_take(isShown, recording) {
      bar.delete.hidden = !isShown;
      recordings.keep(recording);
    },
    tell,
  };
  Object.assign(globalThis, { shell });
  for (const { path, blob } of await storage.list()) {
    if (!RECORDING.test(path)) page.restore(path, new Uint8Array(await blob.arrayBuffer()));
  }
  await audio.start(page, program);
  tell("");
  await page.draw_on(bar.editor);
  wire(page, audio, recordings);
  bar.all.disabled = false;
}

addEventListener("error", ({ error }) => {
  if (!(error instanceof WebAssembly.RuntimeError)) return;
  midi.release();
  tell("Pluckwire has stopped because of a fault. Reload the page to go on with your stored work.");
});

const missing = lack();
if (missing) {
  tell(`Pluckwire needs ${missing}, which is missing here.`);
} else {
  // Two tabs would replace each other's work.
  const { held } = await navigator.locks.query();
  if (held?.some((lock) => lock.name === "pluckwire"))
    tell("Pluckwire is open in another tab. Close that one to go on here.");
  navigator.locks.request("pluckwire", async () => {
    await start().catch((error) => tell(`Pluckwire could not start: ${reason(error)}`));
    await new Promise(() => {});
  });
}
