/** Small things that the browser remembers from one visit to the next, if it is allowed to. */

/**
 * @param {string} name
 * @returns {string | null}
 */
export function recall(name) {
  try {
    return localStorage.getItem(`modalpiano.${name}`);
  } catch {
    return null;
  }
}

/**
 * @param {string} name
 * @param {string} value
 */
export function remember(name, value) {
  try {
    localStorage.setItem(`modalpiano.${name}`, value);
  } catch {
    // The next visit starts afresh.
  }
}
