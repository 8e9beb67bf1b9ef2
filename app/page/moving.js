// Moves an entry of a plan from one record to another, such as a stop to another route.

import { byId, fillSelect } from "./dom.js";
import { nameOf } from "./sheets.js";

export function showMoves(book) {
  const sheet = book.sheets.find(({ owner }) => owner);
  byId("move").hidden = !sheet;
  if (!sheet) return;
  const [{ field, owner: { name: table } }, [what, to, before]] = [sheet, ["what", "to", "before"].map((name) => byId(`move-${name}`))];
  const records = book.document[table];
  const entries = (record) => record?.[field] ?? [];
  const one = table.replace(/s$/, "");
  const choices = records.flatMap((record, from) => entries(record).map((entry, at) => [`${from} ${at}`, `${nameOf(entry)}, in ${one} ${from + 1}`]));
  byId("move").hidden = !choices.length || choices.length > 20_000; // the grid moves them too
  if (byId("move").hidden) return;
  fillSelect(what, choices);
  fillSelect(to, [...records.map((record, at) => [at, `${one} ${at + 1}: ${nameOf(record)}`]), ["new", `a new ${one} like its own`]]);
  to.onchange = () => fillSelect(before, [["end", "last"], ...entries(records[to.value]).map((entry, at) => [at, `before ${nameOf(entry)}`])], "end");
  to.onchange();
  byId("move").onsubmit = (event) => {
    event.preventDefault();
    const [from, at] = what.value.split(" ").map(Number);
    const changed = records.map((record) => ({ ...record, [field]: [...entries(record)] }));
    const [entry] = changed[from][field].splice(at, 1, null);
    const target = to.value === "new" ? changed[changed.push({ ...records[from], [field]: [] }) - 1] : changed[to.value];
    target[field].splice(before.value === "end" ? target[field].length : +before.value, 0, entry);
    changed[from][field] = changed[from][field].filter(Boolean);
    // A time that was chosen for the old stops may not suit the new ones, so it is left to follow from them.
    for (const { name } of sheet.owner.columns.filter(({ clock, required }) => clock && !required)) {
      for (const record of [changed[from], target]) delete record[name];
    }
    book.replace({ ...book.document, [table]: changed.filter((record, number) => number !== from || record[field].length) });
  };
}

export function pickToMove(place) {
  const own = [...byId("move-what").options].filter(({ textContent }) => textContent.startsWith(`${place?.id}, in `));
  const option = own.find(({ value }) => value.startsWith(`${place.route - 1} `)) ?? own[0];
  if (option) option.selected = true;
}
