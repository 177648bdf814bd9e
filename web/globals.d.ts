/** What a worklet has, and the page's types leave out. */
declare const sampleRate: number;
declare class AudioWorkletProcessor {
  readonly port: MessagePort;
}
declare function registerProcessor(name: string, kind: new (options: AudioWorkletNodeOptions) => unknown): void;

/** What the Rust code calls on the page. A byte array is a view of its memory, and must be copied at once. */
interface Shell {
  store(path: string, bytes: Uint8Array): void;
  remove(path: string): void;
  download(name: string, bytes: Uint8Array): void;
  start_worker(path: string, request: string): number;
  stop_worker(id: number): void;
  post(packet: Uint8Array): void;
  route(hearsInput: boolean, isAudible: boolean): void;
  send_midi(message: Uint8Array): void;
  show_take(isShown: boolean, recording: string): void;
  tell(message: string): void;
}
