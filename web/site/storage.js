// Keeps files in IndexedDB, each under its path. What cannot be stored stays in memory, and is tried again.

import { bar, reason } from "./bar.js";

const STORE = "files";
const RETRY_MS = 5000;

/** @typedef {{ path: string, blob: Blob, time: number }} Entry */
/** What is still to be stored, or to be removed. @type {Map<string, Blob | null>} */
const waiting = new Map();
/** @type {Promise<IDBDatabase> | undefined} */
let database;
/** @type {Promise<boolean> | undefined} */
let persistence;
let isWriting = false;

/** @type {<T>(mode: IDBTransactionMode, work: (store: IDBObjectStore) => IDBRequest<T>) => Promise<T>} */
async function transact(mode, work) {
  database ??= new Promise((resolve, reject) => {
    const request = indexedDB.open("pluckwire", 1);
    request.onupgradeneeded = () => request.result.createObjectStore(STORE, { keyPath: "path" });
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });
  const transaction = (await database).transaction(STORE, mode);
  const request = work(transaction.objectStore(STORE));
  return new Promise((resolve, reject) => {
    transaction.oncomplete = () => resolve(request.result);
    transaction.onabort = () => reject(transaction.error);
  });
}

/** @param {unknown} error */
function warn(error) {
  const isFull = error instanceof DOMException && error.name === "QuotaExceededError";
  const cause = isFull
    ? "This browser's storage is full"
    : `This browser does not let Pluckwire store files (${reason(error)})`;
  const remedy = isFull ? "Download the take with Save, or delete an older one." : "Download your takes with Save.";
  bar.storage.textContent = `${cause}, so your latest work will not survive a reload. ${remedy}`;
}

/** Each file is written by itself, the smallest first, so that a large one holds up no other. */
async function write() {
  if (isWriting) return;
  isWriting = true;
  const failed = new Set();
  const bySize = () => [...waiting].sort((a, b) => (a[1]?.size ?? 0) - (b[1]?.size ?? 0));
  for (let next; (next = bySize().find(([path]) => !failed.has(path)));) {
    const [path, blob] = next;
    try {
      if (blob) await transact("readwrite", (store) => store.put({ path, blob, time: Date.now() }));
      else await transact("readwrite", (store) => store.delete(path));
      if (waiting.get(path) === blob) waiting.delete(path);
    } catch (error) {
      failed.add(path);
      // The connection may have been lost.
      database?.then((it) => it.close(), warn);
      database = undefined;
      warn(error);
    }
  }
  if (failed.size === 0) bar.storage.textContent = "";
  isWriting = false;
}

/** Every file, the oldest first. @returns {Promise<Entry[]>} */
export async function list() {
  setInterval(() => waiting.size > 0 && write(), RETRY_MS);
  const entries = await transact("readonly", (store) => store.getAll()).catch((error) => (warn(error), []));
  return entries.sort((a, b) => a.time - b.time);
}

/** @type {(path: string) => Promise<Blob | undefined>} */
export async function read(path) {
  return waiting.get(path) ?? (await transact("readonly", (store) => store.get(path)))?.blob;
}

/** Stores a file, or removes it. @type {(path: string, blob: Blob | null) => void} */
export function store(path, blob) {
  waiting.set(path, blob);
  write();
  // Otherwise a browser may clear the storage when it needs room.
  if (path.startsWith("Takes/")) persistence ??= navigator.storage?.persist?.();
}

export function isBehind() {
  return waiting.size > 0;
}
