// The way of the sound: the microphone or the demo, the engine in its worklet, and the output.

import { bar, offer, reason, tell } from "./bar.js";
import * as midi from "./midi.js";
import { demo } from "./pluckwire.js";

/** In seconds, so that muting does not click. */
const FADE = 0.01;
const SUSPENDED = "The browser has paused the sound. Click anywhere to go on.";
/** @type {Record<string, string>} */
const REFUSALS = {
  NotAllowedError: "The microphone was not allowed. Allow it in the site's settings, and press Listen again.",
  NotFoundError: "No microphone or audio interface was found. Plug one in, and press Listen again.",
  NotReadableError: "The input could not be opened. Close any other program that uses it, and press Listen again.",
};

export class Audio {
  context = new AudioContext({ latencyHint: "interactive" });
  /** The microphone's gain, and the output's. */
  gains = [new GainNode(this.context), new GainNode(this.context)];
  goals = [true, true];
  /** @type {{ track: MediaStreamTrack, node: AudioNode } | undefined} */
  input;
  /** @type {AudioBufferSourceNode | undefined} */
  phrase;
  /** It counts the requests for an input, so that only the last one is used. */
  requests = 0;

  /** @param {import("./pluckwire.js").Page} page @param {ArrayBuffer} program */
  async start(page, program) {
    await this.context.audioWorklet.addModule("worklet.js");
    const channels = {
      channelCount: 2,
      channelCountMode: /** @type {const} */ ("clamped-max"),
      outputChannelCount: [1],
    };
    const engine = new AudioWorkletNode(this.context, "pluckwire", { ...channels, processorOptions: program });
    engine.port.onmessage = ({ data }) => page.receive(data);
    engine.onprocessorerror = () => {
      midi.release();
      tell(`The engine has stopped, at a sample rate of ${this.context.sampleRate} Hz. Reload the page.`);
    };
    this.gains[0].connect(engine).connect(this.gains[1]).connect(this.context.destination);
    this.page = page;
    this.engine = engine;
    // A browser plays no sound until the page has been touched.
    for (const gesture of ["pointerup", "keydown"]) addEventListener(gesture, () => this.context.resume(), true);
    this.context.onstatechange = () => {
      midi.release();
      this.interrupt();
      if (this.context.state !== "running") tell(SUSPENDED);
      else if (bar.message.textContent === SUSPENDED) tell("");
    };
    setInterval(() => this.showDelay(), 1000);
  }

  interrupt() {
    this.page?.interrupt(this.phrase ? undefined : this.input?.track.label);
  }

  /** @param {boolean[]} goals Whether each of the gains is open. */
  route(goals) {
    goals[0] &&= !this.phrase;
    for (const [index, { gain }] of this.gains.entries()) {
      if (goals[index] !== this.goals[index])
        gain.setTargetAtTime(Number(goals[index]), this.context.currentTime, FADE);
    }
    this.goals = goals;
  }

  /** @param {string} [id] An input's, if not the usual one's. */
  async listen(id) {
    this.stopListening();
    const request = ++this.requests;
    const raw = { echoCancellation: false, noiseSuppression: false, autoGainControl: false };
    const audio = { ...raw, latency: 0, channelCount: 2, deviceId: id ? { exact: id } : undefined };
    const stream = await navigator.mediaDevices.getUserMedia({ audio }).catch((error) => {
      tell(REFUSALS[error.name] ?? `The input could not be opened: ${reason(error)}`);
    });
    if (!stream || request !== this.requests) return stream?.getTracks().forEach((track) => track.stop());
    const [track] = stream.getAudioTracks();
    track.onended = () => {
      this.stopListening();
      tell(`${track.label} has been unplugged or switched off. Plug it in, and press Listen.`);
    };
    this.input = { track, node: this.context.createMediaStreamSource(stream) };
    this.interrupt();
    this.input.node.connect(this.gains[0]);
    bar.listen.textContent = "Stop listening";
    const inputs = (await navigator.mediaDevices.enumerateDevices()).filter((it) => it.kind === "audioinput");
    offer(
      bar.inputs,
      inputs.map((it) => [it.deviceId, it.label]),
      track.getSettings().deviceId ?? "",
    );
  }

  stopListening() {
    this.input?.track.stop();
    this.input?.node.disconnect();
    [this.input, bar.listen.textContent, bar.inputs.hidden] = [undefined, "Listen", true];
    this.interrupt();
  }

  /** The phrase stands in for the microphone, and is heard beside the built-in sound. */
  playDemo() {
    if (this.phrase || !this.engine) return;
    const samples = demo(this.context.sampleRate);
    const buffer = new AudioBuffer({ length: samples.length, sampleRate: this.context.sampleRate });
    buffer.getChannelData(0).set(samples);
    this.phrase = new AudioBufferSourceNode(this.context, { buffer });
    this.phrase.connect(this.engine);
    this.phrase.connect(new GainNode(this.context, { gain: 0.4 })).connect(this.context.destination);
    this.phrase.onended = () => {
      this.phrase = undefined;
      this.interrupt();
    };
    this.interrupt();
    this.phrase.start(this.context.currentTime + 0.2);
  }

  showDelay() {
    const { baseLatency, outputLatency, state } = this.context;
    /** @type {(what: string, seconds: number) => string} */
    const say = (what, seconds) =>
      seconds >= 0
        ? `The ${what} adds ${Math.round(1000 * seconds)} ms.`
        : `This browser does not tell the ${what}'s delay.`;
    const settings = /** @type {{ latency?: number } | undefined} */ (this.input?.track.getSettings());
    const input = settings ? say("input", settings.latency ?? NaN) : "";
    bar.delay.textContent = state === "running" ? `${input} ${say("output", baseLatency + outputLatency)}` : "";
  }
}
