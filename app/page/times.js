// @ts-check
// A plan's times, as people read them.

/** @type {Record<string, number>} */
const MINUTES = { hours: 60, minutes: 1, seconds: 1 / 60 };

/**
 * To the minute. A time without a unit stays a number.
 * @param {number} time
 * @param {string} [unit]
 */
export function timeText(time, unit) {
  if (!unit) return time.toLocaleString("en", { maximumFractionDigits: 2 });
  const minutes = Math.round(time * MINUTES[unit]);
  return [Math.floor(minutes / 60), minutes % 60].map((part) => `${part}`.padStart(2, "0")).join(":");
}
