// Moves an entry of a plan from one record to another, such as a stop to another route.

import { byId, fillSelect, guarded, showErrors } from "./dom.js";
import { bestDate, freeDates, idleVehicles } from "./openings.js";
import { nameOf, namesIn } from "./sheets.js";
import { tryPlan } from "./trial.js";

const MOST_LISTED = 300;
const [find, what, to, before] = ["find", "what", "to", "before"].map((name) => byId(`move-${name}`));
let choices = []; // each has an `entry`, and its place unless the plan leaves it out
let named = {}; // the last `problem`, and its `names`

function listChoices(chosen) {
  const wanted = find.value.trim().toLowerCase();
  const found = choices.filter(({ text }) => text.toLowerCase().includes(wanted));
  const listed = found.slice(0, MOST_LISTED);
  if (chosen && !listed.includes(chosen)) listed.unshift(chosen);
  fillSelect(what, listed.map(({ key, text }) => [key, text]), chosen?.key);
  byId("move-now").disabled = !listed.length;
  byId("move-note").textContent = found.length > MOST_LISTED ? `The list shows ${MOST_LISTED} of ${found.length.toLocaleString("en")}. Find the others by name or id, or click one on the map.` : "";
}

// An order has one line for each item.
function put(entries, entry, at) {
  const same = entry.item === undefined ? -1 : entries.findIndex((each) => each?.item === entry.item);
  if (same >= 0) return (entries[same] = { ...entries[same], quantity: +(entries[same].quantity + entry.quantity).toPrecision(15) });
  entries.splice(at, 0, entry);
  return entry;
}

// Gives the plan's last order, which is new, a day of its own.
async function setDate(job, problem, dates, plan, earlier) {
  const order = plan.orders.at(-1);
  const violationsIn = async (each) => (await tryPlan(job, each)).evaluation.violations;
  const free = freeDates(order, earlier.orders, problem, dates);
  const broken = (await violationsIn(earlier)).length;
  order.date = await bestDate(free, plan.orders.length - 1, broken, (date) => violationsIn({ ...plan, orders: plan.orders.with(-1, { ...order, date }) }));
  if (!order.date) throw new Error("No other day of the plan is free for an order on this lane. Move the line to an order that is there.");
}

// What the job's plan does not serve can be moved into it.
export function showMoves(book, { job, problem, solution: { details, partial, violations } }) {
  const unserved = violations && job.kind === "routing" ? problem.customers : (partial?.unserved ?? []);
  const leftOut = [...new Set([...(details.skipped ?? []), ...unserved.map(({ id }) => id)])];
  if (named.problem !== problem) named = { problem, names: namesIn(problem) };
  const { names } = named;
  const sheet = book.sheets.find(({ owner }) => owner);
  const records = book.document[sheet?.owner.name] ?? [];
  const entries = (record) => record?.[sheet.field] ?? [];
  const has = (field) => sheet?.owner.columns.some(({ name }) => name === field);
  const one = sheet?.owner.name.replace(/s$/, "");
  const hasFleet = has("vehicle_type") && has("depot");
  const called = (entry) => (entry.reload ? "reload" : [nameOf(entry), names.get(entry.id ?? entry.item)].filter(Boolean).join(" "));
  const titled = (record) => Object.values(record).filter((value) => typeof value === "string").map((id) => names.get(id) ?? id).join(", ") || nameOf(record);
  choices = records.flatMap((record, from) => entries(record).map((entry, at) => ({ key: `${from} ${at}`, entry, from, at, text: `${called(entry)}, in ${one} ${from + 1}` })));
  if ((records.length || hasFleet) && leftOut.length && sheet.columns.every(({ name, required }) => name === "id" || !required)) {
    const served = new Set(choices.map(({ entry }) => entry.id));
    choices = [...choices, ...leftOut.filter((id) => !served.has(id)).map((id) => ({ key: `out ${id}`, entry: { id }, text: `${called({ id })}, left out` }))];
  }
  byId("move").hidden = !choices.length;
  find.parentElement.hidden = choices.length <= MOST_LISTED;
  if (find.parentElement.hidden) find.value = "";
  listChoices(choices.find(({ key }) => key === what.value));
  if (!choices.length) return;
  const byDay = has("vehicle_type") && has("date");
  const idle = hasFleet ? idleVehicles(problem, records) : byDay ? details.dates.flatMap((date) => problem.vehicle_types.map(({ id }) => ({ date, vehicle_type: id }))) : [];
  const fresh = hasFleet || byDay ? idle.map((route, at) => [`new ${at}`, `a new ${one}: ${titled(route)}`]) : [["new", has("date") ? `a new ${one} on the nearest free day` : `a new ${one} like its own`]];
  fillSelect(to, [...records.map((record, at) => [at, `${one} ${at + 1}: ${titled(record)}`]), ...fresh]);
  to.onchange = () => fillSelect(before, [["end", "last"], ...entries(records[to.value]).map((entry, at) => [at, `before ${called(entry)}`])], "end");
  to.onchange();
  const move = guarded("Nothing was moved", async () => {
    showErrors("", []);
    const [{ entry, from, at }, { field }, { made }] = [choices.find(({ key }) => key === what.value), sheet, book];
    const changed = records.map((record) => ({ ...record, [field]: [...entries(record)] }));
    const source = changed[from];
    const isNew = to.value.startsWith("new");
    const target = isNew ? changed[changed.push({ ...(idle[to.value.slice(4)] ?? records[from ?? 0]), [field]: [] }) - 1] : changed[to.value];
    if (source) source[field][at] = null;
    const moved = put(target[field], entry, before.value === "end" ? target[field].length : +before.value);
    for (const record of new Set([source ?? target, target])) {
      record[field] = record[field].filter(Boolean);
      // A time that was chosen for the old stops may not suit the new ones, so it is left to follow from them.
      for (const { name } of sheet.owner.columns.filter(({ clock, required }) => clock && !required)) delete record[name];
    }
    const kept = changed.filter((record) => record !== source || record === target || record[field].some((each) => !each.reload && !each.break));
    const plan = { ...book.document, [sheet.owner.name]: kept };
    if (isNew && has("date") && !byDay) await setDate(job, problem, details.dates, plan, book.document);
    if (made !== book.made) return;
    await book.replace(plan);
    listChoices(choices.find(({ key }) => key === `${kept.indexOf(target)} ${target[field].indexOf(moved)}`));
  });
  byId("move").onsubmit = (event) => (event.preventDefault(), move(event));
}

// A stop is picked as what to move, and a route as where to.
export function pickToMove(place) {
  if (place?.role === "route" && [...to.options].some(({ value }) => value === `${place.route - 1}`)) {
    to.value = place.route - 1;
    to.onchange();
  }
  const own = place && !place.ids ? choices.filter(({ entry }) => entry.id === (place.parking_site ?? place.id)) : [];
  if (own.length) listChoices(own.find(({ from }) => from === place.route - 1) ?? own[0]);
}

find.addEventListener("input", () => listChoices());
