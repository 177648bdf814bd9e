// Reads or converts one recording.

import { initSync, work } from "./pluckwire.js";

/** @type {(rate: number, samples: Float32Array, share: number) => void} */
const hear = (rate, samples, share) => postMessage({ rate, samples: samples.slice(), share });
Object.assign(globalThis, { shell: { hear } });

onmessage = async ({ data: { module, name, blob, request } }) => {
  try {
    initSync({ module });
    const { take, warning } = work(name, new Uint8Array(await blob.arrayBuffer()), request);
    postMessage({ take, message: warning });
  } catch (error) {
    const hasCrashed = error instanceof WebAssembly.RuntimeError || error instanceof RangeError;
    const crash = "it is damaged, or too large for this browser's memory";
    postMessage({ message: hasCrashed || !(error instanceof Error) ? crash : error.message });
  }
};
