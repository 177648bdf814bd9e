// A worker that opens one score in MuseScore 4, and saves it as MusicXML, in MuseScore's own format, and as MIDI.

import { createRequire } from "node:module";
import { parentPort, workerData } from "node:worker_threads";

// Where there is a `fetch`, webmscore passes it the path of its own code, which is no URL.
Reflect.deleteProperty(globalThis, "fetch");
// webmscore sets `navigator`, which cannot be set from Node 21 on.
Reflect.deleteProperty(globalThis, "navigator");
const WebMscore = createRequire(import.meta.url)("webmscore");

await WebMscore.ready;
const score = await WebMscore.load(workerData.format, workerData.bytes);
parentPort?.postMessage({
  musicxml: await score.saveXml(),
  mscx: new TextDecoder().decode(await score.saveMsc("mscx")),
  midi: await score.saveMidi(),
});
