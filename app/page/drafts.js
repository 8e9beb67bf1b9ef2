// @ts-check
// Unsaved work, kept in this browser for a week: edited data, a changed plan, or files with their mapping.

const KEPT_MS = 7 * 24 * 3600 * 1000;

/** Answers at once, and stands in where the browser stores nothing. @type {Map<string, unknown>} */
const known = new Map();

/** @type {Promise<IDBDatabase | null>} */
const opened = new Promise((resolve) => {
  const request = indexedDB.open("supplysync");
  request.onupgradeneeded = () => request.result.createObjectStore("drafts").createIndex("at", "at");
  request.onerror = () => resolve(null);
  request.onsuccess = () => {
    const old = storeOf(request.result).index("at").openCursor(IDBKeyRange.upperBound(Date.now() - KEPT_MS));
    old.onsuccess = () => old.result && (old.result.delete(), old.result.continue());
    resolve(request.result);
  };
});

/** @param {IDBDatabase} database */
const storeOf = (database) => database.transaction("drafts", "readwrite").objectStore("drafts");

/** @param {string} key @returns {Promise<any>} */
export async function draftOf(key) {
  const database = await opened;
  if (known.has(key) || !database) return known.get(key);
  const request = storeOf(database).get(key);
  await new Promise((resolve) => (request.onsuccess = request.onerror = resolve));
  return known.has(key) ? known.get(key) : request.result?.value;
}

/** Without a value, the draft is discarded. @param {string} key @param {unknown} [value] */
export async function setDraft(key, value) {
  known.set(key, value);
  const database = await opened;
  if (!database) return;
  const store = storeOf(database);
  if (value === undefined) store.delete(key);
  else store.put({ at: Date.now(), value }, key);
  store.transaction.commit();
}
