/** What the piano sends. docs/panel.md describes it. */

/**
 * @typedef {object} Parameter
 * @property {string} id
 * @property {"number" | "choice" | "path"} type a path has no range, and its values are strings
 * @property {string} unit
 * @property {number} min
 * @property {number} max
 * @property {number} default
 * @property {boolean} integer
 * @property {string[] | null} choices
 * @property {boolean} ratio
 * @property {boolean} by_key
 * @property {string} help
 */

/**
 * @typedef {object} State
 * @property {number} revision
 * @property {string} name
 * @property {string} description
 * @property {string} credit
 * @property {boolean} unsaved
 * @property {Record<string, number>} parameters
 * @property {Record<string, number[]>} by_key
 * @property {Pick<State, "parameters" | "by_key">} saved
 * @property {Record<string, string>} controllers
 * @property {string | null} learning
 * @property {{name: string, built_in: boolean}[]} presets
 * @property {{folder: string, names: string[]}} responses
 * @property {{temperament: string | null, root: number, temperaments: string[],
 *   pitch_hz?: number[]}} tuning
 * @property {number[]} velocity_db
 * @property {"A" | "B"} side
 * @property {boolean} can_undo
 * @property {boolean} can_redo
 */

/** @typedef {"soft" | "sostenuto" | "sustain"} Pedal */
/** @typedef {{key: number, velocity: number}} Note */

/**
 * @typedef {object} Status
 * @property {number[]} down
 * @property {{key: number, level_db: number}[]} sounding
 * @property {number} note_count
 * @property {Note[]} notes
 * @property {Record<Pedal, number>} pedals
 * @property {number[]} peak_db
 * @property {number} load
 * @property {number} dropouts
 * @property {number} drum_notes
 * @property {Transport | null} transport
 * @property {Metronome} metronome
 * @property {number} takes_revision
 * @property {string[]} keyboard_names
 * @property {string} [trouble]
 */

/**
 * @typedef {object} Transport
 * @property {string} title
 * @property {string} warning
 * @property {number} take or 0 for a file
 * @property {number} duration_s
 * @property {number} position_s
 * @property {boolean} playing
 * @property {number} speed
 * @property {number[] | null} loop_s
 */

/** @typedef {{on: boolean, bpm: number, beats_per_bar: number, level_db: number, beat: number}} Metronome */
/** @typedef {{id: number, age_s: number, duration_s: number, notes: number, open: boolean}} Take */

/** @typedef {{velocity?: [number, number][]} & Partial<Record<Pedal, [number, number]>>} Touch */
/** @typedef {{name: string, touch: Touch, message_count: number, messages: number[][]}} Keyboard */

/**
 * @typedef {object} Devices
 * @property {string} audio_api
 * @property {string} device
 * @property {number} buffer_frames
 * @property {number} rate_hz
 * @property {number} latency_s
 * @property {{audio_api: string, device: string}[]} outputs
 * @property {Record<string, boolean>} listen
 */

/** @typedef {{frequency_hz: number, level_db: number, decay_per_s: number, phase: number}} Sine */
/** @typedef {Note & {frequency_hz: number, partials: Sine[][]}} Tone */

export {};
