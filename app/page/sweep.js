// Starts a sweep of a job's problem, and shows one with its chart.

import { call, download, json, post } from "./api.js";
import { kindNamed } from "./catalog.js";
import { numberOr } from "./cells.js";
import { amount, byId, element, fillSelect, guarded, percent, showErrors, table } from "./dom.js";
import { layoutOf } from "./sheets.js";

const FORMS = { money: amount, share: percent, number: (value) => value.toLocaleString("en") };
const isNumeric = ({ types, name }) => (types?.has("number") || types?.has("integer")) && !/(^|\.)(x|y|lat|lon)$/.test(name);

export function showSweepForm({ job, problem }) {
  const paths = layoutOf(kindNamed(job.kind).problem_schema).flatMap((sheet) => {
    if (sheet.fields) return sheet.fields.filter(isNumeric).map(({ name }) => name);
    return !sheet.owner && problem[sheet.name]?.length ? sheet.columns.filter(isNumeric).map(({ name }) => `${sheet.name}.*.${name}`) : [];
  });
  const records = Object.assign(byId("sweep-records"), { value: "" });
  // A field that is empty cannot be multiplied, so it is no use as the first choice.
  const isSet = (path) => path.split(".").reduce((holder, name) => holder?.[name === "*" ? 0 : name], problem);
  const field = fillSelect(byId("sweep-field"), paths.map((path) => [path, path.replace(".*.", ": ")]), paths.find((path) => /holding|cost|capacity/.test(path) && isSet(path)));
  field.onchange = () => (records.parentElement.hidden = !field.value.includes("*"));
  field.onchange();
  byId("sweep-form").onsubmit = guarded("The sweep was not started", async (event) => {
    event.preventDefault();
    showErrors("", []);
    const steps = byId("sweep-steps").value.trim().split(/\s*;\s*|,?\s+/).filter(Boolean).map(numberOr);
    const parameter = byId("sweep-field").value.replace("*", () => records.value.trim() || "*");
    const options = { time_limit: byId("sweep-seconds").valueAsNumber };
    location.hash = `sweep-${(await post("sweeps", { problem_id: job.problem_id, parameter, [byId("sweep-mode").value]: steps, options })).id}`;
  });
}

export async function showSweep(id, onChange) {
  const isShown = () => location.hash === `#sweep-${id}`;
  for (const part of ["title", "chart", "rows"]) byId(`sweep-${part}`).replaceChildren();
  byId("sweep-stop").onclick = guarded("The sweep was not stopped", () => post(`sweeps/${id}/cancel`));
  byId("sweep-file").onclick = guarded("The download failed", () => download(`sweeps/${id}?format=xlsx`, "sweep.xlsx"));
  for (let wait = 0, running = true; running; wait = 1) {
    const { kind, parameter, mode, state, rows } = await json(`sweeps/${id}?wait=${wait}`);
    if (!isShown()) return;
    if (!wait) onChange();
    running = ["queued", "running"].includes(state);
    byId("sweep-title").textContent = `Sweep of ${parameter}`;
    byId("sweep-stop").hidden = !running;
    const { headlines, cost_unit: unit } = kindNamed(kind);
    const titles = headlines.map(({ title }) => title[0].toUpperCase() + title.slice(1));
    byId("sweep-rows").replaceChildren(table([mode === "factors" ? "Factor" : "Value", ...titles, headlines.length ? `Cost ${unit}` : "Cost", "State"], rows.map((row) => [
      row.job_id ? element("a", row.value, { href: `#${row.job_id}` }) : `${row.value}`,
      ...headlines.map(({ metric, form }) => (metric in row.metrics ? FORMS[form](row.metrics[metric]) : "")),
      row.objective === null ? "" : amount(row.objective),
      row.error ?? (row.state === "succeeded" ? row.status : (row.state ?? "deleted")),
    ])));
  }
  onChange();
  const svg = await (await call(`sweeps/${id}?format=svg`)).text();
  if (isShown()) byId("sweep-chart").replaceChildren(element("img", "", { src: `data:image/svg+xml,${encodeURIComponent(svg)}`, alt: "The table below as a chart" }));
}
