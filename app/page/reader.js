// @ts-check
// Has the service read what was typed or pasted, one request at a time, and asks again if one is lost.

import { post } from "./api.js";

const PATIENCE = 3; // lost requests, after which those who wait are told
const LONGEST_PAUSE = 5000;

/** @typedef {{ values: Record<string, any[]>, faults: [string, number, string][], notes: string[], refusal?: string }} Reading */
/** @typedef {{ block: { table: string }, take: (reading: Reading) => void, isPaste?: boolean }} Task */

let serials = 0;
export const nextSerial = () => ++serials;

// A cell's text, which stands for its value until it is read, and stays if it cannot be.
export class Typed {
  serial = nextSerial();
  isRead = false;
  origin = {};
  /** @type {any} */ value;
  /** @type {string | undefined} */ fault;

  /** @param {string} text @param {string} [fault] */
  constructor(text, fault) {
    this.text = this.value = text;
    this.fault = fault;
  }
}

/** @param {any} held */
export const valueIn = (held) => (held instanceof Typed ? held.value : held);

export class Reader {
  /** @type {Task[]} */ tasks = [];
  /** @type {{ resolve: (nothing?: undefined) => void, reject: (error: unknown) => void }[]} */ waiting = [];
  losses = 0;
  isRunning = false;
  hurry = () => {};

  /** @param {() => object} context gives the kind and its units @param {() => void} onProgress */
  constructor(context, onProgress) {
    this.context = context;
    this.onProgress = onProgress;
  }

  /** @param {Task} task */
  add(task) {
    this.tasks.push(task);
    if (!this.isRunning) this.run();
  }

  /** @param {(task: Task) => boolean} isDropped */
  drop(isDropped) {
    this.tasks = this.tasks.filter((task) => !isDropped(task));
    this.hurry();
  }

  // Rejects if the service stays out of reach. The tasks are kept even so.
  async idle() {
    if (!this.tasks.length) return;
    this.hurry();
    await new Promise((resolve, reject) => this.waiting.push({ resolve, reject }));
  }

  async run() {
    this.isRunning = true;
    try {
      while (this.tasks.length) await this.send();
    } finally {
      [this.isRunning, this.losses] = [false, 0];
      for (const { resolve } of this.waiting.splice(0)) resolve();
    }
  }

  async send() {
    // A setting may change the units of the cells after it, and a paste may be refused for its size.
    const end = this.tasks.findIndex(({ block, isPaste }) => isPaste || block.table === "settings");
    const sent = this.tasks.slice(0, end < 0 ? undefined : end || 1);
    /** @type {Reading[]} */ let readings;
    try {
      readings = await post("page/cells", { ...this.context(), blocks: sent.map(({ block }) => block) });
    } catch (/** @type {any} */ error) {
      if (![400, 413, 422, 500].includes(error.status)) return this.pause(error);
      readings = sent.map(() => ({ values: {}, faults: [], notes: [], refusal: error.message }));
    }
    this.losses = 0;
    const wanted = new Set(this.tasks);
    this.tasks = this.tasks.filter((task) => !sent.includes(task));
    sent.forEach((task, at) => wanted.has(task) && task.take(readings[at]));
    if (sent.some((task) => wanted.has(task))) this.onProgress();
  }

  /** @param {{ status?: number }} error */
  async pause(error) {
    if (++this.losses >= PATIENCE || error.status === 401) for (const { reject } of this.waiting.splice(0)) reject(error);
    if (this.losses === 1 && this.tasks.length) this.onProgress();
    await new Promise((resolve) => {
      this.hurry = () => resolve(undefined);
      setTimeout(resolve, Math.min(LONGEST_PAUSE, 200 * 2 ** this.losses));
    });
  }
}
