// Calls to the service. The key is kept for this tab only.

export class Refusal extends Error {
  constructor(status, details, { errors = [], proposal } = {}) {
    super(details[0]);
    Object.assign(this, { status, details, errors, proposal });
  }
}

export function useKey(key) {
  sessionStorage.setItem("supplysync-key", key);
}

export async function call(path, options = {}) {
  const key = sessionStorage.getItem("supplysync-key");
  const headers = { ...options.headers, ...(key && { Authorization: `Bearer ${key.replace(/[^!-~]/g, "?")}` }) };
  let answer;
  try {
    answer = await fetch(`v1/${path}`, { ...options, headers });
  } catch {
    throw new Refusal(0, ["The service cannot be reached."]);
  }
  if (answer.ok) return answer;
  const body = await answer.json().catch(() => ({ detail: `The service answered ${answer.status}.` }));
  throw new Refusal(answer.status, body.errors?.length ? body.errors.map((error) => error.detail) : [body.detail], body);
}

export async function json(path, options) {
  return (await call(path, options)).json();
}

const posting = (body) => ({ method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) });
export const post = (path, body) => json(path, posting(body));

// Repeats a request that may be repeated, for as long as the service is out of reach.
let waiting = 0;
export async function persist(request) {
  const notice = document.getElementById("offline");
  for (let pause = 300; ; pause = Math.min(2 * pause, 3000)) {
    try {
      return await request();
    } catch (error) {
      // A connection that drops in mid-answer fails as a TypeError.
      if (!(error instanceof TypeError && /fetch|network|load failed/i.test(error.message)) && ![0, 502, 503, 504].includes(error.status)) throw error;
    }
    notice.hidden = !++waiting;
    await new Promise((resume) => setTimeout(resume, pause));
    notice.hidden = !--waiting;
  }
}

// Its key lets it be repeated, and still start only one job.
export function submit(path, body) {
  const options = posting(body);
  options.headers["Idempotency-Key"] = crypto.getRandomValues(new Uint32Array(4)).join("-");
  return persist(() => json(path, options));
}

export function postFiles(path, files, fields = {}) {
  const body = new FormData();
  for (const file of files) body.append("files", file);
  for (const [name, value] of Object.entries(fields)) body.append(name, JSON.stringify(value));
  return json(path, { method: "POST", body });
}

// A plain link could not carry the key.
export async function download(path, name) {
  saveFile(await (await call(path)).blob(), name);
}

function saveFile(blob, name) {
  const url = URL.createObjectURL(blob);
  Object.assign(document.createElement("a"), { href: url, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(url), 60_000);
}
