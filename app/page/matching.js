// @ts-check
// Finds the table's row for each pasted row, by their key.

import { valueIn } from "./reader.js";

/** @typedef {{ values: Record<string, any> }} Row */

/**
 * `targets` has each pasted row's position, or undefined if it is new. `implied` has the required parts of the key that
 * were not pasted, and that all of the table's rows agree on.
 * @param {Row[]} rows @param {Record<string, any[]>} pasted by field @param {Record<string, any>} key with its defaults
 * @param {string[]} required
 * @returns {{ refusal: string } | { by: string[], targets: (number | undefined)[], implied: Record<string, any> }}
 */
export function matchRows(rows, pasted, key, required) {
  const by = Object.keys(key).filter((name) => name in pasted);
  const lacking = Object.keys(key).filter((name) => !(name in pasted));
  if (!by.length && rows.length) return { refusal: `rows are matched by ${lacking.join(" and ")}; paste that too, or leave the headings out to paste by position` };
  const keyOf = (/** @type {(name: string) => any} */ value) => JSON.stringify(by.map((name) => value(name) ?? key[name]));
  /** @type {Map<string, { own: number[], count: number }>} */ const groups = new Map();
  const groupOf = (/** @type {string} */ text) => groups.get(text) ?? /** @type {never} */ (groups.set(text, { own: [], count: 0 }).get(text));
  rows.forEach(({ values }, at) => groupOf(keyOf((name) => valueIn(values[name]))).own.push(at));
  const targets = Object.values(pasted)[0].map((_, at) => {
    const group = groupOf(keyOf((name) => pasted[name][at]));
    return group.own[group.count++];
  });
  for (const [text, { own, count }] of groups) {
    if (own.length < 2 || !count) continue;
    // Rows that share their whole key, as one day's sales may, pair up in their order.
    const differing = lacking.filter((name) => new Set(own.map((at) => valueIn(rows[at].values[name]) ?? key[name])).size > 1);
    if (!differing.length && count >= own.length) continue;
    const named = by.map((name, at) => `${name} ${JSON.parse(text)[at]}`).join(", ");
    return { refusal: `${named} is in ${own.length} rows; ${differing.length ? `paste ${differing.join(" and ")} too` : "paste all of them, or delete some"}` };
  }
  const shared = lacking.map((name) => /** @type {const} */ ([name, [...new Set(rows.map(({ values }) => valueIn(values[name])))]]));
  const implied = shared.filter(([name, values]) => values.length === 1 && required.includes(name) && rows.length > 1).map(([name, [value]]) => [name, value]);
  return { by, targets, implied: Object.fromEntries(implied) };
}
