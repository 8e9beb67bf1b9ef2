// @ts-check
// A matrix's rows follow its ids. Each row remembers the ids that it was laid out for.

/** @typedef {{ key: number, values: any[], ids?: string[] }} Row */

/**
 * A new place has no way to or from any other. Without ids on both sides, rows keep their position.
 * @param {Row[]} rows @param {string[] | undefined} ids @param {(values: any[]) => Row} newRow @returns {Row[]}
 */
export function aligned(rows, ids, newRow) {
  const old = rows[0]?.ids;
  if (!ids || (!old && rows.length > ids.length) || (old?.length === ids.length && old.every((id, at) => id === ids[at]))) return rows;
  const positions = new Map((old ?? ids).map((id, at) => [id, at]));
  const from = ids.map((id) => positions.get(id) ?? -1);
  return from.map((row, down) => ({ ...newRow(from.map((column, across) => rows[row]?.values[column] ?? (down === across ? 0 : null))), ids }));
}

/**
 * The ids along a pasted block's first row and column, if it has any.
 * @param {string[][]} block @param {string[]} ids
 */
export function labelsOf(block, ids) {
  const [[corner, ...across], down] = [block[0].map((text) => text.trim()), block.slice(1).map(([text]) => text.trim())];
  const [known, labels] = [new Set(ids), [...across, ...down]];
  const isWord = (/** @type {string} */ text) => /\p{L}/u.test(text) && !/^(null|none|n\/?a)$/i.test(text);
  const isLabelled = !/^[\d.,:]+$/.test(corner) && labels.every(Boolean) && (isWord(corner) || labels.some(isWord) || labels.every((text) => known.has(text)));
  return across.length && down.length && isLabelled ? { corner, across, down } : null;
}
