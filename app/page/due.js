// @ts-check
// The lines to order before the next run, each with its reasons. A buyer can fix or strike any, and plan around that.

import { post, submit } from "./api.js";
import { amount, box, button, byId, element, guarded, table } from "./dom.js";
import { namesIn } from "./sheets.js";
import { go } from "./work.js";

/** @typedef {{ origin: string, destination: string, date: string, item: string, quantity: number }} Given */
/** @typedef {Record<string, any>} Line */
/** @typedef {{ job: any, solution: any, problem: any }} Visit */

const PAGE = 100;
const DAY = 86_400_000;
/** @type {Record<string, string>} */
const SIZES = { demand: "demand", pack: "one pack", minimum: "the minimum quantity", price_break: "a price break", full_truck: "a full truck", min_value: "the minimum order", min_size: "the minimum load", fixed: "you" };
/** @type {Record<string, string>} */
const DOUBTS = { no_demand: "no demand after it comes", long_cover: "over half a year's cover", above_sales: "forecast over twice the recent sales" };
const HEADINGS = ["Item", "Order", "Strike", "Worth", "When", "Stock", "Demand", "Cover"];

/** @param {number | null} units */
const short = (units) => units?.toLocaleString("en", { maximumFractionDigits: 1 }) ?? "";
/** @param {{ origin: string, item: string, site?: string, destination?: string }} line */
const wayOf = (line) => JSON.stringify([line.origin, line.destination ?? line.site, line.item]);

/**
 * A changed line would come back on the next day, so its item gets no other line on that lane until the next run.
 * @param {Visit} visit
 * @param {Map<Line, number>} changes
 * @param {Given[]} kept
 */
function fixedLines({ solution, problem }, changes, kept) {
  const { dates, due_lines: lines } = solution.details;
  const nextRun = Date.parse(dates[0]) + problem.review_days * DAY;
  const fixed = new Map(kept.map((row) => [wayOf(row) + row.date, row]));
  const planned = new Set(lines.map((/** @type {any} */ line) => wayOf(line) + line.date));
  for (const [{ origin, site, item, date: arrives, order_by: placed }, quantity] of changes) {
    const [way, end] = [wayOf({ origin, site, item }), nextRun + Date.parse(arrives) - Date.parse(placed)];
    for (const date of dates.filter((/** @type {string} */ each) => Date.parse(each) < end)) {
      if (date === arrives || !(planned.has(way + date) || fixed.has(way + date))) fixed.set(way + date, { origin, destination: site, date, item, quantity: date === arrives ? quantity : 0 });
    }
  }
  return [...fixed.values()];
}

/**
 * @param {Visit} visit
 * @param {(site: string, item: string) => Promise<void>} showChart
 */
export function showDue(visit, showChart) {
  const { job, solution, problem } = visit;
  /** @type {Line[]} */
  const lines = solution.details.due_lines ?? [];
  /** @type {Map<Line, number>} */
  const changes = new Map();
  /** @type {Given[]} */
  let kept = problem.fixed ?? [];
  const names = namesIn(problem);
  const called = (/** @type {string} */ id) => (names.has(id) ? `${id} ${names.get(id)}` : id);
  const [find, replan] = [byId("due-find"), byId("due-replan")].map((node) => /** @type {HTMLInputElement} */ (node));
  const at = (/** @type {string} */ site) => (problem.sites.length > 1 ? ` at ${called(site)}` : "");
  let most = PAGE;

  function note() {
    replan.disabled = !changes.size && kept.length === (problem.fixed ?? []).length;
    /** @type {HTMLElement} */ (byId("due-changes")).textContent = replan.disabled ? "Type another quantity or strike a line, and the rest is planned around it." : `Lines changed: ${changes.size}. They count once you plan again.`;
  }

  /** @param {Line} line */
  function row(line) {
    const what = `${called(line.item)}${at(line.site)}`;
    const quantity = element("input", "", { type: "number", min: 0, step: line.pack ?? "any", required: true, value: changes.get(line) ?? line.quantity, ariaLabel: `Quantity of ${what}` });
    const struck = element("input", "", { type: "checkbox", checked: changes.get(line) === 0, ariaLabel: `Strike ${what}` });
    quantity.oninput = () => {
      struck.checked = quantity.valueAsNumber === 0;
      if (quantity.validity.valid) changes.set(line, quantity.valueAsNumber);
      note();
    };
    struck.onchange = () => {
      quantity.value = struck.checked ? 0 : line.quantity;
      if (struck.checked) changes.set(line, 0);
      else changes.delete(line);
      note();
    };
    const chart = button(what, guarded("The chart cannot be shown", () => showChart(line.site, line.item)), { className: "link" });
    const doubts = element("strong", line.doubts.map((/** @type {string} */ each) => `Check: ${DOUBTS[each]}.`).join(" "));
    const packs = line.pack && line.pack !== 1 ? `in packs of ${line.pack}, ` : "";
    const cells = [
      [chart, `from ${called(line.origin)}`, doubts],
      [quantity, `${packs}sized by ${SIZES[line.size_reason]}`],
      [box("label", {}, struck, " strike")],
      [amount(line.worth)],
      [`order by ${line.order_by}`, `arrives ${line.date}`],
      [`${short(line.on_hand)} in stock`, `${short(line.on_order)} on order`, `${short(line.min_stock)} safety stock`],
      [line.sold_per_week === null ? "" : `${short(line.sold_per_week)} sold a week`, `${short(line.demand_per_week)} needed a week`],
      [line.weeks_after === null ? "" : `${short(line.weeks_before)} to ${short(line.weeks_after)} weeks`],
    ];
    return cells.map((parts) => box("div", {}, ...parts.map((part) => box("div", {}, part))));
  }

  function draw() {
    const found = lines.filter((line) => [line.item, line.origin, line.site].map(called).join(" ").toLowerCase().includes(find.value.toLowerCase()));
    const more = found.length > most ? [button(`Show more of the ${short(found.length)} lines`, () => ((most += PAGE), draw()))] : [];
    byId("due-lines")?.replaceChildren(found.length ? table(HEADINGS, found.slice(0, most).map(row)) : element("p", lines.length ? "No line matches." : "Nothing has to be ordered before the next run."), ...more);
    const ways = new Map(kept.map((each) => [wayOf(each), each]));
    byId("due-fixed")?.replaceChildren(...[...ways].slice(0, most).map(([way, { origin, destination, item }]) => {
      const own = kept.filter((each) => wayOf(each) === way && each.quantity).map(({ quantity, date }) => `${short(quantity)} on ${date}`);
      const release = button("Release", () => ((kept = kept.filter((each) => wayOf(each) !== way)), draw()), { className: "link" });
      return box("li", {}, `${called(item)}${at(destination)} from ${called(origin)} is ${own.length ? `fixed at ${own.join(", ")}` : "struck out"}. `, release);
    }));
    note();
  }

  find.value = "";
  find.oninput = draw;
  /** @type {HTMLFormElement} */ (byId("due-form")).onsubmit = guarded("The plan was not changed", async (/** @type {Event} */ event) => {
    event.preventDefault();
    const { id } = await post(`problems/${job.problem_id}/update`, { job_id: job.id, update: { fixed: fixedLines(visit, changes, kept) } });
    const next = await submit("jobs", { problem_id: id, options: { time_limit: job.options.method === "auto" ? job.options.time_limit : 10 } });
    go(`${next.id}/due`);
  });
  const replay = /** @type {HTMLButtonElement} */ (byId("backtest"));
  /** @type {HTMLElement} */ (replay.parentElement).hidden = !solution.details.history;
  replay.onclick = guarded("The sales cannot be replayed", async () => {
    const seconds = /** @type {HTMLInputElement} */ (byId("backtest-seconds")).valueAsNumber;
    go((await submit("jobs", { problem_id: job.problem_id, options: { method: "backtest", time_limit: seconds } })).id);
  });
  draw();
}
