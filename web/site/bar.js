// The bar under the editor, and its messages.

/** @type {<T extends HTMLElement>(id: string, kind: new () => T) => T} */
function element(id, kind) {
  const found = document.getElementById(id);
  if (found instanceof kind) return found;
  throw new Error(`The page has no ${id}.`);
}

export const bar = {
  all: element("bar", HTMLFieldSetElement),
  editor: element("editor", HTMLCanvasElement),
  listen: element("listen", HTMLButtonElement),
  inputs: element("inputs", HTMLSelectElement),
  demo: element("demo", HTMLButtonElement),
  midi: element("midi", HTMLButtonElement),
  ports: element("ports", HTMLSelectElement),
  delay: element("delay", HTMLElement),
  progress: element("progress", HTMLProgressElement),
  delete: element("delete", HTMLButtonElement),
  question: element("question", HTMLDialogElement),
  confirm: element("confirm", HTMLButtonElement),
  open: element("open", HTMLButtonElement),
  file: element("file", HTMLInputElement),
  message: element("message", HTMLElement),
  storage: element("storage", HTMLElement),
};

/** @param {string} message */
export function tell(message) {
  bar.message.textContent = message;
}

/** @param {unknown} error */
export function reason(error) {
  return error instanceof Error ? error.message || error.name : String(error);
}

/**
 * Fills a menu, and shows it.
 * @param {HTMLSelectElement} menu
 * @param {[id: string, name: string][]} choices
 * @param {string} chosen
 */
export function offer(menu, choices, chosen) {
  menu.replaceChildren(...choices.map(([id, name]) => new Option(name, id, false, id === chosen)));
  menu.hidden = false;
}
