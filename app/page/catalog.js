// What the service can do, read once.

import { json, persist } from "./api.js";

export const catalog = { kinds: [], examples: [], settings: {} };
export const kindNamed = (name) => catalog.kinds.find((kind) => kind.name === name);

export async function loadCatalog() {
  const [kinds, examples, settings] = await persist(() => Promise.all([json("kinds"), json("examples"), json("page")]));
  Object.assign(catalog, { kinds: kinds.items, examples: examples.items, settings });
}

// A field's `x-unit` in words. It is empty if the problem does not name the unit that leads it.
export function unitOf({ units = {} }, dimension) {
  const [first, ...per] = dimension?.split("/") ?? [];
  const named = { money: units.money, quantity: units.quantity, distance: units.distance, time: units.time, day: "days" };
  const each = { quantity: "unit", distance: units.distance ?? "unit of distance", day: "day", period: "period" };
  each.time = units.time?.slice(0, -1) ?? "unit of time";
  each.hour = units.time ? "hour" : each.time;
  if (!(first in named)) return "";
  return [named[first] ?? "", ...per.map((unit) => each[unit])].join(" per ").trim();
}
