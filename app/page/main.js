// Starts the page, and shows what its address names.

import { useKey } from "./api.js";
import { catalog, loadCatalog } from "./catalog.js";
import { byId, guarded, showErrors, showView, takeRefused } from "./dom.js";
import { showEditor } from "./editor.js";
import { refreshHistory } from "./history.js";
import { leaveJob, showJob } from "./job.js";
import { showStart, showSubject } from "./start.js";
import { showSweep } from "./sweep.js";
import { showUpload } from "./upload.js";
import { begin, view, working } from "./work.js";

let visits = 0;

const show = guarded("This cannot be shown", async (focus) => {
  const [visit, name] = [++visits, view()];
  const [, sweep, id, tab] = name.match(/^(sweep-)?([0-9a-f]{32})(?:\/(\w+))?$/) ?? [];
  showErrors("", []);
  leaveJob();
  const subject = showSubject(working());
  if (id) {
    showView(sweep ? "sweep" : "job", focus);
    return Promise.all([subject, sweep ? showSweep(id, refreshHistory) : showJob(id, refreshHistory, tab)]);
  }
  // Data that is not the subject's must not stay in sight while that loads.
  if (name !== "mapping") showView(name === "data" ? "opening" : "welcome", focus);
  const opened = await subject;
  if (visit !== visits) return;
  if (name === "data" && opened) await showEditor(opened, () => visit === visits, focus);
  else if (name !== "mapping" || !(await showUpload(focus))) showView("welcome", false);
});

async function start() {
  await loadCatalog();
  byId("key-form").hidden = true;
  showStart();
  refreshHistory();
  begin(show, `example=${catalog.kinds[0].example}`);
}

byId("key-form").addEventListener("submit", guarded("Not signed in", async (event) => {
  event.preventDefault();
  useKey(byId("key").value.trim());
  await start();
  await takeRefused()?.();
}));
guarded("The page cannot start", start)();
