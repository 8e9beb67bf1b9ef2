// @ts-check
// The records that a plan could gain: a route for an idle vehicle, or an order on a day that suits it.

/** @typedef {Record<string, any>} Row */

const DAY = 86_400_000;
const WEEKDAYS = ["sun", "mon", "tue", "wed", "thu", "fri", "sat"];
const MOST_OPEN_DAYS_TRIED = 4;

/**
 * An empty route for each vehicle that is free, from each depot that it may leave.
 * @param {Row} problem
 * @param {Row[]} routes
 */
export function idleVehicles({ vehicle_types: types, depots }, routes) {
  const free = types.filter((/** @type {Row} */ { id, count }) => routes.filter((route) => route.vehicle_type === id).length < (count ?? Infinity));
  return free.flatMap((/** @type {Row} */ { id, depot }) => (depot ? [{ id: depot }] : depots).map((/** @type {Row} */ each) => ({ vehicle_type: id, depot: each.id })));
}

/**
 * The days without an order on which this order's lane delivers. The nearest come first, and of two the earlier,
 * since goods that arrive later may be missed.
 * @param {Row} order
 * @param {Row[]} orders
 * @param {Row} problem
 * @param {string[]} dates
 */
export function freeDates(order, orders, problem, dates) {
  const onLane = (/** @type {Row} */ { origin, destination }) => origin === order.origin && destination === order.destination;
  const taken = new Set(orders.filter(onLane).map(({ date }) => date));
  const { lead_days: lead = 0, weekdays } = problem.lanes.find(onLane) ?? {};
  const away = (/** @type {string} */ date) => Math.abs((Date.parse(date) - Date.parse(order.date)) / DAY + 0.25);
  const free = dates.slice(lead).filter((date) => !taken.has(date) && (weekdays?.includes(WEEKDAYS[new Date(date).getUTCDay()]) ?? true));
  return free.sort((a, b) => away(a) - away(b));
}

/**
 * The first of `dates` for the plan's last order that breaks no more rules than `broken`, or else breaks the fewest.
 * Only the service knows every rule, so it is asked.
 * @param {string[]} dates
 * @param {number} last That order's position.
 * @param {number} broken
 * @param {(date: string) => Promise<Row[]>} violationsOn
 */
export async function bestDate(dates, last, broken, violationsOn) {
  const open = [];
  for (const date of dates) {
    const violations = await violationsOn(date);
    if (violations.some(({ rule, pointer }) => pointer === `/orders/${last}/date` || (rule === "lead_time" && pointer.startsWith(`/orders/${last}/`)))) continue;
    if (violations.length <= broken) return date;
    if (open.push({ date, count: violations.length }) === MOST_OPEN_DAYS_TRIED) break;
  }
  return open.sort((a, b) => a.count - b.count)[0]?.date;
}
