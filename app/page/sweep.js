// Starts a sweep of a job's problem, and shows one with its chart.

import { call, download, json, persist, post, submit } from "./api.js";
import { kindNamed } from "./catalog.js";
import { numberOr } from "./cells.js";
import { amount, byId, element, fillSelect, guarded, percent, showErrors, table, words } from "./dom.js";
import { layoutOf } from "./sheets.js";
import { go, view } from "./work.js";

const FORMS = { money: amount, share: percent, number: (value) => value.toLocaleString("en") };
const isNumeric = ({ types, name }) => (types?.has("number") || types?.has("integer")) && !/(^|\.)(x|y|lat|lon)$/.test(name);

// A load such as a capacity may have several measures, each of which can be set alone.
function withMeasures(rows, name) {
  const measures = new Set(rows.flatMap(({ [name]: value }) => (value?.constructor === Object ? Object.keys(value) : [])));
  return [name, ...[...measures].map((measure) => `${name}.${measure}`)];
}

// In a path, a number is a position among rows that have no id. Here it is meant as an id that they name.
function picking(rows, text) {
  const [field] = (/^\d+$/.test(text) && rows?.flatMap((row) => ("id" in row ? [] : Object.entries(row))).find(([, value]) => value === text)) || [];
  return field ? `${field}=${text}` : text || "*";
}

export function showSweepForm({ job, problem }) {
  const paths = layoutOf(kindNamed(job.kind).problem_schema).flatMap((sheet) => {
    if (sheet.fields) return sheet.fields.filter(isNumeric).map(({ name }) => name);
    return !sheet.owner && problem[sheet.name]?.length ? sheet.columns.filter(isNumeric).flatMap(({ name }) => withMeasures(problem[sheet.name], name)).map((name) => `${sheet.name}.*.${name}`) : [];
  });
  const records = Object.assign(byId("sweep-records"), { value: "" });
  // A field that is empty cannot be multiplied, so it is no use as the first choice.
  const isSet = (path) => path.split(".").reduce((holder, name) => holder?.[name === "*" ? 0 : name], problem);
  const field = fillSelect(byId("sweep-field"), paths.map((path) => [path, path.replace(".*.", ": ")]), paths.find((path) => /holding|cost|capacity/.test(path) && isSet(path)));
  field.onchange = () => {
    records.parentElement.hidden = !field.value.includes("*");
    // One number cannot stand for several measures, so setting them starts with the first.
    const measure = paths.find((path) => path.startsWith(`${field.value}.`));
    if (measure && byId("sweep-mode").value === "values") field.value = measure;
  };
  byId("sweep-mode").onchange = field.onchange;
  field.onchange();
  byId("sweep-form").onsubmit = guarded("The sweep was not started", async (event) => {
    event.preventDefault();
    showErrors("", []);
    const steps = byId("sweep-steps").value.trim().split(/\s*;\s*|,?\s+/).filter(Boolean).map(numberOr);
    const parameter = byId("sweep-field").value.replace("*", () => picking(problem[field.value.split(".")[0]], records.value.trim()));
    const options = { time_limit: byId("sweep-seconds").valueAsNumber };
    go(`sweep-${(await submit("sweeps", { problem_id: job.problem_id, parameter, [byId("sweep-mode").value]: steps, options })).id}`);
  });
}

export async function showSweep(id, onChange) {
  const isShown = () => view() === `sweep-${id}`;
  for (const part of ["title", "chart", "rows", "note"]) byId(`sweep-${part}`).replaceChildren();
  byId("sweep-stop").onclick = guarded("The sweep was not stopped", () => (showErrors("", []), persist(() => post(`sweeps/${id}/cancel`))));
  byId("sweep-file").onclick = guarded("The download failed", () => (showErrors("", []), download(`sweeps/${id}?format=xlsx`, "sweep.xlsx")));
  for (let wait = 0, running = true; running; wait = 1) {
    const sweep = await persist(async () => isShown() && json(`sweeps/${id}?wait=${wait}`));
    if (!isShown()) return;
    const { kind, parameter, mode, state, rows } = sweep;
    if (!wait) onChange();
    running = ["queued", "running"].includes(state);
    byId("sweep-title").textContent = `Sweep of ${parameter}`;
    byId("sweep-stop").hidden = !running;
    const { headlines, cost_unit: unit } = kindNamed(kind);
    const titles = headlines.map(({ title }) => title[0].toUpperCase() + title.slice(1));
    byId("sweep-rows").replaceChildren(table([mode === "factors" ? "Factor" : "Value", ...titles, headlines.length ? `Cost ${unit}` : "Cost", "State"], rows.map((row) => [
      row.job_id ? element("a", row.value, { href: `#${row.job_id}` }) : `${row.value}`,
      ...headlines.map(({ metric, form }) => (metric in row.metrics ? FORMS[form](row.metrics[metric]) : "")),
      row.objective === null ? "" : `${row.within_noise ? "≈ " : ""}${amount(row.objective)}`,
      row.error ?? (row.state === "succeeded" ? words(row.status) : (row.state ?? "deleted")),
    ])));
    const priced = rows.filter(({ objective }) => objective !== null);
    byId("sweep-note").textContent = [
      rows.some((row) => row.within_noise) && "≈ marks a step from the row before that lies within the proved gaps, and so may be only the search's noise. More seconds narrow the gaps.",
      priced.slice(1).some((row) => row.within_noise === null) && "Some rows have no proved bound, so a small step may be only the search's noise.",
    ].filter(Boolean).join(" ");
  }
  onChange();
  const svg = await persist(async () => isShown() && (await call(`sweeps/${id}?format=svg`)).text());
  if (isShown()) byId("sweep-chart").replaceChildren(element("img", "", { src: `data:image/svg+xml,${encodeURIComponent(svg)}`, alt: "The table below as a chart" }));
}
