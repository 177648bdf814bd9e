// Checks that each reader shows the frets and the pitches that Pluckwire wrote, and plays every note once if it can.

import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { staves } from "./musicxml.js";
import { alphaTab, museScore } from "./readers.js";

/** @import { Note } from "./musicxml.js" */
/** @import { Sound } from "./midi.js" */

/** The flags of each setup, and the keys of its open strings with the capo on, the highest first. */
const SETUPS = [
  { flags: "--strings standard", open: [64, 59, 55, 50, 45, 40] },
  { flags: "--strings drop-c --capo 3", open: [65, 60, 56, 51, 46, 39] },
  { flags: "--instrument bass --strings bass", open: [43, 38, 33, 28] },
  { flags: "--instrument bass --strings bass-5", open: [43, 38, 33, 28, 23] },
];

/**
 * Says how two lists differ, in whatever order they are.
 * @type {(what: string, wanted: string[], found: string[]) => string[]}
 */
function differences(what, wanted, found) {
  const extra = [...found];
  const missing = wanted.filter((item) => !extra.includes(item) || extra.splice(extra.indexOf(item), 1).length === 0);
  const say = (/** @type {string} */ fault, /** @type {string[]} */ items) =>
    items.length > 0 ? [`${items.length} ${what} ${fault}, such as ${items[0]}`] : [];
  return [...say("missing", missing), ...say("too many", extra)];
}

/** @param {Note} note */
function written({ start, length, key, string, fret, isTied }) {
  const time = `${length.toFixed(3)} beats from ${start.toFixed(3)}`;
  return `${isTied ? "tied " : ""}key ${key} on string ${string}, fret ${fret}, for ${time}`;
}

/**
 * Notes are compared by the beat in which they start, because swing moves them within it. In a slide, a reader may
 * bend one note or play every fret, so those beats are left out.
 * @type {(notes: Note[], sounds: Sound[]) => string[]}
 */
function playback(notes, sounds) {
  const beat = (/** @type {{ start: number }} */ { start }) => Math.floor(start + 0.01);
  const slides = notes.filter((note) => note.slides);
  const played = (/** @type {(Note | Sound)[]} */ list) =>
    list
      .filter((it) => !slides.some((slide) => beat(slide) <= beat(it) && beat(it) < slide.start + slide.length))
      .map((it) => `key ${it.key} in beat ${beat(it)}`);
  return differences("played notes", played(notes.filter((note) => !note.isTied)), played(sounds));
}

/**
 * Prints a line for each format and reader, and tells whether all of them agree with the score.
 * @type {(program: string, recording: string, setup: (typeof SETUPS)[0], folder: string) => Promise<boolean>}
 */
async function check(program, recording, { flags, open }, folder) {
  const transcribe = (/** @type {string} */ format) => {
    const path = join(folder, `score.${format}`);
    rmSync(path, { force: true });
    execFileSync(program, ["transcribe", recording, "-o", path, ...flags.split(" ")], { stdio: "pipe" });
    return readFileSync(path);
  };
  const files = { musicxml: transcribe("musicxml"), gp5: transcribe("gp5") };
  const [notation, tablature] = staves(files.musicxml.toString());
  if (tablature.length === 0 || tablature.some((it) => open[Number(it.string) - 1] + Number(it.fret) !== it.key)) {
    throw new Error(`${recording} ${flags}: the tablature is empty, or its frets do not give its pitches`);
  }
  // alphaTab cannot be told to mute one staff of a part.
  const heard = (/** @type {unknown} */ reader) => (reader === alphaTab ? [...notation, ...tablature] : notation);
  let agree = true;
  for (const [format, bytes] of Object.entries(files)) {
    for (const reader of [alphaTab, museScore]) {
      const reading = await reader(bytes, format);
      const faults = [
        ...differences("written notes", tablature.map(written), reading.tablature.map(written)),
        ...playback(format === "gp5" ? tablature : heard(reader), reading.sounds),
      ];
      const verdict = faults.length > 0 ? `FAILED: ${faults.join("; ")}` : `${tablature.length} notes agree`;
      console.log(`${basename(recording)} ${flags}, ${format} in ${reader.name}: ${verdict}`);
      agree &&= faults.length === 0;
    }
  }
  return agree;
}

const [program, ...recordings] = process.argv.slice(2);
const folder = mkdtempSync(join(tmpdir(), "pluckwire-scores-"));
try {
  for (const recording of recordings) {
    for (const setup of SETUPS) {
      if (!(await check(program, recording, setup, folder))) process.exitCode = 1;
    }
  }
} finally {
  rmSync(folder, { recursive: true });
}
