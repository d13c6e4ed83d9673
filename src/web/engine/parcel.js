/** Carries blocks of memory from the worker's instance to the worklet's. mirror.h explains why. */

/** @typedef {import("./instance.js").Instance} Instance */

/**
 * @typedef {object} Parcel
 * @property {Uint32Array} spans the address and size of each block that is yet to be copied
 * @property {Uint8Array<ArrayBuffer>} content those blocks, end to end
 * @property {number} memoryBytes how large the worker's memory is
 * @property {number} handover for mirror_open()
 * @property {number} frame at which to open it
 */

const PAGE_BYTES = 65536; // of WebAssembly
const MOST_PAGES = 32768;
const SPARE_PAGES = 1024; // growing takes time, and pages cost nothing until they are touched
const UNTOUCHED_COST = 4; // the system must first find that memory, and clear it

/**
 * Takes the parcel that the instance has packed last.
 * @param {Instance} instance
 * @param {number} frame
 * @returns {Parcel}
 */
export function wrap(instance, frame) {
  const { c, bytes } = instance;
  const [count, list] = instance.words(c.mirror_blocks(), 2);
  const spans = instance.words(list, 2 * count).slice();
  const content = new Uint8Array(spans.reduce((sum, word, i) => sum + (i % 2) * word, 0));
  for (let i = 0, at = 0; i < spans.length; at += spans[i + 1], i += 2) {
    content.set(bytes.subarray(spans[i], spans[i] + spans[i + 1]), at);
  }
  return { spans, content, memoryBytes: bytes.length, handover: c.mirror_handover(), frame };
}

export class Unwrapper {
  /** Which pages have been written to before. */
  #touched = new Uint8Array(MOST_PAGES);

  #instance;

  /** @param {Instance} instance */
  constructor(instance) {
    this.#instance = instance;
  }

  /**
   * Copies about `budget` more bytes of a parcel into place, and returns what is left of that.
   * @param {Parcel} parcel
   * @param {number} budget
   */
  copy(parcel, budget) {
    const missing = parcel.memoryBytes - this.#instance.bytes.length;
    if (missing > 0) {
      const spare = Math.min(SPARE_PAGES, MOST_PAGES - parcel.memoryBytes / PAGE_BYTES);
      this.#instance.memory.grow(missing / PAGE_BYTES + spare);
    }
    while (parcel.spans.length > 0 && budget > 0) {
      const { spans, content } = parcel;
      const page = Math.floor(spans[0] / PAGE_BYTES);
      const size = Math.min(spans[1], (page + 1) * PAGE_BYTES - spans[0]);
      this.#instance.bytes.set(content.subarray(0, size), spans[0]);
      parcel.content = content.subarray(size);
      spans[0] += size;
      spans[1] -= size;
      if (spans[1] === 0) parcel.spans = spans.subarray(2);
      budget -= this.#touched[page] ? size : UNTOUCHED_COST * size;
      if (size === PAGE_BYTES) this.#touched[page] = 1;
    }
    return budget;
  }
}
