// A worklet has no text codecs, and the module's glue makes them as it loads. The audio thread passes no text.

const scope = /** @type {Record<string, unknown>} */ (globalThis);
scope.TextEncoder ??= class {};
scope.TextDecoder ??= class {
  decode() {
    return "";
  }
};
export {};
