// A document as flat sheets, by its JSON Schema, and back.
// A row is { key, values, parent }, and is replaced rather than changed. A list inside a record is a sheet of its own.

import { aligned } from "./matrix.js";
import { Typed, valueIn } from "./reader.js";

let keys = 0;
export const newRow = (values = {}, parent) => ({ key: ++keys, values, parent });
const dig = (source, path) => path.reduce((holder, name) => holder?.[name], source);

export function layoutOf(schema) {
  const forms = (node) => {
    if (node.$ref) return forms(schema.$defs[node.$ref.split("/").at(-1)]);
    return (node.anyOf ?? node.oneOf)?.flatMap(forms) ?? (node.type === "null" ? [] : [node]);
  };
  const within = (form) => {
    const node = form.items ?? Object.values(form.patternProperties ?? {})[0] ?? form.additionalProperties;
    return node ? forms(node) : [];
  };
  const isClock = (form) => Boolean(form.pattern?.includes(":([0-5]")) || (form.type === "array" && within(form).some(isClock));
  const settings = { name: "settings", fields: [], columns: ["field", "value", "meaning"].map((name) => ({ name })) };
  const sheets = [settings];

  function walk(records, columns, prefix, owner) {
    for (const [field, node] of Object.entries(Object.assign({}, ...records.map((record) => record.properties)))) {
      if (!owner && !prefix && ["kind", "derived"].includes(field)) continue;
      const [name, shapes] = [prefix + field, forms(node)];
      const items = shapes.flatMap(within);
      const choices = shapes[0].enum ? ` One of: ${shapes[0].enum.join(", ")}.` : "";
      const about = (node.description ?? "").replaceAll("`", "").replace(/\s+/g, " ") + choices;
      const required = records.every((record) => record.required?.includes(field));
      const column = { name, about, standard: node.default, isDate: shapes.some(({ format }) => format === "date"), required, types: new Set(shapes.map(({ type }) => type)), inner: items.at(-1)?.type, clock: shapes.some(isClock), dimension: node["x-unit"] };
      if (shapes[0].properties) walk(shapes, columns, `${name}.`, owner);
      else if (items[0]?.properties) {
        const sheet = { name: owner ? `${owner.name}.${name}` : name, field, owner, required, columns: [] };
        if (owner) sheet.columns.push({ name: `row of ${owner.name}`, isParent: true, about: `The number of its row in ${owner.name}.` }, { name: "which is", isLabel: true, about: `To change these, choose the table ${owner.name} above.` });
        sheets.push(sheet);
        walk(items, sheet.columns, "", sheet);
      } else if (!owner && column.inner === "array") sheets.push({ name, matrix: { ...column, types: new Set(["number"]) } });
      else columns.push(column);
    }
  }
  walk([schema], settings.fields, "");
  for (const { columns } of sheets.slice(1)) columns?.sort((a, b) => (a.name === "metadata") - (b.name === "metadata"));
  return sheets.filter((sheet) => sheet.fields?.length !== 0);
}

const idsField = (sheet) => sheet.name.replace(/[^.]*$/, "ids");
const isUnread = (value, { types, isDate, clock }) => {
  if (typeof value !== "string" || !types) return false;
  if (clock) return !/^\d+(:[0-5]\d){1,2}$/.test(value);
  return isDate ? !/^(\d{4}-\d\d-\d\d|today)$/.test(value) : !types.has("string");
};
// A draft may hold text that was not read, or could not be.
const held = (value, column) => (isUnread(value, column) ? new Typed(value, "is not read yet") : value);

// A record inside a row has a column for each field, such as start.x.
function flattened(record, columns) {
  const values = { ...record };
  for (const { name } of columns) {
    const path = name.split(".");
    if (dig(record, path) !== undefined) values[name] = dig(record, path);
    delete values[path[0]];
  }
  return values;
}

// The rows of each sheet by its name.
export function toRows(sheets, source) {
  const rows = {};
  for (const sheet of sheets) {
    const nested = (sheet.columns ?? []).filter(({ name }) => name.includes("."));
    const rowOf = (given, parent) => {
      const record = nested.length ? flattened(given, nested) : given;
      const unread = sheet.columns.filter((column) => isUnread(record[column.name], column));
      return newRow(unread.length ? { ...record, ...Object.fromEntries(unread.map((column) => [column.name, held(record[column.name], column)])) } : record, parent);
    };
    if (sheet.fields) rows[sheet.name] = sheet.fields.map((field) => newRow({ field: field.name, value: held(dig(source, field.name.split(".")), field), meaning: field.about }));
    else if (sheet.owner) rows[sheet.name] = rows[sheet.owner.name].flatMap(({ key, values }) => (values[sheet.field] ?? []).map((each) => rowOf(each, key)));
    else if (!sheet.matrix) rows[sheet.name] = (dig(source, sheet.name.split(".")) ?? []).map((each) => rowOf(each));
    else rows[sheet.name] = (dig(source, sheet.name.split(".")) ?? []).map((each) => ({ ...newRow(each.map((value) => held(value, sheet.matrix))), ids: idsOf(sheet, rows) }));
  }
  return rows;
}

function idsOf(sheet, rows) {
  const ids = valueIn(rows.settings.find(({ values }) => values.field === idsField(sheet))?.values.value);
  return Array.isArray(ids) && ids.length ? ids : undefined;
}

export const withIds = (sheet, rows, ids) => ({ ...rows, settings: rows.settings.map((row) => (row.values.field === idsField(sheet) ? { ...row, values: { ...row.values, value: ids } } : row)) });
export const matrixRows = (sheet, rows) => aligned(rows[sheet.name], idsOf(sheet, rows), newRow);

// Gives a matrix its rows and headings for the ids as they are now.
export function layOutMatrix(sheet, rows) {
  const given = idsOf(sheet, rows);
  if (sheet.columns && sheet.from === rows[sheet.name] && sheet.given === given) return;
  const own = matrixRows(sheet, rows);
  const ids = own.map((row, at) => (row.ids ? row.ids[at] : `${at + 1}`));
  const columns = ids.map((id, at) => ({ ...sheet.matrix, name: `${at}`, title: id, required: false }));
  Object.assign(sheet, { from: rows[sheet.name], given, rows: own, ids, hasIds: Boolean(own[0]?.ids), columns: [{ name: "from \\ to", isLabel: true }, ...columns] });
}

// The document; `places`, from a JSON Pointer to its sheet and row; and the faults that only the sheets can have.
export function toDocument(sheets, rows, original) {
  const [built, places, records, faults] = [{ ...original }, new Map(), new Map(), []];
  const put = (name, value) => {
    const path = name.split(".");
    if (value === undefined && dig(built, path) === undefined) return;
    const holder = path.slice(0, -1).reduce((outer, each) => (outer[each] = { ...outer[each] }), built);
    holder[path.at(-1)] = value;
  };
  const noteFault = (sheet, row, name, cell) => {
    if (!cell?.fault || !cell.isRead) return;
    const column = sheet.columns.findIndex((each) => each.name === `${name}`);
    const place = sheet.fields ? sheet.fields[row].name : `${sheet.name}, row ${row + 1}, ${sheet.columns[column].title ?? name}`;
    faults.push({ sheet, row, column, detail: `${place}: ${cell.fault}` });
  };
  const recordOf = (sheet, row, values) => {
    const read = (cell, name) => (cell instanceof Typed ? (noteFault(sheet, row, name, cell), cell.value) : cell);
    if (sheet.matrix) return values.map((cell, at) => read(cell, at) ?? null);
    const record = {};
    for (const name in values) {
      const [value, [outer, inner]] = [read(values[name], name), name.split(".")];
      if (!inner) record[name] = value;
      else if (value !== undefined) record[outer] = { ...record[outer], [inner]: value };
    }
    return record;
  };
  for (const sheet of sheets) {
    const base = `/${sheet.name.replaceAll(".", "/")}`;
    if (sheet.fields) {
      rows[sheet.name].forEach(({ values }, row) => {
        put(values.field, valueIn(values.value));
        noteFault(sheet, row, "value", values.value);
        places.set(`/${values.field.replaceAll(".", "/")}`, { sheet, row, column: 1 });
      });
      continue;
    }
    const list = [];
    for (const { key } of rows[sheet.owner?.name] ?? []) {
      const record = records.get(key)?.record;
      if (record && (sheet.required || record[sheet.field])) record[sheet.field] = [];
    }
    (sheet.matrix ? sheet.rows : rows[sheet.name]).forEach(({ key, values, parent }, row) => {
      if (!sheet.matrix && Object.values(values).every((value) => valueIn(value) === undefined)) return;
      const owner = records.get(parent);
      if (sheet.owner && !owner) return faults.push({ sheet, row, column: 0, detail: `${sheet.name}, row ${row + 1}: give the number of a filled row of ${sheet.owner.name}` });
      const record = recordOf(sheet, row, values);
      const at = (owner ? (owner.record[sheet.field] ??= []) : list).push(record) - 1;
      const pointer = owner ? `${owner.pointer}/${sheet.field}/${at}` : `${base}/${at}`;
      records.set(key, { record, pointer });
      places.set(pointer, { sheet, row });
    });
    // Of two matrices, one may be left out.
    const isBlank = sheet.matrix && list.length !== 1 && list.every((line, row) => line.every((value, at) => value === null || at === row));
    if (!sheet.owner) put(sheet.name, isBlank || ((sheet.matrix || sheet.name.includes(".")) && !rows[sheet.name].length) ? undefined : list);
  }
  return { built, places, faults };
}

export function locate(places, pointer) {
  const path = pointer.split("/");
  for (let length = path.length; length > 1; length--) {
    const place = places.get(path.slice(0, length).join("/"));
    if (!place) continue;
    const column = place.column ?? place.sheet.columns.findIndex(({ name }) => name === path[length]);
    return { ...place, column: Math.max(0, column), isWholeRow: column < 0 };
  }
  return {};
}

// The names of a problem's records by their ids, except where two tables give one id different names.
export function namesIn(problem) {
  const names = new Map();
  for (const record of Object.values(problem ?? {}).filter(Array.isArray).flat()) {
    if (record?.id !== undefined) names.set(record.id, names.has(record.id) && names.get(record.id) !== record.name ? undefined : record.name);
  }
  return new Map([...names].filter(([id, name]) => name && name !== id));
}

export function nameOf(record) {
  const texts = Object.entries(record).filter(([, value]) => typeof value === "string").map(([, value]) => value);
  return record.id ?? (texts.length ? texts.join(", ") : Object.entries(record).filter(([, value]) => value && typeof value !== "object").flat().join(" "));
}
