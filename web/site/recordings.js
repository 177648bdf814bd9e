// Takes the user's files, and has workers read the recordings among them.

import { bar, reason, tell } from "./bar.js";
import * as storage from "./storage.js";

/** In megabytes. A worker holds the whole file in memory. */
const LARGEST = 500;
/** The paths of recordings: those that were opened, and those that Capture has saved. */
export const RECORDING = /^Recordings\/|\.wav$/;

export class Recordings {
  /** The files that were opened. Each is stored once a take has it. @type {Map<string, File>} */
  opened = new Map();
  /** @type {Map<number, Worker>} */
  workers = new Map();
  count = 0;

  /** @param {import("./pluckwire.js").Page} page @param {WebAssembly.Module} module */
  constructor(page, module) {
    this.page = page;
    this.module = module;
  }

  /** @param {File | undefined} file */
  async open(file) {
    if (!file) return;
    if (file.size > LARGEST * 1e6) {
      return tell(`${file.name} has over ${LARGEST} MB, which is too large for a browser. Shorten it, or use the app.`);
    }
    tell("");
    const path = `Recordings/${Date.now()}/${file.name}`;
    this.opened.set(path, file);
    try {
      const isOurs = /\.pluckwire(-take)?$/i.test(file.name);
      this.page.open(path, isOurs ? new Uint8Array(await file.arrayBuffer()) : undefined);
    } catch (error) {
      tell(reason(error));
    }
  }

  /** @param {string} path */
  keep(path) {
    const file = this.opened.get(path);
    if (file) storage.store(path, file);
    this.opened.delete(path);
  }

  /** @param {string} path @param {string} request */
  start(path, request) {
    const [id, worker] = [++this.count, new Worker("worker.js", { type: "module" })];
    this.workers.set(id, worker);
    bar.progress.removeAttribute("value");
    bar.progress.hidden = false;
    /** @type {(take: Uint8Array | undefined, message?: string) => void} */
    const finish = (take, message) => {
      this.stop(id);
      this.page.finish(id, take, message);
    };
    worker.onerror = () => finish(undefined, "the converter could not be loaded; check the connection, and try again");
    worker.onmessage = ({ data: { rate, samples, share, take, message } }) => {
      if (!samples) return finish(take, message);
      this.page.hear(id, rate, samples, share);
      bar.progress.value = share;
    };
    Promise.resolve(this.opened.get(path) ?? storage.read(path)).then(
      (blob) => {
        if (blob) worker.postMessage({ module: this.module, name: path.split("/").pop(), blob, request });
        else finish(undefined, "it is not in this browser");
      },
      (error) => finish(undefined, reason(error)),
    );
    return id;
  }

  /** @param {number} id */
  stop(id) {
    this.workers.get(id)?.terminate();
    this.workers.delete(id);
    bar.progress.hidden = this.workers.size === 0;
  }
}
