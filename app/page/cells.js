// A value as a cell's text, and back. What cannot be read stays text, for the service to refuse by name.

const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;
const MINUTES = { hours: 60, minutes: 1, seconds: 1 / 60 };

export const numberOr = (text) => (NUMBER.test(text.trim()) && Number.isFinite(+text) ? +text : text.trim());

function clock(value, unit) {
  const minutes = typeof value === "number" ? value * MINUTES[unit] : NaN;
  const whole = Math.round(minutes);
  if (!(Math.abs(minutes - whole) < 1e-9 && whole >= 0 && whole < 6000)) return `${value}`;
  return [Math.floor(whole / 60), whole % 60].map((part) => `${part}`.padStart(2, "0")).join(":");
}

export function textOf(value, column, timeUnit) {
  if (value === null || value === undefined) return "";
  const plain = (each) => (column.clock ? clock(each, timeUnit) : `${each}`);
  if (typeof value !== "object") return plain(value);
  const simple = (each) => typeof each !== "object" && !/[;,=[{]|^\s|\s$/.test(each);
  if (!Array.isArray(value)) {
    const pairs = Object.entries(value);
    return pairs.flat().every(simple) ? pairs.map((pair) => pair.join(" = ")).join("; ") : JSON.stringify(value);
  }
  if (column.clock && value.every(Array.isArray)) return value.map((pair) => pair.map(plain).join("-")).join("; ");
  // A list of one number would read back as that number.
  return value.every(simple) && !(value.length === 1 && column.types.has("number")) ? value.join("; ") : JSON.stringify(value);
}

export function valueOf(typed, { types, inner, clock: isClock }) {
  const text = typed.trim();
  if (!text) return undefined;
  const part = (each) => (inner === "string" ? each.trim() : numberOr(each));
  if (types.has("array") || types.has("object")) {
    try {
      if (/^[[{]/.test(text)) return JSON.parse(text);
    } catch {
      return text;
    }
    const parts = text.split(types.has("array") && inner === "string" ? /[;,]/ : ";").filter((each) => each.trim());
    if (types.has("object") && parts.every((each) => each.split("=").length === 2)) {
      const pairs = parts.map((each) => each.split("=")).map(([key, value]) => [key.trim(), part(value)]);
      return new Map(pairs).size === pairs.length ? Object.fromEntries(pairs) : text;
    }
    if (inner === "array") return isClock ? parts.map((each) => each.split("-").map(numberOr)) : text;
    if (types.has("array") && (text.includes(";") || !types.has("number"))) return parts.map(part);
  }
  if (types.has("boolean") && /^(true|yes|false|no)$/i.test(text)) return /^[ty]/i.test(text);
  return types.has("number") || types.has("integer") ? numberOr(text) : text;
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
