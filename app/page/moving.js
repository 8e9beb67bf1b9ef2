// Moves an entry of a plan from one record to another, such as a stop to another route.

import { byId, fillSelect } from "./dom.js";
import { nameOf } from "./sheets.js";

const MOST_LISTED = 300;
const [find, what, to, before] = ["find", "what", "to", "before"].map((name) => byId(`move-${name}`));
let choices = []; // each has an `entry`, and its place unless the plan leaves it out

function listChoices(chosen) {
  const wanted = find.value.trim().toLowerCase();
  const found = choices.filter(({ text }) => text.toLowerCase().includes(wanted));
  const listed = found.slice(0, MOST_LISTED);
  if (chosen && !listed.includes(chosen)) listed.unshift(chosen);
  fillSelect(what, listed.map(({ key, text }) => [key, text]), chosen?.key);
  byId("move-now").disabled = !listed.length;
  byId("move-note").textContent = found.length > MOST_LISTED ? `The list shows ${MOST_LISTED} of ${found.length.toLocaleString("en")}. Find the others by name or id, or click one on the map.` : "";
}

// `leftOut` has the ids that the job's plan does not serve, which can be moved into it.
export function showMoves(book, leftOut) {
  const sheet = book.sheets.find(({ owner }) => owner);
  const records = book.document[sheet?.owner.name] ?? [];
  const entries = (record) => record?.[sheet.field] ?? [];
  const one = sheet?.owner.name.replace(/s$/, "");
  const called = (entry) => [nameOf(entry), book.names.get(entry.id ?? entry.item)].filter(Boolean).join(" ");
  choices = records.flatMap((record, from) => entries(record).map((entry, at) => ({ key: `${from} ${at}`, entry, from, at, text: `${called(entry)}, in ${one} ${from + 1}` })));
  if (records.length && sheet.columns.every(({ name, required }) => name === "id" || !required)) {
    const served = new Set(choices.map(({ entry }) => entry.id));
    choices = [...choices, ...leftOut.filter((id) => !served.has(id)).map((id) => ({ key: `out ${id}`, entry: { id }, text: `${called({ id })}, left out` }))];
  }
  byId("move").hidden = !choices.length;
  find.parentElement.hidden = choices.length <= MOST_LISTED;
  if (find.parentElement.hidden) find.value = "";
  listChoices(choices.find(({ key }) => key === what.value));
  if (!choices.length) return;
  fillSelect(to, [...records.map((record, at) => [at, `${one} ${at + 1}: ${nameOf(record)}`]), ["new", `a new ${one} like its own`]]);
  to.onchange = () => fillSelect(before, [["end", "last"], ...entries(records[to.value]).map((entry, at) => [at, `before ${called(entry)}`])], "end");
  to.onchange();
  byId("move").onsubmit = (event) => {
    event.preventDefault();
    const [{ entry, from, at }, { field }] = [choices.find(({ key }) => key === what.value), sheet];
    const changed = records.map((record) => ({ ...record, [field]: [...entries(record)] }));
    const source = changed[from];
    const target = to.value === "new" ? changed[changed.push({ ...records[from ?? 0], [field]: [] }) - 1] : changed[to.value];
    if (source) source[field][at] = null;
    target[field].splice(before.value === "end" ? target[field].length : +before.value, 0, entry);
    for (const record of new Set([source ?? target, target])) {
      record[field] = record[field].filter(Boolean);
      // A time that was chosen for the old stops may not suit the new ones, so it is left to follow from them.
      for (const { name } of sheet.owner.columns.filter(({ clock, required }) => clock && !required)) delete record[name];
    }
    const kept = changed.filter((record) => record !== source || record[field].length);
    book.replace({ ...book.document, [sheet.owner.name]: kept });
    listChoices(choices.find(({ key }) => key === `${kept.indexOf(target)} ${target[field].indexOf(entry)}`));
  };
}

export function pickToMove(place) {
  const own = place ? choices.filter(({ entry }) => entry.id === (place.parking_site ?? place.id)) : [];
  if (own.length) listChoices(own.find(({ from }) => from === place.route - 1) ?? own[0]);
}

find.addEventListener("input", () => listChoices());
