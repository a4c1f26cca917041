// @ts-check
// The operator's dashboard, which asks for the study's state every two seconds.

import { element, show, sleep, text, title } from "./dom.js";
import { request } from "./server.js";

/**
 * @typedef {Record<string, any>} Row
 * @typedef {{ name: string, unit: string, points: [string, number, number][] }} Line
 * @typedef {{ name: string, rows: Row[], connected: string[], lines: { text: string, warning: boolean }[],
 *   counts: Record<string, number>, precision: Line[], flags: Record<string, number>, faults: string[] }} State
 */

const COUNTS = {
  started: "started", now: "taking part now", finished: "finished", dropped: "dropped out or paused", turned_away: "turned away",
};
const COLUMNS = {
  viewer: "viewer", method: "method", booth: "booth", state: "where", trials: "trials", minutes_left: "minutes left",
  missing: "missed votes", flagged: "flagged trials", note: "note",
};
const WARNINGS = new Set(["missing", "flagged", "note"]);
const MOST_FACTOR = 5; // the first intervals are so wide that they would flatten the rest of the line
const [WIDTH, HEIGHT, LEFT, BOTTOM] = [360, 170, 44, 22];

/**
 * @param {string} heading
 * @param {...Node} children
 */
const card = (heading, ...children) => element("section", {}, element("h2", {}, heading), ...children);

/**
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 * @param {...(Node | string)} children
 */
function svg(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, String(value));
  made.append(...children);
  return made;
}

/** @param {Line} line */
function precisionChart({ name, unit, points: all }) {
  const points = all.filter(([, , value]) => value <= MOST_FACTOR * all[all.length - 1][2]);
  if (!points.length) return text(`${name}: there are too few answers yet.`);
  const [times, values] = [points.map(([at]) => Date.parse(at)), points.map(([, , value]) => value)];
  const [first, last, top] = [times[0], times[times.length - 1], Math.max(0.01, ...values)];
  const x = (/** @type {number} */ time) => LEFT + (WIDTH - LEFT - 8) * (last > first ? (time - first) / (last - first) : 1);
  const y = (/** @type {number} */ value) => 8 + (HEIGHT - BOTTOM - 8) * (1 - value / top);
  const clock = (/** @type {number} */ time) => new Date(time).toLocaleString([], {
    hour: "2-digit", minute: "2-digit", ...(last - first > 6e7 && { month: "short", day: "numeric" }),
  });
  const caption = `${name}: ±${values[values.length - 1].toFixed(2)} ${unit}, after ${points[points.length - 1][1]} answers`;
  return element("figure", {}, element("figcaption", {}, caption), svg(
    "svg", { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": caption },
    ...[0, top / 2, top].flatMap((value) => [
      svg("line", { x1: LEFT, x2: WIDTH, y1: y(value), y2: y(value) }),
      svg("text", { x: LEFT - 6, y: y(value) + 4, "text-anchor": "end" }, value.toFixed(2)),
    ]),
    svg("text", { x: LEFT, y: HEIGHT - 4 }, clock(first)),
    svg("text", { x: WIDTH, y: HEIGHT - 4, "text-anchor": "end" }, clock(last)),
    svg("polyline", { points: values.map((value, k) => `${x(times[k])},${y(value)}`).join(" ") }),
    ...values.map((value, k) => svg("circle", { cx: x(times[k]), cy: y(value), r: 3 })),
  ));
}

/** @param {State} state */
function viewerTable({ rows, connected }) {
  const waiting = connected.filter((viewer) => !rows.some((row) => row.viewer === viewer));
  /** @type {Row[]} */
  const all = [...waiting.map((viewer) => ({ viewer, booth: "browser", state: "beginning" })), ...rows];
  /**
   * @param {Row} row
   * @param {string} name
   */
  const cell = (row, name) => {
    const booth = row.simulated ? "simulated" : (row.booth ?? "window") + (connected.includes(row.viewer) ? ", connected" : "");
    /** @type {Row} */
    const shown = { ...row, booth, trials: row.planned ? `${row.trials} of ${row.planned}` : row.trials };
    return element("td", { className: row[name] && WARNINGS.has(name) ? "warning" : "" }, String(shown[name] ?? ""));
  };
  const unfinishedFirst = all.toSorted((a, b) => Number(a.state === "finished") - Number(b.state === "finished"));
  return element("div", { className: "table" }, element(
    "table", {},
    element("tr", {}, ...Object.values(COLUMNS).map((name) => element("th", { scope: "col" }, name))),
    ...unfinishedFirst.map((row) => element("tr", {}, ...Object.keys(COLUMNS).map((name) => cell(row, name)))),
  ));
}

/** @param {State} state */
function dashboard(state) {
  const faults = state.faults.length ? [card("Faults", ...state.faults.map((fault) => text(fault)))] : [];
  faults[0]?.classList.add("faults");
  const tiles = Object.entries(COUNTS).map(([name, words]) => (
    element("div", {}, element("strong", {}, String(state.counts[name] ?? "?")), words)
  ));
  const flags = Object.entries(state.flags).map(([reason, count]) => (
    element("p", {}, element("strong", {}, String(count)), ` ${reason}`)
  ));
  const charts = state.precision.length ? state.precision.map(precisionChart) : [text("There are no scored answers yet.")];
  return [
    ...faults,
    element("div", { className: "tiles" }, ...tiles),
    element(
      "div", { className: "cards" },
      card("Precision over time", text("Half of the median 95% interval. Lower is better.", "dim"), ...charts),
      card("Why trials are flagged", ...(flags.length ? flags : [text("No trial is flagged.")])),
      card("Advice", ...state.lines.map((line) => text(line.text, line.warning ? "warning" : ""))),
    ),
    card("Viewers", viewerTable(state)),
  ];
}

const [heading, body] = [title(""), element("div", { className: "dashboard" })];
const report = element("a", { href: `${location.pathname}/report`, target: "_blank" }, "Open the report (it may take a minute)");
show("operator", [heading, report, body]);
try {
  for (let last; ; await sleep(2)) {
    /** @type {State} */
    const state = await request("state");
    if (last === (last = JSON.stringify(state))) continue;
    heading.textContent = document.title = state.name;
    report.hidden = !state.rows.length;
    body.replaceChildren(...dashboard(state));
  }
} catch (error) {
  show("refused", [text(/** @type {Error} */ (error).message)]);
}
