// Choosing a problem, starting a job, and the list of earlier jobs.

import { download, json, post, useKey } from "./api.js";
import { amount, byId, element, fillList, guarded, showErrors } from "./dom.js";
import { showJob } from "./job.js";

let kinds = [];
let examples = [];
let uploaded = null; // a stored problem, which takes the example's place
let cursor = null;

function choose(kind, text) {
  const methods = kinds.find(({ name }) => name === kind)?.methods ?? [];
  byId("method").replaceChildren(...methods.map(({ name, summary }) => element("option", name, { title: summary })));
  byId("chosen").textContent = text;
  byId("solve").disabled = !kind;
}

function chooseExample() {
  const example = examples.find(({ name }) => name === byId("example").value);
  uploaded = null;
  byId("files").value = "";
  byId("template").disabled = false;
  fillList("warnings", []);
  choose(example.kind, kinds.find(({ name }) => name === example.kind).summary);
}

async function upload(files) {
  if (!files.length) return;
  const body = new FormData();
  for (const file of files) body.append("files", file);
  // Until it is accepted nothing can be solved, least of all the example by mistake.
  byId("example").selectedIndex = -1;
  byId("template").disabled = true;
  fillList("warnings", []);
  showErrors("", []);
  choose(null, "Reading…");
  try {
    uploaded = await json("problems/import", { method: "POST", body });
  } finally {
    byId("chosen").textContent = "";
    byId("files").value = ""; // so that the same file can be chosen again once it is mended
  }
  choose(uploaded.kind, `Ready: ${uploaded.name || files.map(({ name }) => name).join(", ")} (${uploaded.kind}).`);
  fillList("warnings", uploaded.warnings);
}

async function solve(event) {
  event.preventDefault();
  showErrors("", []);
  const subject = uploaded ? { problem_id: uploaded.id } : { problem: await json(`examples/${byId("example").value}`) };
  const options = { time_limit: byId("time-limit").valueAsNumber, method: byId("method").value };
  location.hash = (await post("jobs", { ...subject, options })).id;
}

function jobLink(job) {
  const link = element("a", job.name || job.kind, { href: `#${job.id}` });
  const noPlan = job.state === "succeeded" ? ["no full plan"] : [];
  const cost = job.progress.objective === null ? noPlan : [amount(job.progress.objective)];
  const when = new Date(job.created_at).toLocaleString([], { dateStyle: "short", timeStyle: "short" });
  link.append(element("small", [job.state, ...cost, when].join(" · ")));
  if (link.hash === location.hash) link.setAttribute("aria-current", "true");
  const item = element("li", "");
  item.append(link);
  return item;
}

async function listJobs(older) {
  const filters = { limit: 10, state: byId("state-filter").value, cursor: older && cursor };
  const page = await json(`jobs?${new URLSearchParams(Object.entries(filters).filter(([, value]) => value))}`);
  const items = page.items.length ? page.items.map(jobLink) : [element("li", "None yet.")];
  byId("jobs")[older ? "append" : "replaceChildren"](...items);
  cursor = page.next_cursor;
  byId("more").hidden = !cursor;
}

const refreshJobs = guarded("The jobs cannot be listed", () => listJobs(false));

const followHash = guarded("The job cannot be shown", async (event) => {
  if (!/^#[0-9a-f]{32}$/.test(location.hash)) return;
  showErrors("", []);
  if (event) {
    byId("job").hidden = false;
    byId("job").focus();
  }
  await showJob(location.hash.slice(1), new Set(kinds.filter((kind) => kind.has_orders).map(({ name }) => name)), refreshJobs);
});

async function start() {
  [{ items: kinds }, { items: examples }] = await Promise.all([json("kinds"), json("examples")]);
  const groups = kinds.map((kind) => {
    const group = element("optgroup", "", { label: kind.name });
    const own = examples.filter((example) => example.kind === kind.name);
    group.append(...own.map(({ name, title }) => element("option", `${name}: ${title}`, { value: name })));
    return group;
  });
  byId("example").replaceChildren(...groups);
  byId("key-form").hidden = true;
  showErrors("", []);
  chooseExample();
  await listJobs(false);
  followHash();
}

const readFiles = (pick) => guarded("The file needs mending", (event) => upload([...pick(event)]));

byId("example").addEventListener("change", chooseExample);
byId("files").addEventListener("change", readFiles((event) => event.target.files));
byId("solve-form").addEventListener("submit", guarded("The job was not started", solve));
byId("state-filter").addEventListener("change", refreshJobs);
byId("more").addEventListener("click", guarded("The jobs cannot be listed", () => listJobs(true)));
byId("template").addEventListener("click", guarded("The download failed", () => {
  const name = byId("example").value;
  return download(`examples/${name}?format=xlsx`, `${name}.xlsx`);
}));
byId("key-form").addEventListener("submit", guarded("Not signed in", (event) => {
  event.preventDefault();
  useKey(byId("key").value.trim());
  return start();
}));
for (const type of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(type, (event) => {
    event.preventDefault();
    document.body.classList.toggle("dragging", type === "dragover");
  });
}
document.addEventListener("drop", readFiles((event) => event.dataTransfer.files));
window.addEventListener("hashchange", followHash);
guarded("The page cannot start", start)();
