/** Starts a piano's threads from the page. */
import { Channel } from "./channel.js";

/**
 * Where the parts come from: the site's files, or the package's modules.
 * @typedef {object} Assets
 * @property {() => Promise<WebAssembly.Module>} module
 * @property {import("./instance.js").FetchPreset} preset
 * @property {() => string} workletUrl
 * @property {() => string} workerUrl
 */

/**
 * @typedef {object} Threads
 * @property {AudioWorkletNode} node
 * @property {Channel} audio to the worklet
 * @property {Channel} control to whichever thread has the preset
 * @property {() => void} dispose
 */

/** @type {WeakMap<BaseAudioContext, Promise<void>>} */
const worklets = new WeakMap();

/**
 * The engine and the presets are kept gzipped, since not every host compresses what it serves.
 * @param {Uint8Array<ArrayBuffer> | ArrayBuffer} packed
 */
export async function inflate(packed) {
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("gzip"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

/** @param {Uint8Array<ArrayBuffer>} engine */
export function compile(engine) {
  return WebAssembly.compile(engine).catch((cause) => {
    throw new Error(`the piano needs WebAssembly with SIMD, and that failed: ${cause.message}`, {
      cause,
    });
  });
}

/**
 * @param {Assets} assets
 * @returns {{channel: Channel, end: (reason: Error) => void}}
 */
export function startWorker(assets) {
  const worker = new Worker(assets.workerUrl());
  const channel = new Channel(worker, { fetchPreset: assets.preset });
  const end = (/** @type {Error} */ reason) => {
    channel.close(reason);
    worker.terminate();
  };
  worker.onerror = ({ message }) =>
    end(new Error(`the piano's worker failed: ${message ?? "its script could not be loaded"}`));
  return { channel, end };
}

/**
 * A browser may render an offline context before its worklet has read the messages that wait for
 * it. So the context is made to wait for an answer first.
 * @param {OfflineAudioContext} context
 * @param {Channel} audio
 */
function settleBeforeRendering(context, audio) {
  for (const name of /** @type {const} */ (["startRendering", "resume"])) {
    /** @type {(() => Promise<any>) | undefined} */
    const proceed = context[name]?.bind(context);
    if (!proceed) continue;
    context[name] = async () => {
      await audio.ask("settle").catch(() => {}); // a piano that was disposed of holds nothing up
      return proceed();
    };
  }
}

/**
 * @param {BaseAudioContext} context
 * @param {Assets} assets
 * @param {string | Uint8Array} preset
 * @param {Promise<Map<string, Uint8Array>> | Map<string, Uint8Array>} [files] for a live piano to start with
 * @returns {Promise<Threads>}
 */
export async function startThreads(context, assets, preset, files = new Map()) {
  if (!context.audioWorklet) {
    throw new Error("the piano needs an AudioWorklet, which a page has only on https or localhost");
  }
  const worker = context instanceof OfflineAudioContext ? undefined : startWorker(assets);
  try {
    // The worker makes the piano while the worklet starts, and its tables wait in this channel.
    const { port1, port2 } = new MessageChannel();
    const made = Promise.all([assets.module(), files]).then(([module, read]) =>
      worker?.channel.ask("open", [module, context.sampleRate, preset, read, port2], [port2]),
    );
    made.catch(() => {}); // it is awaited below
    if (!worklets.has(context)) {
      worklets.set(context, context.audioWorklet.addModule(assets.workletUrl()));
    }
    const [module] = await Promise.all([assets.module(), worklets.get(context)]);
    return await connect(
      context,
      module,
      assets,
      preset,
      worker && { ...worker, port: port1, made },
    );
  } catch (error) {
    worker?.end(new Error("the piano could not start"));
    throw error;
  }
}

/**
 * @param {BaseAudioContext} context
 * @param {WebAssembly.Module} module
 * @param {Assets} assets
 * @param {string | Uint8Array} preset
 * @param {ReturnType<typeof startWorker> & {port: MessagePort, made: Promise<unknown>}} [worker]
 * @returns {Promise<Threads>}
 */
async function connect(context, module, assets, preset, worker) {
  const node = new AudioWorkletNode(context, "modalpiano", {
    numberOfInputs: 0,
    outputChannelCount: [2],
    processorOptions: { module },
  });
  const audio = new Channel(node.port, { fetchPreset: assets.preset });
  const follow = () => {
    if (context.state === "closed" && worker) end(new Error("the piano's context is closed"));
    else audio.tell("running", [context.state === "running"]);
  };
  const end = (/** @type {Error} */ reason) => {
    context.removeEventListener("statechange", follow);
    node.disconnect();
    audio.tell("dispose");
    audio.close(reason);
    worker?.end(reason);
  };
  const dispose = () => end(new Error("the piano has been disposed of"));
  node.addEventListener("processorerror", () => end(new Error("the piano's worklet failed")));
  context.addEventListener("statechange", follow);
  try {
    if (worker) {
      audio.tell("live", [worker.port], [worker.port]);
      await worker.made;
      follow();
    } else {
      await audio.ask("offline", [preset]);
      settleBeforeRendering(/** @type {OfflineAudioContext} */ (context), audio);
    }
  } catch (error) {
    dispose();
    throw error;
  }
  return { node, audio, control: worker?.channel ?? audio, dispose };
}
