/** The user's presets and keyboards, which the browser keeps as the files that the program would write. */

export const PRESETS_FOLDER = "/settings/modalpiano/presets/"; // where the engine looks

const STORE = "files";

/**
 * @template T
 * @param {IDBTransactionMode} mode
 * @param {(store: IDBObjectStore) => () => T} use makes requests, and says how to read the result
 * @returns {Promise<T>}
 */
function transact(mode, use) {
  return new Promise((resolve, reject) => {
    const opening = indexedDB.open("modalpiano", 1);
    opening.onupgradeneeded = () => opening.result.createObjectStore(STORE);
    opening.onerror = () => reject(opening.error);
    opening.onsuccess = () => {
      try {
        const transaction = opening.result.transaction(STORE, mode);
        const read = use(transaction.objectStore(STORE));
        transaction.oncomplete = () => resolve(read());
        transaction.onabort = () => reject(transaction.error);
      } catch (error) {
        reject(error);
      } finally {
        opening.result.close(); // once the transaction has ended
      }
    };
  });
}

/**
 * By their paths. A browser that keeps nothing has none.
 * @returns {Promise<Map<string, Uint8Array>>}
 */
export function readFiles() {
  return transact("readonly", (store) => {
    const [paths, contents] = [store.getAllKeys(), store.getAll()];
    return () => new Map(paths.result.map((path, i) => [String(path), contents.result[i]]));
  }).catch(() => new Map());
}

/** @param {[string, Uint8Array | undefined][]} files one without content is deleted */
export function writeFiles(files) {
  return transact("readwrite", (store) => {
    for (const [path, content] of files) {
      if (content) store.put(content, path);
      else store.delete(path);
    }
    return () => {};
  });
}
