// What the service can do, read once.

import { json } from "./api.js";

export const catalog = { kinds: [], examples: [], settings: {} };
export const kindNamed = (name) => catalog.kinds.find((kind) => kind.name === name);

export async function loadCatalog() {
  const [kinds, examples, settings] = await Promise.all([json("kinds"), json("examples"), json("page")]);
  Object.assign(catalog, { kinds: kinds.items, examples: examples.items, settings });
}

// A field's unit in words. It is empty if the problem does not name the unit that leads it.
export function unitOf({ kind, units = {} }, field) {
  const [first, ...per] = catalog.settings.units[kind][field.split(".").at(-1)] ?? [];
  const named = { money: units.money, quantity: units.quantity, distance: units.distance, time: units.time, days: "days" };
  const each = { quantity: "unit", distance: units.distance ?? "unit of distance", day: "day", period: "period" };
  each.time = units.time?.slice(0, -1) ?? "unit of time";
  each.hour = units.time ? "hour" : each.time;
  return [named[first] ?? "", ...per.map((unit) => each[unit])].join(" per ").trim();
}
