// Lists what can be heard of a MIDI file.

import { parseMidi } from "midi-file";

const VOLUME = 7;

/**
 * A note as it is played, with its start in quarter notes.
 * @typedef {{ start: number, key: number, channel: number, program: number }} Sound
 */

/**
 * The notes on every channel whose volume is not 0, apart from those of the least velocity, which are muted.
 * @param {Uint8Array} bytes
 */
export function sounds(bytes) {
  const { header, tracks } = parseMidi(bytes);
  /** @type {Sound[]} */
  const heard = [];
  for (const events of tracks) {
    /** @type {[Map<number, number>, Map<number, number>]} */
    const [volumes, programs] = [new Map(), new Map()];
    let tick = 0;
    for (const event of events) {
      tick += event.deltaTime;
      if (event.type === "controller" && event.controllerType === VOLUME) {
        volumes.set(event.channel, event.value);
      } else if (event.type === "programChange") {
        programs.set(event.channel, event.programNumber);
      } else if (event.type === "noteOn" && event.velocity > 1 && volumes.get(event.channel) !== 0) {
        const program = programs.get(event.channel) ?? 0;
        heard.push({ start: tick / Number(header.ticksPerBeat), key: event.noteNumber, channel: event.channel, program });
      }
    }
  }
  return heard;
}
