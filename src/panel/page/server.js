/** The link to the program's server. */
import { Refusal } from "./link.js";

/** @typedef {import("./link.js").Link} Link */
/** @typedef {import("./link.js").Listener} Listener */

const PATIENCE_MS = 30000; // for an answer, which may wait for a sound card
const WAV = { headerBytes: 44, sizeAt: 4, bytesPerSecondAt: 28, dataSizeAt: 40 };
const SILENCE_MS = 4000; // the piano sends its status four times a second at the least
const RETRY_MS = 700;

/** @param {Response} response */
async function accepted(response) {
  if (!response.ok) throw new Refusal((await response.json()).error, response.status);
  return response;
}

/** @type {Link["ask"]} */
async function ask(route, body) {
  const content = body instanceof Uint8Array ? new Blob([body.slice()]) : JSON.stringify(body);
  const post = body && { method: "POST", body: content };
  const response = await fetch(`api/${route}`, {
    ...post,
    signal: AbortSignal.timeout(PATIENCE_MS),
  });
  return (await accepted(response)).json();
}

/**
 * A WAV file comes as it is rendered, so its header gets its length here.
 * @type {Link["fetchBlob"]}
 */
async function fetchBlob(route, signal, onprogress) {
  const response = await accepted(await fetch(`api/${route}`, { signal }));
  const type = "audio/wav";
  if (!response.body || response.headers.get("Content-Type") !== type) return response.blob();
  const header = new Uint8Array(WAV.headerBytes);
  const fields = new DataView(header.buffer);
  let size = 0;
  const counter = new TransformStream({
    transform(chunk, controller) {
      if (size < header.length) header.set(chunk.subarray(0, header.length - size), size);
      size += chunk.length;
      if (size >= header.length) onprogress?.(size / fields.getUint32(WAV.bytesPerSecondAt, true));
      controller.enqueue(chunk);
    },
  });
  const file = await new Response(response.body.pipeThrough(counter)).blob();
  if (size < 2 ** 32) {
    fields.setUint32(WAV.sizeAt, size - 8, true);
    fields.setUint32(WAV.dataSizeAt, size - header.length, true);
  }
  return new Blob([header, file.slice(header.length)], { type });
}

/**
 * Reads the events until they stop. EventSource would not tell why it was refused.
 * @param {Listener} listener
 */
async function readEvents(listener) {
  const abort = new AbortController();
  let timer = setTimeout(() => abort.abort(), SILENCE_MS);
  try {
    const { body } = await accepted(await fetch("api/events", { signal: abort.signal }));
    if (!body) return;
    await listener.opened();
    const reader = body.pipeThrough(new TextDecoderStream()).getReader();
    let rest = "";
    for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
      clearTimeout(timer);
      timer = setTimeout(() => abort.abort(), SILENCE_MS);
      const events = (rest + chunk.value).split("\n\n");
      rest = events.pop() ?? "";
      for (const event of events) {
        const [topic, data] = event.split("\n");
        listener.heard(topic.slice("event: ".length), data.slice("data: ".length));
      }
    }
  } finally {
    clearTimeout(timer);
    abort.abort();
  }
}

/**
 * Listens for as long as the page is open.
 * @param {Listener} listener
 */
async function listen(listener) {
  for (;;) {
    listener.lost(await readEvents(listener).catch((error) => error));
    await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
  }
}

/** @type {Link} */
export const server = {
  ask,
  fetchBlob,
  largestFileMb: 8,
  tell: (route, body) => navigator.sendBeacon(`api/${route}`, JSON.stringify(body)),
  listen,
};
