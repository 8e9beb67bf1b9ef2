// @ts-check
// A day that is under way: who is told what, the best places for a new order, and a plan for the rest.

import { post, submit } from "./api.js";
import { amount, box, button, byId, element, fillSelect, guarded, labelled, showErrors, table } from "./dom.js";
import { namesIn } from "./sheets.js";
import { timeText } from "./times.js";
import { go } from "./work.js";

/** @typedef {Record<string, any>} Row */

const SECONDS = 2;
/** @param {string} id */
const field = (id) => /** @type {HTMLInputElement} */ (byId(id));
/** A clock time stays text, for the service to read. @param {string} text */
const timeIn = (text) => (text.includes(":") || Number.isNaN(Number(text)) ? text.trim() : Number(text));

/**
 * The boxes for one order. Each has its path in the customer as its name.
 * @param {any} problem
 */
function orderBoxes(problem) {
  const [{ capacity }, place] = [problem.vehicle_types[0], problem.depots[0]];
  const axes = ["lat", "lon", "x", "y"].filter((axis) => typeof place[axis] === "number");
  const measures = typeof capacity === "object" ? Object.keys(capacity) : [""];
  /** @type {(name: string, text: string, type: string) => HTMLElement} */
  const input = (name, text, type) => labelled(text, element("input", "", { name, type, size: 8, ...(type === "number" && { step: "any" }) }));
  const loads = [["demand", "Deliver"], ["pickup", "Collect"]].flatMap(([name, text]) => measures.map((each) => input(each ? `${name}.${each}` : name, `${text} ${each}`.trim(), "number")));
  const times = [["earliest", "From"], ["latest", "Until"], ["service_time", "Takes"]].map(([name, text]) => input(name, text, "text"));
  const location = problem.travel?.ids ? [input("location", "Row of the matrix", "text")] : [];
  return [input("id", "Id", "text"), ...axes.map((axis) => input(axis, axis, "number")), ...location, ...loads, ...times];
}

/** Nothing while all its boxes are empty. @returns {Row[]} */
function typedOrder() {
  /** @type {Row} */
  const order = {};
  for (const { name, type, value } of field("day-order").querySelectorAll("input")) {
    const [outer, ...measure] = name.split(".");
    const read = type === "number" ? Number(value) : ["id", "location"].includes(name) ? value.trim() : timeIn(value);
    if (value.trim()) order[outer] = measure.length ? { ...order[outer], [measure.join(".")]: read } : read;
  }
  return Object.keys(order).length ? [order] : [];
}

/** @param {{ job: any, solution: any, problem: any }} visit */
export function showDay({ job, solution, problem }) {
  const [names, unit] = [namesIn(problem), problem.units?.time];
  const called = (/** @type {string} */ id) => names.get(id) ?? id;
  /** @type {Row[]} */
  const routes = solution.details.routes ?? [];
  /** @type {Row[] | undefined} */
  const notices = solution.details.notices;
  /** @type {Map<number, Row>} */
  const reports = new Map();
  /** @type {Row[]} */
  let orders = [];
  const told = notices?.length ? table(["Tell", "Who", "What"], notices.map(({ to, id, text }) => [to, called(id), text])) : element("p", "Nobody needs to be told anything.");
  field("day-notices").replaceChildren(...(notices ? [element("h3", "Who is told what"), told] : []));
  field("day-late-label").textContent = `Cost of being late, per ${unit ? "hour" : "unit of time"}`;
  Object.assign(field("day-now"), { value: "", placeholder: unit ? "12:00" : "" });

  field("day-routes").replaceChildren(table(["Route", "Vehicle", "Has served", "Broken down"], routes.map((route, at) => {
    /** @type {Row[]} */
    const stops = route.stops;
    const report = (/** @type {Row} */ news) => reports.set(at + 1, { ...reports.get(at + 1), ...news, route: at + 1 });
    const choices = [["", "as planned"], [0, "nobody"], ...stops.map(({ id, start }, number) => [number + 1, `all up to ${called(id)}, planned for ${timeText(start, unit)}`])];
    const done = fillSelect(element("select", "", { ariaLabel: `Route ${at + 1} has served` }), choices);
    done.onchange = () => report({ done: done.value ? stops.slice(0, +done.value).map(({ id }) => id) : undefined });
    const lost = element("input", "", { type: "checkbox", ariaLabel: `Route ${at + 1} has broken down` });
    lost.onchange = () => report({ lost: lost.checked });
    return [`${at + 1}`, called(route.vehicle_type), done, lost];
  })));

  function drawOrders() {
    field("day-places").replaceChildren();
    field("day-orders").replaceChildren(...orders.map((order) => box("li", {}, `${order.id} is added. `, button("Remove", () => ((orders = orders.filter((each) => each !== order)), drawOrders()), { className: "link" }))));
  }
  const clearOrder = () => (field("day-order").replaceChildren(...orderBoxes(problem)), drawOrders());
  clearOrder();
  field("day-add").onclick = () => (orders.push(...typedOrder()), clearOrder());

  field("day-find").onclick = guarded("No place was found", async () => {
    /** @type {{ places: Row[] }} */
    const { places } = await post(`jobs/${job.id}/places`, { customers: typedOrder() });
    const rows = places.map((each) => [`${each.route ?? "a new one"}`, called(each.vehicle_type), each.after ? called(each.after) : "its start", timeText(each.start, unit), amount(each.cost)]);
    showErrors("", []);
    field("day-places").replaceChildren(rows.length ? table(["Route", "Vehicle", "After", "At", "Adds"], rows) : element("p", "It fits no route as it stands. Planning the rest of the day may make room."));
  });

  field("day-form").onsubmit = guarded("The day was not planned", async (/** @type {Event} */ event) => {
    event.preventDefault();
    const [late, change] = ["day-late", "day-change"].map((id) => (field(id).value ? field(id).valueAsNumber : undefined));
    const update = { now: timeIn(field("day-now").value), routes: [...reports.values()], customers: [...orders, ...typedOrder()], late_penalty: late, change_penalty: change };
    const { id } = await post(`problems/${job.problem_id}/update`, { job_id: job.id, update });
    go(`${(await submit("jobs", { problem_id: id, options: { time_limit: Math.min(SECONDS, job.options.time_limit) } })).id}/day`);
  });
}
