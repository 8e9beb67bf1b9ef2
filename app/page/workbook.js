// Edits a problem or a plan as sheets, with undo, and puts faults on their cells.

import { unitOf } from "./catalog.js";
import { textOf, valueOf } from "./cells.js";
import { box, button, element, fillSelect, labelled } from "./dom.js";
import { Grid } from "./grid.js";
import { layoutOf, locate, nameOf, namesIn, newRow, toDocument, toSheets } from "./sheets.js";

const MOST_UNDONE = 100;
// A quoted id, which stays as it is, or a record's path, such as routes/1 or orders[0].lines[2].
const QUOTE_OR_PATH = /(?<!\w)(['"])(?:\\.|(?!\1).)*\1|\b[a-z_]+(?:\/\d+|\[\d+\])(?:[./][a-z_]+(?:\/\d+|\[\d+\]))*/g;

export class Workbook {
  faults = [];

  constructor(holder, onChange) {
    this.onChange = onChange;
    this.picker = element("select", "", { id: `${holder.id}-sheet`, onchange: () => this.goTo({ row: 0, column: 0 }) });
    this.undo = button("Undo", () => this.step(-1));
    this.redo = button("Redo", () => this.step(1));
    this.remove = button("Delete rows", () => this.deleteRows());
    this.help = element("p", "", { className: "quiet help" });
    this.list = element("ul", "", { id: `${holder.id}-faults`, className: "faults", ariaLive: "polite" });
    this.grid = new Grid(`${holder.id}-grid`, (row, column) => (this.help.textContent = this.grid.source.error(row, column) ?? this.column(row, column).about ?? ""));
    holder.append(box("div", { className: "row" }, labelled("Table", this.picker), this.undo, this.redo, this.remove), this.grid.node, this.help, this.list);
  }

  // `problem` gives the units, if the document is a plan.
  open(schema, source, problem) {
    const { sheets, rows } = toSheets((this.layout = layoutOf(schema)), source);
    Object.assign(this, { sheets, original: source, problem, names: namesIn(problem), versions: [rows], version: 0 });
    // The names stand where they do not part the columns that a paste may fill.
    for (const { columns, owner } of this.names.size ? sheets : []) {
      const naming = columns.find(({ name }) => name === "id" || name === "item");
      if (naming) columns.splice(owner ? 2 : columns.length, 0, { name: "name", isLabel: true, nameOf: naming.name });
    }
    const [longest] = sheets.filter(({ columns }) => columns.some(({ name }) => name === "id")).sort((a, b) => rows[b.name].length - rows[a.name].length);
    const first = sheets.find((sheet) => problem && sheet.owner) ?? longest ?? sheets.find((sheet) => !sheet.fields) ?? sheets[0];
    fillSelect(this.picker, sheets.map(({ name }) => [name, name]), first.name);
    this.build();
    this.goTo({ row: 0, column: 0 });
  }

  get rows() { return this.versions[this.version]; }
  get sheet() { return this.sheets.find(({ name }) => name === this.picker.value); }
  get document() { return this.made.built; }

  // Ends an open edit, and resolves once `document` holds all that was typed or pasted.
  async ready() {
    this.grid.endEdit(true);
  }

  column(row, column) {
    return this.sheet.fields && column === 1 ? this.sheet.fields[row] : this.sheet.columns[column];
  }

  build() {
    this.made = toDocument(this.sheets, this.rows, this.original);
    this.mark([]);
  }

  commit(rows) {
    this.versions = [...this.versions.slice(0, this.version + 1), rows].slice(-MOST_UNDONE);
    this.version = this.versions.length - 2;
    this.step(1);
  }

  replace(source) {
    this.commit(toSheets(this.layout, source).rows);
  }

  step(by) {
    if (!this.versions[this.version + by]) return;
    this.version += by;
    this.build();
    this.grid.select(...this.grid.at);
    this.onChange();
  }

  // The service counts records from 0, and the grid and the map count from 1.
  inOwnWords(detail) {
    return detail.replace(QUOTE_OR_PATH, (text, quote) => {
      const place = !quote && this.made.places.get(`/${text.replace(/[.[]/g, "/").replaceAll("]", "")}`);
      if (!place) return text;
      const isNumbered = this.problem && this.sheets.some(({ owner }) => owner === place.sheet);
      return isNumbered ? `${place.sheet.name.replace(/s$/, "")} ${+text.match(/\d+/)[0] + 1}` : `row ${place.row + 1} of ${place.sheet.name}`;
    });
  }

  // Each error has a JSON Pointer, which begins with `prefix`.
  mark(errors, prefix = "") {
    this.faults = [...this.made.faults, ...errors.map(({ pointer, detail }) => ({ ...locate(this.made.places, pointer.slice(prefix.length)), detail: this.inOwnWords(detail) }))];
    const item = (fault) => box("li", {}, fault.sheet ? button(fault.detail, () => (this.goTo(fault), this.grid.node.focus()), { className: "link" }) : fault.detail);
    this.list.replaceChildren(...this.faults.slice(0, 50).map(item), ...(this.faults.length > 50 ? [element("li", `${this.faults.length - 50} more.`)] : []));
    this.draw();
  }

  goTo({ sheet = this.sheet, row, column }) {
    this.picker.value = sheet.name;
    this.draw();
    this.grid.select(row, column);
  }

  draw() {
    const [{ sheet }, problem] = [this, this.problem ?? this.document];
    const [rows, owners] = [this.rows[sheet.name], this.rows[sheet.owner?.name] ?? []];
    const numbers = new Map(owners.map(({ key }, at) => [key, at]));
    const errors = new Map(this.faults.filter((fault) => fault.sheet === sheet).map(({ row, column, isWholeRow, detail }) => [isWholeRow ? row : `${row} ${column}`, detail]));
    const titled = ({ name, title, required, dimension }) => (title ?? name) + (required ? " *" : "") + (!title && unitOf(problem, dimension) ? ` (${unitOf(problem, dimension)})` : "");
    const text = (row, at) => {
      if (!rows[row]) return "";
      const [{ values, parent }, column] = [rows[row], this.column(row, at)];
      if (column.isParent) return numbers.has(parent) ? `${numbers.get(parent) + 1}` : "";
      if (column.nameOf) return this.names.get(values[column.nameOf]) ?? "";
      if (column.isLabel) return sheet.ids?.[row] ?? (numbers.has(parent) ? nameOf(owners[numbers.get(parent)].values) : "");
      return sheet.fields && !at ? titled(sheet.fields[row]) : textOf(values[sheet.columns[at].name], column, problem.units?.time);
    };
    const fixed = Boolean(sheet.fields || sheet.matrix);
    [this.undo.disabled, this.redo.disabled, this.remove.disabled] = [!this.version, !this.versions[this.version + 1], fixed];
    this.grid.show({
      name: sheet.name,
      count: rows.length + !fixed, // an empty row to type a new one in
      headings: sheet.columns.map(titled),
      widths: sheet.fields ? [220, 220, 700] : sheet.columns.map(({ name, isLabel, inner }) => (name === "name" ? 170 : isLabel || inner ? 200 : Math.max(110, 8 * name.length + 36))),
      text,
      error: (row, column) => errors.get(`${row} ${column}`) ?? errors.get(row),
      locked: (column) => (sheet.fields ? column !== 1 : Boolean(sheet.columns[column].isLabel)),
      write: (...block) => this.write(...block),
      step: (by) => this.step(by),
    });
  }

  // A block whose first row holds the columns' names goes under those columns.
  write(top, left, block) {
    const [{ sheet }, { source }] = [this, this.grid];
    const rows = [...this.rows[sheet.name]];
    const named = block[0].map((text) => sheet.columns.findIndex(({ name }) => name === text.trim().toLowerCase().replaceAll(" ", "_")));
    const headed = block.length > 1 && !named.includes(-1) && new Set(named).size === named.length;
    const lines = block.slice(+headed);
    const room = headed ? named.length : sheet.columns.length - left;
    if (lines.some((line) => line.length > room) || ((sheet.fields || sheet.matrix) && top + lines.length > rows.length)) {
      this.help.textContent = "Nothing was pasted, because the cells do not fit in the table from here.";
      return;
    }
    lines.forEach((line, down) => {
      const old = rows[top + down] ?? newRow();
      const row = (rows[top + down] = { ...old, values: sheet.matrix ? [...old.values] : { ...old.values } });
      line.forEach((text, across) => {
        const at = headed ? named[across] : left + across;
        if (source.locked(at)) return;
        if (sheet.columns[at].isParent) row.parent = this.rows[sheet.owner.name][+text - 1]?.key;
        else row.values[sheet.columns[at].name] = valueOf(text, this.column(top + down, at)) ?? (sheet.matrix ? null : undefined);
      });
    });
    this.commit({ ...this.rows, [sheet.name]: rows });
  }

  deleteRows() {
    const [[top, bottom]] = this.grid.range;
    const gone = new Set(this.rows[this.sheet.name].slice(top, bottom + 1).map(({ key }) => key));
    const kept = Object.entries(this.rows).map(([name, rows]) => [name, rows.filter(({ key, parent }) => !gone.has(key) && !gone.has(parent))]);
    if (gone.size) this.commit(Object.fromEntries(kept));
  }
}
