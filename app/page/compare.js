// Compares the job with another of its kind.

import { json, persist } from "./api.js";
import { byId, element, fillSelect, guarded, showErrors, table, words } from "./dom.js";
import { jobFacts } from "./history.js";

// Shares and other small figures need more decimals than money does.
function figures(title, list, isMoney) {
  const rows = list.map(({ name, first, second, difference }) => {
    const most = !isMoney && Math.max(Math.abs(first), Math.abs(second)) < 10 ? 4 : 2;
    const figure = (value, signDisplay) => value?.toLocaleString("en", { minimumFractionDigits: isMoney ? 2 : 0, maximumFractionDigits: most, signDisplay }) ?? "";
    return [words(name), figure(first, "negative"), figure(second, "negative"), figure(difference, "exceptZero")];
  });
  return [element("h3", title), table(["", "This job", "The other", "Other − this"], rows)];
}

function differences(title, listed) {
  if (!listed) return [element("p", "The decisions cannot be compared, since one job has no plan.")];
  const heading = element("h3", `${title} that differ: ${listed.total}${listed.total > listed.items.length ? `, of which ${listed.items.length} are shown` : ""}`);
  const rows = listed.items.map(({ record_text: record, field, change, first_text: first, second_text: second }) => [record || "settings", words(field).replaceAll(".", " ") || (change === "added" ? "only in the other" : "only in this job"), first, second]);
  return rows.length ? [heading, table(["Record", "Field", "This job", "The other"], rows)] : [heading];
}

function noise({ within_noise: within, objective, inputs }) {
  if (!objective.difference || within === false) return [];
  const why = !inputs.total ? "Both jobs have the same inputs, so the difference in cost comes from their plans alone."
    : within ? "The difference in cost lies within the dearer job's proved gap, so it may be only the search's noise. A longer search narrows the gap."
    : "The dearer job has no proved bound, so the difference in cost may be only the search's noise.";
  return [element("p", why, { className: "noise" })];
}

export async function showCompare({ job }) {
  byId("comparison").replaceChildren();
  const others = (await persist(() => json(`jobs?kind=${job.kind}&limit=200`))).items.filter(({ id, finished_at: end, state }) => id !== job.id && end && state !== "failed");
  const picker = fillSelect(byId("other"), [["", others.length ? "Choose a job" : "There is no other job of this kind yet"], ...others.map((other) => [other.id, `${other.name || other.kind} · ${jobFacts(other)}`])], "");
  picker.onchange = guarded("The jobs cannot be compared", async () => {
    const other = picker.value;
    showErrors("", []);
    byId("comparison").replaceChildren();
    const found = other && (await persist(() => json(`jobs/${job.id}/compare/${other}`)));
    if (!found || other !== picker.value) return;
    const partial = found.first.partial || found.second.partial ? [element("p", "One of the plans is only partial.")] : [];
    const broken = [["This job", found.first], ["The other", found.second]].flatMap(([which, { broken_rules: rules = [] }]) => rules.slice(0, 10).map((rule) => element("p", `${which} breaks a rule: ${rule}`, { className: "faults" })));
    const leading = found.headlines.map(({ title, first_text: first, second_text: second, difference_text: difference }) => [title, first, second, difference]);
    const glance = leading.length ? [element("h3", "At a glance"), table(["", "This job", "The other", "Other − this"], leading)] : [];
    const rest = found.metrics.filter(({ name }) => !found.headlines.some((each) => each.name === name));
    byId("comparison").replaceChildren(...broken, ...partial, ...noise(found), ...glance, ...figures("Costs", [{ ...found.objective, name: "total" }, ...found.costs], true), ...differences("Inputs", found.inputs), ...differences("Decisions", found.decisions), ...figures("Other figures", rest));
  });
}
