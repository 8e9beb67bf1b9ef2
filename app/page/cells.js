// A value as a cell's text, and cells on the clipboard. The service reads text back into values.

const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;
const SECONDS = { hours: 3600, minutes: 60, seconds: 1 };

export const numberOr = (text) => (NUMBER.test(text.trim()) && Number.isFinite(+text) ? +text : text.trim());

// To the nearest second, which is left out if it is 0.
function clock(value, unit) {
  if (typeof value !== "number") return `${value}`;
  const seconds = Math.round(Math.abs(value) * SECONDS[unit]);
  if (!(seconds < 3.6e9)) return `${+value.toFixed(3) || value}`;
  const parts = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60, ...(seconds % 60 ? [seconds % 60] : [])];
  return (value < 0 && seconds ? "-" : "") + parts.map((part) => `${part}`.padStart(2, "0")).join(":");
}

export function textOf(value, column, timeUnit) {
  if (value === null || value === undefined) return "";
  const plain = (each) => (column.clock ? clock(each, timeUnit) : `${each}`);
  if (typeof value !== "object") return plain(value);
  const simple = (each) => typeof each !== "object" && !/[;,="[{\n]|^\s|\s$/.test(each);
  if (!Array.isArray(value)) {
    const pairs = Object.entries(value);
    return pairs.flat().every(simple) ? pairs.map(([key, each]) => `${key} = ${plain(each)}`).join("; ") : JSON.stringify(value);
  }
  if (column.clock && value.every(Array.isArray)) return value.map((pair) => pair.map(plain).join("-")).join("; ");
  // A list of one number would read back as that number.
  return value.every(simple) && !(value.length === 1 && column.types.has("number")) ? value.join("; ") : JSON.stringify(value);
}

// Excel copies cells between tabs, and quotes those that hold a tab or a line break.
export function splitPasted(text) {
  const rows = [[]];
  const cells = /(?:"((?:[^"]|"")*)"|([^\t\n]*))(\t|\n|$)/gy;
  for (const [, quoted, plain, end] of text.replace(/\r\n?/g, "\n").replace(/\n$/, "").matchAll(cells)) {
    rows.at(-1).push(quoted?.replaceAll('""', '"') ?? plain);
    if (!end) break;
    if (end === "\n") rows.push([]);
  }
  return rows;
}

export function joinCopied(rows) {
  const quoted = (text) => (/[\t\n"]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
  return rows.map((cells) => cells.map(quoted).join("\t")).join("\n");
}
