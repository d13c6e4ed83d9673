/** Renders a MIDI file to a stereo WAV file of 24 bits. */

const CHANNELS = 2;
const SAMPLE_BYTES = 3;
const FRAME_BYTES = CHANNELS * SAMPLE_BYTES;
const FULL_SCALE = 2 ** 23;
const HEADER_BYTES = 44;
const FORMAT_BYTES = 16;
const INTEGER_PCM = 1;
const PIECE_FRAMES = 1 << 16;
const LONGEST_HOURS = 2; // 2 GB, which every reader of WAV takes

/**
 * @param {number} frames
 * @param {number} rateHz
 */
function header(frames, rateHz) {
  const text = (/** @type {string} */ name) => new TextEncoder().encode(name);
  return [
    text("RIFF"),
    Uint32Array.of(HEADER_BYTES - 8 + frames * FRAME_BYTES),
    text("WAVEfmt "),
    Uint32Array.of(FORMAT_BYTES),
    Uint16Array.of(INTEGER_PCM, CHANNELS),
    Uint32Array.of(rateHz, rateHz * FRAME_BYTES),
    Uint16Array.of(FRAME_BYTES, 8 * SAMPLE_BYTES),
    text("data"),
    Uint32Array.of(frames * FRAME_BYTES),
  ];
}

/** @param {Float32Array[]} sound */
function samples(sound) {
  const bytes = new Uint8Array(sound[0].length * FRAME_BYTES);
  for (let frame = 0, at = 0; at < bytes.length; frame++) {
    for (const side of sound) {
      const steps = Math.round(side[frame] * FULL_SCALE);
      const held = Math.min(Math.max(steps, -FULL_SCALE), FULL_SCALE - 1);
      for (let byte = 0; byte < SAMPLE_BYTES; byte++) bytes[at++] = held >> (8 * byte);
    }
  }
  return new Blob([bytes]); // which the browser may keep on disk
}

/**
 * @param {import("../engine/offline.js").OfflinePiano} piano
 * @param {Uint8Array} file
 * @param {number} rateHz
 * @param {(doneS: number) => void} onprogress
 */
export function renderWav(piano, file, rateHz, onprogress) {
  const durationS = piano.play(file);
  if (durationS > LONGEST_HOURS * 3600) {
    throw new Error(`a WAV file made here lasts ${LONGEST_HOURS} hours at most`);
  }
  const parts = [];
  let frames = 0;
  for (const piece of piano.pieces(PIECE_FRAMES)) {
    parts.push(samples(piece));
    frames += piece[0].length;
    onprogress(frames / rateHz);
  }
  return new Blob([...header(frames, rateHz), ...parts], { type: "audio/wav" });
}
