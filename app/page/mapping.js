// Shows a proposed mapping of sheets and columns to confirm or change, and remembers it for the same headings.

import { catalog } from "./catalog.js";
import { box, button, byId, element, fillSelect, labelled, showView, table } from "./dom.js";

const headingsOf = ({ headings }) => JSON.stringify(headings);
const memoryKey = (found) => `supplysync-mapping ${found.map(headingsOf).sort()}`;
const fieldOf = (target) => (target ?? "").split(/[. ]/)[0];
const renamed = (mapping, rename) => ({ ...mapping, sheets: mapping.sheets.map((entry) => ({ ...entry, sheet: entry.sheet && rename(entry.sheet) })) });
// Sheets with the same headings are told apart by the order of their names.
const inOrder = (found) => found.toSorted((a, b) => headingsOf(a).localeCompare(headingsOf(b)) || a.name.localeCompare(b.name));

// An export's name and dates change from week to week, so a sheet is known by its headings, and no date is kept.
export function remember(found, mapping) {
  const undated = (values = {}) => Object.fromEntries(Object.entries(values).filter(([name]) => !/^(name|until|expires|.*date)$/.test(name)));
  const lasting = { ...mapping, settings: undated(mapping.settings), sheets: mapping.sheets.map((entry) => ({ ...entry, constants: undated(entry.constants) })) };
  localStorage.setItem(memoryKey(found), JSON.stringify(renamed(lasting, (name) => `${inOrder(found).findIndex((sheet) => sheet.name === name)}`)));
}

export function recall(found) {
  const known = JSON.parse(localStorage.getItem(memoryKey(found)));
  return known && renamed(known, (place) => inOrder(found)[place].name);
}

function filtersOf({ keep = {}, drop = {} }) {
  const said = (filters, verb) => Object.entries(filters).map(([heading, values]) => `${verb} “${heading}” is ${values.map((value) => value || "blank").join(" or ")}.`);
  return [...said(keep, "Only rows whose"), ...said(drop, "No rows whose")].join(" ");
}

function valueInput(text, holder, name, title) {
  const oninput = ({ target: { value } }) => (value ? (holder[name] = value) : delete holder[name]);
  return labelled(text, element("input", "", { title, value: holder[name] ?? "", oninput }));
}

function sheetForm(entry, number, { found, tables, missing }, redraw) {
  const sheet = found.find(({ name }) => name === entry.sheet);
  const fields = tables.find(({ name }) => name === entry.table)?.fields ?? [];
  const holds = fillSelect(element("select", ""), [["", "nothing: leave it out"], ...tables.map(({ name }) => [name, name])], entry.table ?? "");
  holds.onchange = () => redraw(Object.assign(entry, { table: holds.value || null, columns: {}, constants: {}, keep: {}, drop: {} }));
  holds.id = `holds-${number}`;
  const form = box("fieldset", {}, element("legend", sheet ? `Sheet “${sheet.name}”, ${sheet.rows} ${sheet.rows === 1 ? "row" : "rows"}` : "One row, typed here"), labelled("It holds", holds));
  if (!fields.length || entry.table === "settings") return form;
  const target = (heading) => (Object.hasOwn(entry.columns, heading) ? entry.columns[heading] : heading);
  const rows = (sheet?.headings ?? []).map((heading, at) => {
    const input = element("input", "", { id: `field-${number}-${at}`, value: target(heading) ?? "", placeholder: "left out", ariaLabel: `Field for ${heading}` });
    input.setAttribute("list", `fields-${number}`);
    input.oninput = () => (entry.columns[heading] = input.value.trim() || null);
    return [heading, input, sheet.sample.map((row) => row[at]).join(", ")];
  });
  const mapped = new Set(sheet?.headings.map((heading) => fieldOf(target(heading))));
  const free = fields.filter(({ name }) => !mapped.has(name) || name in entry.constants);
  const isAsked = ({ name, required }) => required || missing.includes(`${entry.table}.${name}`);
  const inputs = free.toSorted((a, b) => isAsked(b) - isAsked(a)).map((field) => {
    const { name, description } = field;
    const label = valueInput(name + (isAsked(field) ? " *" : ""), entry.constants, name, description);
    label.lastChild.dataset.field = `${entry.table}/${name}`;
    return label;
  });
  const open = !sheet || free.some((field) => isAsked(field) || field.name in entry.constants);
  const distinct = element("input", "", { type: "checkbox", checked: entry.distinct, onchange: () => (entry.distinct = distinct.checked) });
  form.append(box("datalist", { id: `fields-${number}` }, ...fields.map(({ name, description }) => element("option", description, { value: name }))));
  if (sheet) form.append(table(["Your heading", "Field", "First values"], rows), box("label", {}, distinct, " Rows that are alike count once"), element("p", filtersOf(entry), { className: "quiet" }));
  form.append(box("details", { open }, element("summary", "One value for every row"), box("div", { className: "row" }, ...inputs)));
  return form;
}

// Opens and marks the boxes of the fields that errors ask for, such as a speed that no column holds.
export function askFor(errors) {
  const asked = new Set(errors.map(({ pointer }) => pointer.replace(/^\/([^/]+)\/\d+\/([^/]+).*/, "$1/$2")));
  for (const input of byId("mapping").querySelectorAll("[data-field]")) {
    input.ariaInvalid = asked.has(input.dataset.field);
    if (asked.has(input.dataset.field)) input.closest("details").open = true;
  }
}

function stillNeeded(missing) {
  const needs = missing.length ? ` Still needed: ${missing.join(", ")}.` : "";
  const unplaced = missing.some((name) => /\.(lat|x)$/.test(name));
  return needs + (unplaced ? " Addresses are not looked up, so add columns for latitude and longitude to your file, and drop it in again." : "");
}

// `send` gets the mapping, and whether it is confirmed.
export function showMapping(proposal, note, send) {
  const { found, mapping, missing, tables } = proposal;
  const blank = (sheet, name = null) => ({ sheet, table: name, columns: {}, constants: {}, distinct: false });
  const unlisted = found.filter(({ name }) => !mapping.sheets.some(({ sheet }) => sheet === name));
  const lacking = missing.filter((name) => tables.some((each) => each.name === name) && !mapping.sheets.some((entry) => entry.table === name));
  mapping.sheets.push(...unlisted.map(({ name }) => blank(name, /settings$/i.test(name) ? "settings" : null)), ...lacking.map((name) => blank(null, name)));
  const settings = new Set([...Object.keys(mapping.settings), ...missing.filter((name) => name.startsWith("settings.")).map((name) => name.slice(9))]);
  const redraw = () => {
    const focused = document.activeElement.id;
    const more = [...found.map(({ name }) => name), null].map((name) => button(name ? `Use “${name}” for another table` : "Type a table of one row", () => redraw(mapping.sheets.push(blank(name))), { className: "link" }));
    const asked = box("div", { className: "row" }, ...[...settings].map((name) => valueInput(name, mapping.settings, name, "")));
    byId("mapping-sheets").replaceChildren(...(tables.length ? [asked, ...mapping.sheets.map((entry, at) => sheetForm(entry, at, proposal, redraw)), box("div", { className: "row" }, ...more)] : []));
    if (focused) byId(focused)?.focus();
  };
  fillSelect(byId("mapping-kind"), [["", "Choose a question"], ...catalog.kinds.map(({ name, question }) => [name, question])], mapping.kind ?? "");
  byId("mapping-kind").onchange = (event) => send({ kind: event.target.value || null }, false, event);
  byId("date-order").value = mapping.date_order ?? "";
  byId("date-order").onchange = ({ target }) => (mapping.date_order = target.value || null);
  byId("mapping-note").textContent = note + stillNeeded(missing);
  byId("mapping").onsubmit = (event) => {
    event.preventDefault();
    const sheets = mapping.sheets.filter((entry) => entry.sheet || (entry.table && Object.keys(entry.constants).length));
    send({ ...mapping, sheets }, true, event);
  };
  redraw();
  showView("mapping", false);
}
