// Sends to a Web MIDI port, and ends its notes whenever the engine cannot.

import { bar, offer, reason, tell } from "./bar.js";

/** @type {MIDIOutput | undefined} */
let port;
/** For each note that sounds and each wheel that has moved, the message that undoes that. @type {Map<number, number[]>} */
const undoing = new Map();

/** @param {Uint8Array} message */
export function send(message) {
  if (port?.state !== "connected") return;
  const [kind, channel, key] = [message[0] >> 4, message[0] & 15, message[1]];
  if (kind === 9) undoing.set(256 * channel + key, [0x80 | channel, key, 0]);
  if (kind === 8) undoing.delete(256 * channel + key);
  if (kind === 14) undoing.set(256 * channel + 128, [message[0], 0, 64]);
  port.send(Array.from(message));
}

export function release() {
  if (port?.state === "connected") undoing.forEach((message) => port?.send(message));
  undoing.clear();
}

/** @param {() => void} interrupt Ends the engine's notes, and has the bend range announced. */
export async function connect(interrupt) {
  if (!navigator.requestMIDIAccess) {
    return tell("This browser has no Web MIDI, so it cannot play a synth. Use the built-in sounds, or Chrome or Edge.");
  }
  const access = await navigator.requestMIDIAccess().catch((error) => {
    tell(`MIDI is not available: ${reason(error).replace(/\.$/, "")}. Allow it in the site's settings, and try again.`);
  });
  if (!access) return;
  const choose = () => {
    release();
    port = access.outputs.get(bar.ports.value);
    interrupt();
  };
  const list = () => {
    const ports = [...access.outputs.values()].filter((it) => it.state === "connected");
    offer(bar.ports, [["", "No MIDI port"], ...ports.map(describe)], port?.id ?? "");
    if (port && port.state !== "connected") {
      tell(`${port.name} has been unplugged. Choose a MIDI port again.`);
      choose();
    }
  };
  [bar.midi.hidden, bar.ports.onchange, access.onstatechange] = [true, choose, list];
  list();
  tell(
    access.outputs.size > 0
      ? "Choose your synth's MIDI port."
      : "No MIDI port was found. Plug in a synth, and choose it.",
  );
}

/** @type {(port: MIDIOutput) => [string, string]} */
function describe(port) {
  return [port.id, port.name ?? port.id];
}
