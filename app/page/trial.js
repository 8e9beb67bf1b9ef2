// @ts-check
// Has the service price a changed plan. It sends back only the routes that differ from the job's own map.

import { json, persist, post } from "./api.js";

/** @typedef {{ id: string }} Job */
/** @typedef {{ properties: Record<string, any> }} Feature */
/** @typedef {{ features: Feature[], unchanged?: { was: number, group: number }[] }} Collection */

/** @type {{ id: string, map: Promise<Collection> } | undefined} */
let own;

/** @param {Job} job */
function ownMap({ id }) {
  if (own?.id !== id) {
    own = { id, map: persist(() => json(`jobs/${id}/solution?format=geojson`)) };
    own.map.catch(() => (own = undefined));
  }
  return own.map;
}

/**
 * @param {Job} job
 * @param {object} plan
 */
export const tryPlan = (job, plan) => persist(() => post(`jobs/${job.id}/evaluate?only_changes=true`, { plan }));

/**
 * A trial's map with its unchanged routes, whose numbers and colours may have shifted.
 * @param {Job} job
 * @param {Collection | null | undefined} changes
 */
export async function wholeMap(job, changes) {
  if (!changes?.unchanged) return changes;
  const now = new Map(changes.unchanged.map(({ was, ...group }) => [was, { ...group, route: group.group }]));
  const { features, ...rest } = await ownMap(job);
  const kept = features.filter(({ properties }) => now.has(properties.group));
  return { ...rest, features: [...changes.features, ...kept.map((each) => ({ ...each, properties: { ...each.properties, ...now.get(each.properties.group) } }))] };
}
