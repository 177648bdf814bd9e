// Opens a score in the programs that musicians use, and asks each what it shows and what it plays.

import { importer, midi, Settings } from "@coderline/alphatab";
import { DOMParser } from "@xmldom/xmldom";
import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { sounds } from "./midi.js";
import { number, staves } from "./musicxml.js";

/** @import { Note } from "./musicxml.js" */
/** @import { Sound } from "./midi.js" */
/** @typedef {{ tablature: Note[], sounds: Sound[] }} Reading */
/** @typedef {(bytes: Uint8Array, format: string) => Promise<Reading>} Reader */

/** alphaTab counts so many ticks for a quarter note. */
const QUARTER = 960;
const PIANO = 0;

/** @type {Reader} */
export async function alphaTab(bytes) {
  const score = importer.ScoreLoader.loadScoreFromBytes(bytes);
  const shown = score.tracks.flatMap((track) => track.staves).filter((staff) => staff.showTablature);
  const beats = shown.flatMap((staff) => staff.bars).flatMap((bar) => bar.voices.flatMap((voice) => voice.beats));
  const tablature = beats.flatMap((beat) =>
    beat.notes.map((note) => ({
      start: beat.absolutePlaybackStart / QUARTER,
      length: beat.playbackDuration / QUARTER,
      key: note.realValue,
      string: beat.voice.bar.staff.tuning.length + 1 - note.string,
      fret: note.fret,
      isTied: note.isTieDestination,
    })),
  );
  const file = new midi.MidiFile();
  new midi.MidiFileGenerator(score, new Settings(), new midi.AlphaSynthMidiFileHandler(file, true)).generate();
  return { tablature, sounds: sounds(file.toBinary()) };
}

/**
 * Each file gets a MuseScore of its own, because webmscore crashes on a Guitar Pro file after a MusicXML file.
 * @type {Reader}
 */
export async function museScore(bytes, format) {
  const worker = new Worker(new URL("webmscore.js", import.meta.url), { workerData: { bytes, format } });
  const [saved] = await once(worker, "message");
  await worker.terminate();
  // MuseScore opens a Guitar Pro file as notation, so only its own format has the frets. Both list the same notes.
  const own = [...new DOMParser().parseFromString(saved.mscx, "text/xml").getElementsByTagName("Note")];
  const notes = staves(saved.musicxml).at(-1) ?? [];
  const tablature = notes.map((note, index) => {
    const kept = own[own.length - notes.length + index];
    return { ...note, string: Number(number(kept, "string")) + 1, fret: number(kept, "fret") };
  });
  // MuseScore plays the chord names too, on a piano that has a channel of its own.
  return { tablature, sounds: sounds(saved.midi).filter((sound) => sound.channel === 0 || sound.program !== PIANO) };
}
