// The audio thread.

import "./text.js";
import { initSync, Worklet } from "./pluckwire.js";

const BLOCK = 128;

class Processor extends AudioWorkletProcessor {
  /** @param {AudioWorkletNodeOptions} options */
  constructor({ processorOptions: module }) {
    super();
    const { memory } = initSync({ module });
    this.engine = new Worklet(sampleRate);
    // The memory grows no more, so these views stay valid.
    const sound = this.engine.sound();
    this.sound = [0, 1, 2].map((index) => new Float32Array(memory.buffer, sound + 4 * BLOCK * index, BLOCK));
    this.packet = new Uint8Array(memory.buffer, this.engine.packet());
    this.port.onmessage = ({ data }) => {
      this.packet.set(data);
      this.engine.receive(data.length);
    };
  }

  /** @param {Float32Array[][]} inputs @param {Float32Array[][]} outputs */
  process(inputs, outputs) {
    const channels = inputs[0];
    if (channels.length === 0) this.sound[0].fill(0);
    for (let index = 0; index < channels.length; index++) this.sound[index].set(channels[index]);
    const length = this.engine.process(channels.length > 1);
    outputs[0][0].set(this.sound[2]);
    if (length > 0) this.port.postMessage(this.packet.slice(0, length));
    return true;
  }
}

registerProcessor("pluckwire", Processor);
