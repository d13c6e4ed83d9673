/** The script of the AudioWorklet. */
import { Channel } from "./channel.js";
import { Instance } from "./instance.js";
import { LivePiano } from "./live.js";
import { OfflinePiano } from "./offline.js";

/** @type {any} TypeScript has no library for this scope. */
const scope = globalThis;

class PianoProcessor extends scope.AudioWorkletProcessor {
  /** @type {LivePiano | OfflinePiano | undefined} */
  #piano;

  /** @type {((output: Float32Array[]) => void) | undefined} */
  #render;

  #disposed = false;

  /** @param {{processorOptions: {module: WebAssembly.Module}}} options */
  constructor({ processorOptions: { module } }) {
    super();
    /** @type {Channel} */
    const page = new Channel(this.port, {
      live: (port) => this.#openLive(instance, port, page),
      offline: (preset) => this.#openOffline(instance, preset, page),
      cues: (cues) => {
        for (const cue of cues) this.#piano?.performer.add(cue);
      },
      stop: (frame, port) => this.#piano?.performer.stop(frame, port),
      dispose: () => (this.#disposed = true),
    });
    const instance = new Instance(module, (name) => page.ask("fetchPreset", [name]));
  }

  /**
   * @param {Instance} instance
   * @param {MessagePort} port to the worker
   * @param {Channel} page
   */
  #openLive(instance, port, page) {
    const worker = new Channel(port, {
      create: (address) => {
        const piano = new LivePiano(instance, address, scope.sampleRate, worker);
        worker.handlers.parcel = (parcel) => {
          piano.receive(parcel); // the first is opened at once
          this.#piano = piano;
          this.#render = (output) => piano.render(output);
        };
        worker.handlers.openDeck = () => piano.openDeck();
        worker.handlers.order = (order) => piano.order(order);
        page.handlers.running = (running) => piano.setRunning(running);
        page.handlers.panic = () => piano.panic();
      },
    });
  }

  /**
   * @param {Instance} instance
   * @param {string | Uint8Array} preset
   * @param {Channel} page
   */
  async #openOffline(instance, preset, page) {
    const piano = await OfflinePiano.create(instance, scope.sampleRate, preset);
    this.#piano = piano;
    this.#render = (output) => piano.performer.render(output);
    page.handlers.set = (id, value, frame) => piano.set(id, value, frame);
    page.handlers.get = (id) => piano.get(id);
    page.handlers.load = (source, frame) => piano.load(source, frame);
    page.handlers.settle = () => piano.settle();
  }

  /**
   * @param {Float32Array[][]} _inputs
   * @param {Float32Array[][]} outputs
   */
  process(_inputs, [output]) {
    if (this.#piano && !this.#disposed && output.length === 2) {
      const { performer } = this.#piano;
      performer.frame = Math.max(performer.frame, scope.currentFrame);
      this.#render?.(output);
    }
    return !this.#disposed;
  }
}

scope.registerProcessor("modalpiano", PianoProcessor);
