// @ts-check
// What the page finds out about its device before the viewer's consent, and how it keeps the device awake.

import { sleep } from "./dom.js";
import { framesOf, unpacked } from "./media.js";
import { request } from "./server.js";
import { refreshSeconds } from "./timing.js";

const MEASURED_REFRESHES = 30;
const MOST_DECODING_S = 20;

/**
 * In device pixels. `screen.width` will not do: iOS does not swap it on turning, and it ignores the page's zoom.
 * @returns {[number, number]}
 */
export const pageSize = () => [Math.round(innerWidth * devicePixelRatio), Math.round(innerHeight * devicePixelRatio)];

/** @returns {Promise<number>} the seconds between two refreshes of the screen. It waits while the page is hidden. */
export async function measureRefresh() {
  const stamps = [];
  while (stamps.length <= MEASURED_REFRESHES) stamps.push(await new Promise(requestAnimationFrame) / 1000);
  return refreshSeconds(stamps);
}

/**
 * Decode the first frames of the study's own clips.
 * @param {{ codec: string, codedWidth: number, codedHeight: number }[]} needs
 * @param {number} tolerance
 * @returns {Promise<string[]>} the codecs that this device does not decode well enough.
 */
export async function undecodable(needs, tolerance) {
  /** @param {number} number */
  async function decodes(number) {
    const { codedWidth, codedHeight } = needs[number];
    const clip = unpacked(await request(`sample/${number}`, null, (response) => response.arrayBuffer()));
    const frames = framesOf({ ...clip, tolerance }, { size: [codedWidth, codedHeight], step: [2, 2], planes: 3 });
    const all = async () => {
      while (!(await frames.next()).done);
      return true;
    };
    return Promise.race([all().catch(() => false), sleep(MOST_DECODING_S)]);
  }
  const lacking = new Set();
  for (const [number, { codec }] of needs.entries()) {
    if (!lacking.has(codec) && !("VideoDecoder" in globalThis && await decodes(number))) lacking.add(codec);
  }
  return [...lacking];
}

/** Keep the screen on. A browser ends the lock when the page is hidden, and some grant it only after a touch. */
export function stayAwake() {
  /** @type {WakeLockSentinel | undefined} */
  let lock;
  const ask = async () => {
    if (!document.hidden && (!lock || lock.released)) lock = await navigator.wakeLock?.request("screen").catch(() => lock);
  };
  for (const event of ["visibilitychange", "pointerup", "keydown"]) document.addEventListener(event, ask);
  return ask();
}

const LOSSES = "lost graphics";
const [MOST_LOSSES, FORGOTTEN_MS] = [2, 600_000];

/** @returns {number[]} when the page lately lost its graphics. */
function recentLosses() {
  return JSON.parse(sessionStorage.getItem(LOSSES) ?? "[]").filter((/** @type {number} */ at) => at > Date.now() - FORGOTTEN_MS);
}

/** Whether to load the page again, after its graphics were lost. A device that keeps losing them cannot show the test. */
export function mayReload() {
  try {
    const losses = [...recentLosses(), Date.now()];
    sessionStorage.setItem(LOSSES, JSON.stringify(losses));
    return losses.length <= MOST_LOSSES;
  } catch {
    return false;
  }
}
