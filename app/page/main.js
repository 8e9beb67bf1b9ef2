// Starts the page, and shows what its address names.

import { useKey } from "./api.js";
import { loadCatalog } from "./catalog.js";
import { byId, guarded, showErrors, showView } from "./dom.js";
import { refreshHistory } from "./history.js";
import { showJob } from "./job.js";
import { showStart } from "./start.js";
import { showSweep } from "./sweep.js";

const followHash = guarded("The job cannot be shown", async (event) => {
  const [, sweep, id] = location.hash.match(/^#(sweep-)?([0-9a-f]{32})$/) ?? [];
  showErrors("", []);
  showView(sweep ? "sweep" : id ? "job" : "welcome", Boolean(event));
  if (id) await (sweep ? showSweep : showJob)(id, refreshHistory);
});

async function start() {
  await loadCatalog();
  byId("key-form").hidden = true;
  showStart();
  refreshHistory();
  followHash();
}

byId("key-form").addEventListener("submit", guarded("Not signed in", (event) => {
  event.preventDefault();
  useKey(byId("key").value.trim());
  return start();
}));
// The editor has no address, so a link may lead back to the one that is already there.
document.addEventListener("click", (event) => {
  if (event.target.closest("a[href^='#']")?.hash === location.hash) followHash(event);
});
window.addEventListener("hashchange", followHash);
guarded("The page cannot start", start)();
