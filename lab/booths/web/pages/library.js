// @ts-check
// The clips that a page holds: those of this trial and of the next, and the references that will come again.

import { unpacked } from "./media.js";
import { request } from "./server.js";

/**
 * @typedef {{ media: string, lasts: boolean, fits?: boolean }} Wanted
 * @typedef {{ done: Promise<void>, lasts: boolean, received: number, total: number, clip?: any }} Entry
 */

const KEPT_BYTES = 300e6;

/**
 * Read a body, and keep `entry` up to date on how much has come. The body's own header gives its length.
 * @param {Response} response
 * @param {Entry} entry
 */
async function read(response, entry) {
  const reader = /** @type {ReadableStream<Uint8Array>} */ (response.body).getReader();
  let bytes = new Uint8Array(1 << 16);
  /** @param {number} length */
  const grow = (length) => {
    const before = bytes.subarray(0, entry.received);
    (bytes = new Uint8Array(length)).set(before);
  };
  Object.assign(entry, { received: 0, total: 0 });
  for (let part; (part = (await reader.read()).value);) {
    if (entry.received + part.length > bytes.length) grow(2 * (entry.received + part.length));
    bytes.set(part, entry.received);
    entry.received += part.length;
    const start = 4 + new DataView(bytes.buffer).getUint32(0);
    if (!entry.total && entry.received >= start && entry.received > 4) {
      /** @type {{ chunks: number[] }} */
      const { chunks } = JSON.parse(new TextDecoder().decode(bytes.subarray(4, start)));
      grow(entry.total = chunks.reduce((sum, length) => sum + length, start));
    }
  }
  if (!entry.total || entry.received !== entry.total) throw new Error("The clip was cut short.");
  return bytes.buffer;
}

/** Clips by their names. One that the browser does not decode well enough is fetched again, as planes. */
export class Library {
  /** @param {number} tolerance the colour error that a decoder may have, if it gives only RGB */
  constructor(tolerance) {
    this.tolerance = tolerance;
    /** @type {Map<string, Entry>} the most recently used come last */
    this.entries = new Map();
    /** @type {Set<string>} */
    this.inexact = new Set();
    /** @type {Wanted[]} */
    this.wanted = [];
  }

  /** @param {string} name */
  get(name) {
    return this.entries.get(name)?.clip;
  }

  /** @param {Wanted} wanted */
  fetch({ media, lasts }) {
    const entry = this.entries.get(media) ?? { lasts, received: 0, total: 0, done: Promise.resolve() };
    if (!this.entries.delete(media)) {
      const path = `clip/${media}${this.inexact.has(media) ? "/planes" : ""}`;
      entry.done = request(path, null, (response) => read(response, entry)).then(
        (body) => { entry.clip = { ...unpacked(body), tolerance: this.tolerance }; },
        (error) => { this.entries.delete(media); throw error; },
      );
    }
    this.entries.set(media, entry);
    return entry.done;
  }

  /**
   * Wait for the clips that are `wanted` now. Those of the `next` trial are then fetched in the background.
   * @param {Wanted[]} wanted
   * @param {Wanted[]} next
   */
  async load(wanted, next = []) {
    const needed = new Set([...wanted, ...next].map(({ media }) => media));
    let kept = 0;
    for (const [name, { lasts, total }] of [...this.entries].toReversed()) {
      if (!needed.has(name) && (!lasts || (kept += total) > KEPT_BYTES)) this.entries.delete(name);
    }
    this.wanted = wanted;
    await Promise.all(wanted.map((one) => this.fetch(one).catch(() => this.fetch(one))));
    for (const one of next) this.fetch(one).catch(() => {}); // it is tried again when its trial comes
  }

  /** The share of the wanted clips that has come, from 0 to 1. */
  get progress() {
    const entries = this.wanted.flatMap(({ media }) => this.entries.get(media) ?? []);
    const total = entries.reduce((sum, entry) => sum + entry.total, 0);
    return total && entries.reduce((sum, entry) => sum + entry.received, 0) / total;
  }

  /**
   * Whether a clip that failed can be had in another way.
   * @param {Wanted} part
   */
  fallBack({ media, fits }) {
    if (!(this.get(media)?.codec && fits)) return false;
    this.inexact.add(media);
    return this.entries.delete(media);
  }
}
