// Chooses the problem to solve: from a question, an example, a file or the editor.

import { download, json, post, postFiles } from "./api.js";
import { catalog, kindNamed } from "./catalog.js";
import { box, button, byId, element, fillList, guarded, showErrors, showView } from "./dom.js";
import { edit, hasUnsaved, save } from "./editor.js";
import { askFor, recall, remember, showMapping } from "./mapping.js";

let stored = null; // a stored problem, which takes the example's place
let example = null; // the last one chosen, whose template stays on offer
let lastFiles = [];

function choose(kind, text) {
  const methods = kindNamed(kind)?.methods ?? [];
  byId("method").replaceChildren(...methods.map(({ name, summary }) => element("option", name, { title: summary })));
  byId("chosen").textContent = text;
  byId("solve").disabled = byId("edit").disabled = !kind;
}

function chooseExample(name) {
  byId("example").value = example = name;
  [stored, lastFiles] = [null, []];
  byId("encoding-row").hidden = true;
  fillList("warnings", []);
  const { kind } = catalog.examples.find((each) => each.name === name);
  choose(kind, kindNamed(kind).summary);
  if (!byId("editor").hidden || !byId("mapping").hidden) showView("welcome", false);
}

function chooseStored(problem, fallbackName = "the edited data") {
  stored = problem;
  byId("example").selectedIndex = -1;
  choose(problem.kind, `Ready: ${problem.name || fallbackName} (${problem.kind}).`);
  fillList("warnings", problem.warnings);
}

export function editStored(problem) {
  if (edit(problem.problem, chooseStored)) chooseStored(problem);
}

// The service's day may be another than the user's.
function datedHere(mapping) {
  const settings = Object.entries(mapping.settings ?? {}).map(([name, value]) => [name, name.endsWith("date") && value === "today" ? new Date().toLocaleDateString("sv") : value]);
  return { ...mapping, settings: Object.fromEntries(settings) };
}

// `found` comes with a confirmed mapping, which is then remembered for those sheets.
async function upload(files, { mapping, found } = {}) {
  if (!files.length) return;
  // An encoding that was named for one file would garble the next without a word.
  if (files !== lastFiles) [byId("encoding").value, byId("encoding-row").hidden] = ["", true];
  lastFiles = files;
  byId("files").value = ""; // so that the same file can be chosen again once it is mended
  // Until it is accepted nothing can be solved, least of all the example by mistake.
  byId("example").selectedIndex = -1;
  fillList("warnings", []);
  showErrors("", []);
  choose(null, "Reading…");
  const encoding = byId("encoding").value.trim();
  let problem;
  try {
    problem = await postFiles(`problems/import${encoding && `?${new URLSearchParams({ encoding })}`}`, files, mapping && { mapping: datedHere(mapping) });
  } catch (error) {
    if (files !== lastFiles) return;
    byId("chosen").textContent = "";
    if (error.details?.some((text) => text.includes("encoding"))) byId("encoding-row").hidden = false;
    if (error.proposal) offer(error.proposal, files, mapping);
    if (error.proposal && !mapping && error.details.every((text) => text.includes("give the kind"))) return byId("mapping").focus();
    if (error.errors) askFor(error.errors);
    throw error;
  }
  if (files !== lastFiles) return; // something else was chosen meanwhile
  if (found) remember(found, mapping);
  if (problem.warnings.some((text) => text.includes("encoding"))) byId("encoding-row").hidden = false;
  chooseStored(problem, files.map(({ name }) => name).join(", "));
  if (!byId("editor").hidden || !byId("mapping").hidden) showView("welcome", false);
  if (!found) return;
  // A mapping is easy to get wrong, so what it gave is shown.
  if (!hasUnsaved() && edit(problem.problem, chooseStored)) byId("editor-state").textContent = "This is what was read from your sheets. Press Solve to plan it.";
  byId("solve").focus();
}

// A remembered mapping is shown too before it is used, since its typed values may be out of date.
function offer(proposal, files, tried) {
  const known = !tried && recall(proposal.found);
  const usable = known && known.kind === proposal.mapping.kind;
  const send = (mapping, confirmed, event) => guarded("The file needs mending", () => upload(files, { mapping, found: confirmed && proposal.found }))(event);
  // Without a name, every job would be listed under its kind.
  const hasSettings = proposal.found.some(({ name }) => /settings$/i.test(name));
  const name = hasSettings ? {} : { name: tried?.settings?.name ?? files[0].name };
  const named = (mapping) => ({ ...mapping, settings: { ...proposal.mapping.settings, ...mapping.settings, ...name } });
  if (usable) showMapping({ ...proposal, mapping: named(known), missing: [] }, "This is the mapping that you last used for these headings.", send);
  else showMapping({ ...proposal, mapping: named(proposal.mapping) }, "Check this guess, and change what is wrong.", send);
}

async function solve(event) {
  event.preventDefault();
  showErrors("", []);
  const options = { time_limit: byId("time-limit").valueAsNumber, method: byId("method").value };
  if (!byId("editor").hidden && hasUnsaved() && !(await save())) return;
  const subject = stored ? { problem_id: stored.id } : { problem: await json(`examples/${example}`) };
  location.hash = (await post("jobs", { ...subject, options })).id;
}

const template = (name) => download(`examples/${name}?format=xlsx`, `${name}.xlsx`);
const editChosen = guarded("The data cannot be opened", async () => edit(stored?.problem ?? (await json(`examples/${example}`)), chooseStored));

export function showStart() {
  byId("example").replaceChildren(...catalog.kinds.map((kind) => {
    const own = catalog.examples.filter((each) => each.kind === kind.name);
    return box("optgroup", { label: kind.question }, ...own.map(({ name, title }) => element("option", title, { value: name })));
  }));
  byId("questions").replaceChildren(...catalog.kinds.map(({ question, summary, example: name }) => box("li", {},
    element("h3", question),
    element("p", summary, { className: "quiet" }),
    box("div", { className: "row" },
      button("Solve an example", () => (chooseExample(name), byId("solve-form").requestSubmit())),
      button("Data", (event) => (chooseExample(name), editChosen(event)), { className: "link" }),
      button("Template", guarded("The download failed", () => template(name)), { className: "link" })))));
  chooseExample(catalog.kinds[0].example);
}

const readFiles = (pick) => guarded("The file needs mending", (event) => upload([...pick(event)]));

byId("example").addEventListener("change", ({ target }) => chooseExample(target.value));
byId("files").addEventListener("change", readFiles((event) => event.target.files));
const reread = guarded("The file needs mending", () => upload(lastFiles));
byId("reread").addEventListener("click", reread);
byId("encoding").addEventListener("keydown", (event) => event.key === "Enter" && (event.preventDefault(), reread(event)));
byId("edit").addEventListener("click", editChosen);
byId("solve-form").addEventListener("submit", guarded("The job was not started", solve));
byId("template").addEventListener("click", guarded("The download failed", () => template(example)));
for (const type of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(type, (event) => {
    event.preventDefault();
    document.body.classList.toggle("dragging", type === "dragover");
  });
}
document.addEventListener("drop", readFiles((event) => event.dataTransfer.files));
