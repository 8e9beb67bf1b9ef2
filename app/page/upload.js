// @ts-check
// Turns dropped files into a stored problem, by way of a mapping where they need one.

import { postFiles } from "./api.js";
import { byId, guarded, onceSignedIn, showErrors } from "./dom.js";
import { draftOf, setDraft } from "./drafts.js";
import { refreshHistory } from "./history.js";
import { askFor, recall, remember, showMapping } from "./mapping.js";
import { UPLOAD, go, working } from "./work.js";

/** @typedef {{ files: File[], encoding: string, proposal?: any, note?: string }} Upload */

/** @type {Upload | undefined} */
let current;
const input = (/** @type {string} */ id) => /** @type {HTMLInputElement} */ (byId(id));

/** The service's day may be another than the user's. @param {any} mapping */
function datedHere(mapping) {
  const today = new Date().toLocaleDateString("sv");
  const settings = Object.entries(mapping.settings ?? {}).map(([name, value]) => [name, name.endsWith("date") && value === "today" ? today : value]);
  return { ...mapping, settings: Object.fromEntries(settings) };
}

/** A confirmed mapping is remembered for these headings. @param {Upload} upload @param {any} [mapping] */
async function send(upload, mapping, isConfirmed = false) {
  current = upload;
  // Until it is accepted nothing can be solved, least of all the example by mistake.
  if (!mapping) await go("", UPLOAD, { replace: working() === UPLOAD, focus: false });
  showErrors("", []);
  input("chosen").textContent = "Reading…";
  const isCurrent = () => current === upload && working() === UPLOAD;
  const query = upload.encoding && `?${new URLSearchParams({ encoding: upload.encoding })}`;
  let problem;
  try {
    problem = await postFiles(`problems/import${query}`, upload.files, mapping && { mapping: datedHere(mapping) });
  } catch (/** @type {any} */ error) {
    if (!isCurrent()) return;
    if (error.status === 401) onceSignedIn(guarded("The file needs mending", () => send(upload, mapping, isConfirmed)));
    if (error.proposal) await offer(upload, error.proposal, mapping);
    input("chosen").textContent = "";
    offerEncoding(error.details ?? []);
    if (error.proposal && !mapping && error.details.every((/** @type {string} */ text) => text.includes("give the kind"))) return input("mapping").focus();
    if (error.errors) askFor(error.errors);
    throw error;
  }
  refreshHistory(undefined);
  setDraft(`file=${problem.id}`, upload.files[0].name);
  if (!isCurrent()) return; // something else was chosen meanwhile
  if (isConfirmed) remember(upload.proposal.found, mapping);
  // A mapping is easy to get wrong, so what it gave is shown, and Back leads to the mapping again.
  await go(isConfirmed ? "data" : "", `problem=${problem.id}`, { replace: !isConfirmed, focus: false });
  offerEncoding(problem.warnings);
  if (isConfirmed) input("solve").focus();
}

/** @param {string[]} messages */
function offerEncoding(messages) {
  input("encoding-row").hidden = !current?.encoding && !messages.some((text) => text.includes("encoding"));
}

/** A remembered mapping is shown too, since its typed values may be out of date. @param {Upload} upload @param {any} proposal @param {any} tried */
async function offer(upload, proposal, tried) {
  const known = !tried && recall(proposal.found);
  const isKnown = known && known.kind === proposal.mapping.kind;
  const mapping = isKnown ? known : proposal.mapping;
  // Without a name, every job would be listed under its kind.
  const hasSettings = proposal.found.some((/** @type {{ name: string }} */ { name }) => /settings$/i.test(name));
  const name = hasSettings ? {} : { name: tried?.settings?.name ?? upload.files[0].name };
  const settings = { ...proposal.mapping.settings, ...mapping.settings, ...name };
  upload.proposal = { ...proposal, mapping: { ...mapping, settings }, missing: isKnown ? [] : proposal.missing };
  upload.note = isKnown ? "This is the mapping that you last used for these headings." : "Check this guess, and change what is wrong.";
  setDraft(UPLOAD, upload);
  await go("mapping", UPLOAD, { replace: true, focus: false });
}

/** Whether there is a mapping to show. @param {boolean} focus */
export async function showUpload(focus) {
  /** @type {Upload | undefined} */
  const upload = (current = await draftOf(UPLOAD));
  if (!upload) return false;
  /** @type {(mapping: any, isConfirmed: boolean, event: Event) => unknown} */
  const confirm = (mapping, isConfirmed, event) => guarded("The file needs mending", () => send(upload, mapping, isConfirmed))(event);
  showMapping(upload.proposal, upload.note, confirm);
  input("encoding").value = upload.encoding;
  if (focus) input("mapping").focus();
  return true;
}

/** @param {FileList | null | undefined} list */
async function take(list) {
  const files = [...(list ?? [])];
  input("files").value = ""; // so that the same file can be chosen again once it is mended
  if (!files.length) return;
  input("encoding").value = ""; // one that was named for other files would garble these without a word
  await send({ files, encoding: "" });
}

const read = (/** @type {() => unknown} */ action) => guarded("The file needs mending", action)(undefined);
const reread = () => read(() => current && send({ files: current.files, encoding: input("encoding").value.trim() }));

/** A report's frame is a document of its own. @param {Document} target */
export function takeDrops(target) {
  for (const type of ["dragover", "dragleave", "drop"]) {
    target.addEventListener(type, (event) => {
      event.preventDefault();
      document.body.classList.toggle("dragging", type === "dragover");
    });
  }
  target.addEventListener("drop", (event) => read(() => take(event.dataTransfer?.files)));
}

takeDrops(document);
input("files").addEventListener("change", () => read(() => take(input("files").files)));
input("reread").addEventListener("click", reread);
input("encoding").addEventListener("keydown", (event) => event.key === "Enter" && (event.preventDefault(), reread()));
// The form changes the proposal's mapping in place.
for (const type of ["input", "change", "click"]) input("mapping").addEventListener(type, () => current?.proposal && setDraft(UPLOAD, current));
