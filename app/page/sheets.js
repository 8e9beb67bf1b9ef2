// A document as flat sheets, by its JSON Schema, and back.
// A row is { key, values, parent }, and is replaced rather than changed. A list inside a record is a sheet of its own.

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
      const column = { name, about, required, types: new Set(shapes.map(({ type }) => type)), inner: items.at(-1)?.type, clock: shapes.some(isClock), dimension: node["x-unit"] };
      if (shapes[0].properties && !owner) walk(shapes, columns, `${name}.`);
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

// The sheets that this document has, and the rows of each by its name.
export function toSheets(layout, source) {
  const rows = {};
  const sheets = layout.flatMap((sheet) => {
    const path = sheet.name.split(".");
    if (sheet.fields) rows[sheet.name] = sheet.fields.map(({ name, about }) => newRow({ field: name, value: dig(source, name.split(".")), meaning: about }));
    else if (sheet.owner) rows[sheet.name] = rows[sheet.owner.name].flatMap(({ key, values }) => (values[sheet.field] ?? []).map((each) => newRow(each, key)));
    else if (!sheet.matrix) rows[sheet.name] = (source[sheet.name] ?? []).map((each) => newRow(each));
    else if (dig(source, path)) {
      rows[sheet.name] = dig(source, path).map((each) => newRow(each));
      const ids = dig(source, [...path.slice(0, -1), "ids"]) ?? rows[sheet.name].map((_, at) => `${at + 1}`);
      const columns = ids.map((id, at) => ({ ...sheet.matrix, name: `${at}`, title: id, required: false }));
      return { ...sheet, ids, columns: [{ name: "from \\ to", isLabel: true }, ...columns] };
    } else return [];
    return sheet;
  });
  return { sheets, rows };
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
  for (const sheet of sheets) {
    const base = `/${sheet.name.replaceAll(".", "/")}`;
    if (sheet.fields) {
      rows[sheet.name].forEach(({ values }, row) => {
        put(values.field, values.value);
        places.set(`/${values.field.replaceAll(".", "/")}`, { sheet, row, column: 1 });
      });
      continue;
    }
    const list = [];
    for (const { key } of rows[sheet.owner?.name] ?? []) {
      const record = records.get(key)?.record;
      if (record && (sheet.required || record[sheet.field])) record[sheet.field] = [];
    }
    rows[sheet.name].forEach(({ key, values, parent }, row) => {
      if (Object.values(values).every((value) => value === undefined)) return;
      const owner = records.get(parent);
      if (sheet.owner && !owner) return faults.push({ sheet, row, column: 0, detail: `${sheet.name}, row ${row + 1}: give the number of a filled row of ${sheet.owner.name}` });
      const record = sheet.matrix ? values : { ...values };
      const at = (owner ? (owner.record[sheet.field] ??= []) : list).push(record) - 1;
      const pointer = owner ? `${owner.pointer}/${sheet.field}/${at}` : `${base}/${at}`;
      records.set(key, { record, pointer });
      places.set(pointer, { sheet, row });
    });
    if (!sheet.owner) put(sheet.name, list);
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
