// @ts-check
// Puts typed and pasted text into a workbook's rows. Text shows at once, and its value follows from the service.

import { matchRows } from "./matching.js";
import { labelsOf } from "./matrix.js";
import { nextSerial, Typed, valueIn } from "./reader.js";
import { newRow } from "./sheets.js";

/** @typedef {any} Book the workbook, whose script has no types */
/** @typedef {any} Sheet */
/** @typedef {[row: number, column: number, text: string]} Cell */
/** @typedef {{ pasted?: boolean, title?: string }} Origin */

const NO_ROOM = "the cells do not fit in the table from here";
const counted = (/** @type {number} */ count, /** @type {string} */ noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
const refuse = (/** @type {Book} */ book, /** @type {string} */ why) => book.say(`Nothing was pasted: ${why.replace(/\.$/, "")}.`, true);

/** @param {Book} book @param {number} top @param {number} left @param {string[][]} block @param {boolean} pasted from elsewhere */
export function write(book, top, left, block, pasted) {
  const { sheet } = book;
  const rows = book.rowsOf(sheet);
  const labels = sheet.matrix && pasted && labelsOf(block, sheet.ids);
  const named = block.map(([text]) => sheet.fields?.findIndex((/** @type {{ name: string }} */ { name }) => name === text.trim()) ?? -1);
  const hasTitles = block.length > 1 && block[0][0].trim().toLowerCase() === "field";
  if (labels) return writeLabelled(book, sheet, block, labels);
  if (named.slice(+hasTitles).every((row, at) => row >= 0 && block[at + +hasTitles].length > 1)) {
    return writeCells(book, sheet, block.flatMap(([, text], at) => (named[at] < 0 ? [] : [/** @type {Cell} */ ([named[at], 1, text])])), { pasted });
  }
  if (pasted && block.length > 1 && !sheet.fields && !sheet.matrix) return pasteRows(book, sheet, top, left, block);
  const isFixed = sheet.fields || sheet.matrix;
  if (block.some((line) => left + line.length > sheet.columns.length) || (isFixed && top + block.length > rows.length)) return refuse(book, NO_ROOM);
  writeCells(book, sheet, block.flatMap((line, down) => line.map((text, across) => /** @type {Cell} */ ([top + down, left + across, text]))), { pasted });
}

/** @param {Book} book @param {Sheet} sheet @param {string[][]} block @param {{ corner: string, across: string[], down: string[] }} labels */
function writeLabelled(book, sheet, block, { corner, across, down }) {
  const ids = [...new Set([...(sheet.hasIds ? sheet.ids : []), ...across, ...down])];
  const [positions, added] = [new Map(ids.map((id, at) => [id, at])), ids.length - sheet.ids.length];
  const cells = down.flatMap((from, row) => across.map((to, column) => /** @type {Cell} */ ([positions.get(from), 1 + Number(positions.get(to)), block[row + 1][column + 1] ?? ""])));
  writeCells(book, sheet, cells, { pasted: true, title: corner }, ids);
  book.say(`The cells were matched by their ids${added > 0 ? `, and ${counted(added, "id")} added` : ""}.`);
}

/** @param {Book} book @param {Sheet} sheet @param {Cell[]} cells @param {Origin} origin @param {string[]} [ids] a matrix's new ones */
function writeCells(book, sheet, cells, origin, ids) {
  const all = ids ? book.withIds(sheet, ids) : book.rows;
  const [old, owners] = [book.rowsOf(sheet, all), all[sheet.owner?.name]];
  const rows = [...old];
  /** @type {[string, Typed][]} */ const typed = [];
  for (const [row, at, text] of cells) {
    const column = sheet.matrix ? { name: at - 1, isLabel: !at } : sheet.columns[at];
    // The text may be rounded, so the value under it must stay.
    if (column.isLabel || (sheet.fields && at !== 1) || (!ids && !origin.title && text === book.text(sheet, row, at))) continue;
    while (rows.length <= row) rows.push(newRow());
    if (rows[row] === old[row]) rows[row] = { ...old[row], values: sheet.matrix ? [...old[row].values] : { ...old[row].values } };
    const cell = text.trim() ? new Typed(text) : undefined;
    if (column.isParent) rows[row].parent = owners[+text - 1]?.key;
    else rows[row].values[column.name] = cell ?? (sheet.matrix ? null : undefined);
    if (cell && !column.isParent) typed.push([fieldOf(sheet, row, column.name), cell]);
  }
  if (!ids && rows.every((row, at) => row === old[at])) return;
  book.say("");
  readCells(book, sheet, typed, origin);
  book.commit({ ...all, [sheet.name]: rows });
}

/** @param {Sheet} sheet @param {number} row @param {string | number} name @returns {string} */
const fieldOf = (sheet, row, name) => (sheet.matrix ? "value" : (sheet.fields?.[row].name ?? name));

/** @param {Book} book @param {Sheet} sheet @param {[string, Typed][]} typed with their fields @param {Origin} origin */
function readCells(book, sheet, typed, origin) {
  /** @type {Record<string, Typed[]>} */ const columns = {};
  for (const [name, cell] of typed) (columns[name] ??= []).push(cell);
  const fields = Object.keys(columns);
  const rows = Array.from({ length: Math.max(0, ...fields.map((name) => columns[name].length)) }, (_, row) => fields.map((name) => columns[name][row]?.text ?? ""));
  if (!rows.length) return;
  book.reader.add({
    block: { table: sheet.name, fields, rows, ...origin },
    take: (/** @type {import("./reader.js").Reading} */ { values, faults, notes, refusal }) => {
      for (const name of fields) columns[name].forEach((cell, row) => Object.assign(cell, { isRead: true, fault: refusal ?? undefined, value: refusal ? cell.text : (values[name]?.[row] ?? undefined), origin }));
      for (const [name, row, fault] of faults) Object.assign(columns[name][row], { fault, value: columns[name][row].text });
      if (notes.length) book.say(notes.join(" "));
      if (sheet.fields && fields.some((name) => name.startsWith("units."))) readAgain(book);
    },
  });
}

/**
 * For faulty cells, which other units may mend, and for a draft's text that was never read.
 * @param {Book} book
 */
export function readAgain(book) {
  for (const sheet of book.sheets) {
    /** @type {Map<string, [string, Typed][]>} */ const byOrigin = new Map();
    book.rows[sheet.name].forEach((/** @type {{ values: object }} */ { values }, /** @type {number} */ row) => {
      if (Array.isArray(values) && !values.some((cell) => cell instanceof Typed)) return;
      for (const [name, cell] of Object.entries(values)) {
        const field = fieldOf(sheet, row, name);
        if (!(cell instanceof Typed) || !cell.fault || (cell.isRead && field.startsWith("units."))) continue;
        const origin = JSON.stringify(cell.origin);
        if (!byOrigin.has(origin)) byOrigin.set(origin, []);
        byOrigin.get(origin)?.push([field, cell]);
      }
    });
    for (const [origin, typed] of byOrigin) readCells(book, sheet, typed, JSON.parse(origin));
  }
}

/**
 * Only the service knows whether the first row holds headings, so these rows wait for it.
 * @param {Book} book @param {Sheet} sheet @param {number} top @param {number} left @param {string[][]} block
 */
function pasteRows(book, sheet, top, left, block) {
  const [serial, anchor] = [nextSerial(), book.rows[sheet.name][top]?.key];
  /** @type {{ name: string, isParent?: boolean }[]} */ const columns = sheet.columns.slice(left);
  const take = (/** @type {any} */ { values, faults, key, in_parts: inParts, notes, refusal }) => {
    /** @type {any[]} */ const rows = [...book.rows[sheet.name]];
    const [names, before] = [Object.keys(values), rows.length];
    if (refusal) return refuse(book, refusal);
    if (!key && block.some((line) => line.slice(columns.length).some((text) => text.trim()))) return refuse(book, NO_ROOM);
    if (key && !values[names[0]]?.length) return refuse(book, "there are no rows below the headings");
    const required = sheet.columns.filter((/** @type {any} */ column) => column.required).map((/** @type {any} */ { name }) => name);
    const match = key && Object.keys(key).length ? matchRows(rows, values, key, required) : null;
    if (match && "refusal" in match) return refuse(book, match.refusal);
    const found = rows.findIndex((row) => row.key === anchor);
    const targets = match?.targets ?? (key ? values[names[0]] : block).map((/** @type {unknown} */ _, /** @type {number} */ at) => (found < 0 ? before : found) + at);
    for (const [name, row, fault] of faults) values[name][row] = Object.assign(new Typed(values[name][row], fault), { isRead: true, origin: { pasted: true } });
    const parentAt = key ? -1 : columns.findIndex(({ isParent }) => isParent);
    let blanks = 0;
    targets.forEach((/** @type {number | undefined} */ target, /** @type {number} */ at) => {
      const old = rows[(target ??= rows.length)] ?? newRow(match?.implied);
      const row = (rows[target] = { ...old, values: { ...old.values } });
      if (parentAt >= 0) row.parent = book.rows[sheet.owner.name][+block[at][parentAt] - 1]?.key;
      for (const name of names) {
        const [value, held] = [values[name][at] ?? undefined, row.values[name]];
        if (held instanceof Typed && held.serial > serial) continue; // typed while the paste was under way
        if (key && value === undefined) blanks += +(held !== undefined && held !== null);
        else if (key) row.values[name] = inParts.includes(name) && !(value instanceof Typed) && typeof valueIn(held) === "object" ? { ...valueIn(held), ...value } : value;
        else {
          const across = columns.findIndex((column) => column.name === name);
          const text = block[at][across];
          if (text !== undefined && (held instanceof Typed || target >= before || text !== book.text(sheet, target, left + across))) row.values[name] = value;
        }
      }
    });
    const added = rows.length - before;
    const implied = Object.entries((added && match?.implied) || {}).map(([name, value]) => ` with ${name} ${value}`).join(" and");
    const done = `${counted(targets.length - added, "row")} ${match ? `matched by ${match.by.join(" and ") || "key"}` : "overwritten"}, ${counted(added, "row")} added${implied}.`;
    book.say([`Pasted into ${sheet.name}: ${done}`, ...(blanks ? [`${counted(blanks, "blank cell")} changed nothing.`] : []), ...notes].join(" "));
    book.keepEditBelow(sheet, before, added);
    book.record({ ...book.rows, [sheet.name]: rows });
  };
  const width = block.reduce((most, line) => Math.max(most, line.length), 0);
  const fields = columns.slice(0, width).map((/** @type {any} */ { name, isLabel, isParent }) => (isLabel || isParent ? null : name));
  // A van may well be called "van", which is a heading too.
  const isData = fields.some((name, at) => name && block[0][at] && book.rows[sheet.name].some((/** @type {any} */ { values }) => valueIn(values[name]) === block[0][at].trim()));
  book.reader.add({ isPaste: true, take, block: { table: sheet.name, rows: block, fields, pasted: true, may_have_headings: !isData, has_measures: book.hasMeasures() } });
  book.say("");
}
