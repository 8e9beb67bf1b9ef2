// @ts-check
// Unsaved work, kept in this browser for a week: edited data, a changed plan, or files with their mapping.

const KEPT_MS = 7 * 24 * 3600 * 1000;

// Each tab has its own copy of a draft, so that two never undo each other's work. A new tab starts from the latest.
const tab = (sessionStorage.supplysyncTab ??= crypto.getRandomValues(new Uint32Array(2)).join("-"));
/** When the latest copy that this tab has seen was written. @type {Map<string, number>} */
const seen = new Map();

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
  const store = storeOf(database);
  const [own, latest] = [store.get(`${key} ${tab}`), store.get(key)];
  await new Promise((resolve) => (latest.onsuccess = latest.onerror = resolve));
  const draft = own.result ?? latest.result;
  if (!known.has(key)) known.set(key, draft?.value), seen.set(key, draft?.at);
  return known.get(key);
}

/** Without a value, the draft is discarded. @param {string} key @param {unknown} [value] */
export async function setDraft(key, value) {
  known.set(key, value);
  const database = await opened;
  if (!database) return;
  const store = storeOf(database);
  if (value === undefined) {
    const [latest, at] = [store.get(key), seen.get(key)];
    latest.onsuccess = () => latest.result?.at === at && store.delete(key);
    return void store.delete(`${key} ${tab}`);
  }
  const at = Date.now();
  seen.set(key, at);
  for (const name of [key, `${key} ${tab}`]) store.put({ at, value }, name);
  store.transaction.commit();
}
