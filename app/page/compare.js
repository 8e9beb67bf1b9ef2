// Compares the job with another of its kind.

import { json } from "./api.js";
import { amount, byId, element, fillSelect, guarded, table, words } from "./dom.js";
import { jobFacts } from "./history.js";

const figure = (value) => (value === null ? "" : amount(value));

function text(value) {
  if (typeof value === "number" && !Number.isInteger(value)) return `${+value.toPrecision(10)}`;
  if (value === null || typeof value !== "object") return `${value ?? ""}`;
  if (Array.isArray(value)) return value.map(text).join("; ");
  return Object.entries(value).filter(([, each]) => each !== null).map(([name, each]) => `${words(name)} ${text(each)}`).join(", ");
}

function figures(title, list) {
  const rows = list.map(({ name, first, second, difference }) => [words(name), figure(first), figure(second), (difference > 0 ? "+" : "") + figure(difference)]);
  return [element("h3", title), table(["", "This job", "The other", "Other − this"], rows)];
}

function differences(title, listed) {
  if (!listed) return [element("p", "The decisions cannot be compared, since one job has no plan.")];
  const heading = element("h3", `${title} that differ: ${listed.total}${listed.total > listed.items.length ? `, of which ${listed.items.length} are shown` : ""}`);
  const rows = listed.items.map(({ record, field, change, first, second }) => [record, field || (change === "added" ? "only in the other" : "only in this job"), text(first), text(second)]);
  return rows.length ? [heading, table(["Record", "Field", "This job", "The other"], rows)] : [heading];
}

export async function showCompare({ job }) {
  byId("comparison").replaceChildren();
  const others = (await json(`jobs?kind=${job.kind}&limit=200`)).items.filter(({ id, finished_at: end, state }) => id !== job.id && end && state !== "failed");
  const picker = fillSelect(byId("other"), [["", others.length ? "Choose a job" : "There is no other job of this kind yet"], ...others.map((other) => [other.id, `${other.name || other.kind} · ${jobFacts(other)}`])], "");
  picker.onchange = guarded("The jobs cannot be compared", async () => {
    const other = picker.value;
    byId("comparison").replaceChildren();
    const found = other && (await json(`jobs/${job.id}/compare/${other}`));
    if (!found || other !== picker.value) return;
    const partial = found.first.partial || found.second.partial ? [element("p", "One of the plans is only partial.")] : [];
    byId("comparison").replaceChildren(...partial, ...figures("Costs", [{ ...found.objective, name: "total" }, ...found.costs]), ...differences("Inputs", found.inputs), ...differences("Decisions", found.decisions), ...figures("Other figures", found.metrics));
  });
}
