// Reads the notes of a MusicXML file, whether Pluckwire or MuseScore wrote it.

import { DOMParser } from "@xmldom/xmldom";

/** @import { Element } from "@xmldom/xmldom" */

/**
 * A written note. Its start and its length are in quarter notes, and string 1 is the highest.
 * @typedef {object} Note
 * @property {number} start
 * @property {number} length
 * @property {number} key
 * @property {number} [string]
 * @property {number} [fret]
 * @property {boolean} isTied Whether it continues the note before it.
 * @property {boolean} [slides] Whether a slide begins or ends on it.
 */

/** @type {(parent: Element, name: string) => Element[]} */
const all = (parent, name) => [...parent.getElementsByTagName(name)];

/** @type {(parent: Element, name: string) => number | undefined} */
export const number = (parent, name) => all(parent, name).map((it) => Number(it.textContent))[0];

/** @param {Element} pitch */
function key(pitch) {
  const step = "C D EF G A B".indexOf(all(pitch, "step")[0].textContent ?? "");
  return 12 * (Number(number(pitch, "octave")) + 1) + step + (number(pitch, "alter") ?? 0);
}

/** @type {(part: Element, staff: number) => Note[]} */
function notes(part, staff) {
  const divisions = Number(number(part, "divisions"));
  /** @type {Note[]} */
  const found = [];
  let [start, now] = [0, 0];
  for (const element of all(part, "*").filter((it) => ["note", "backup", "forward"].includes(it.tagName))) {
    const length = (number(element, "duration") ?? 0) / divisions;
    if (all(element, "chord").length === 0) {
      [start, now] = [now, element.tagName === "backup" ? now - length : now + length];
    }
    for (const pitch of (number(element, "staff") ?? 1) === staff ? all(element, "pitch") : []) {
      const isTied = all(element, "tie").some((tie) => tie.getAttribute("type") === "stop");
      const [string, fret] = [number(element, "string"), number(element, "fret")];
      found.push({ start, length, key: key(pitch), string, fret, isTied, slides: all(element, "slide").length > 0 });
    }
  }
  return found;
}

/**
 * The notes of each staff.
 * @param {string} text
 */
export function staves(text) {
  const parts = [...new DOMParser().parseFromString(text, "text/xml").getElementsByTagName("part")];
  return parts.flatMap((part) => Array.from({ length: number(part, "staves") ?? 1 }, (_, n) => notes(part, n + 1)));
}
