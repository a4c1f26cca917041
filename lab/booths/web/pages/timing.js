// @ts-check
// Arithmetic on the time stamps of screen refreshes. Safari rounds these to a millisecond.

/**
 * The mean of the intervals that are near the median. So neither rounding nor a missed refresh changes it.
 * @param {number[]} stamps in seconds
 */
export function refreshSeconds(stamps) {
  const intervals = stamps.slice(1).map((stamp, k) => stamp - stamps[k]).filter((interval) => interval > 0);
  const median = intervals.toSorted((a, b) => a - b)[intervals.length >> 1] ?? 1 / 60;
  const usual = intervals.filter((interval) => Math.abs(interval / median - 1) < 0.35);
  return usual.length ? usual.reduce((sum, interval) => sum + interval) / usual.length : median;
}

/**
 * Whether a frame is to be shown at this refresh, which is the one nearest to its moment.
 * @param {number} elapsed
 * @param {number} moment
 * @param {number} refresh the seconds between two refreshes
 */
export const isDue = (elapsed, moment, refresh) => elapsed + refresh / 2 >= moment;

/**
 * Whether a frame is so far due that the frame before it is to be dropped. That takes a quarter of a refresh more than
 * `isDue`. Without this gap, rounded stamps near the limit would drop a frame and hold the next, again and again.
 * @param {number} elapsed
 * @param {number} moment
 * @param {number} refresh
 */
export const isOverdue = (elapsed, moment, refresh) => elapsed + refresh / 4 >= moment;
