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
 */

/** @typedef {{frequency_hz: number, level_db: number, decay_per_s: number, phase: number}} Sine */
/** @typedef {Note & {frequency_hz: number, partials: Sine[][]}} Tone */

export {};
