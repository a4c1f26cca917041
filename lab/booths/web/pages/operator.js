// The operator's page, which asks for the study's state every two seconds.

import { element, show, sleep, text, title } from "./dom.js";
import { request } from "./server.js";

const COLUMNS = {
  viewer: "viewer", method: "method", booth: "booth", state: "where", trials: "trials", minutes_left: "minutes left",
  missing: "missed votes", flagged: "flagged trials", note: "note",
};
const WARNINGS = ["missing", "flagged", "note"];

function table({ rows, connected }) {
  const waiting = connected.filter((viewer) => !rows.some((row) => row.viewer === viewer));
  const all = [...waiting.map((viewer) => ({ viewer, booth: "browser", state: "beginning" })), ...rows].map((row) => ({
    ...row,
    booth: row.simulated ? "simulated" : (row.booth ?? "window") + (connected.includes(row.viewer) ? ", connected" : ""),
    trials: row.planned ? `${row.trials} of ${row.planned}` : row.trials,
  }));
  all.sort((a, b) => (a.state === "finished") - (b.state === "finished"));
  const cell = (row, name) => element("td", { className: row[name] && WARNINGS.includes(name) ? "warning" : "" }, String(row[name] ?? ""));
  return element("div", { className: "table" }, element(
    "table", {},
    element("tr", {}, ...Object.values(COLUMNS).map((name) => element("th", { scope: "col" }, name))),
    ...all.map((row) => element("tr", {}, ...Object.keys(COLUMNS).map((name) => cell(row, name)))),
  ));
}

const [heading, body] = [title(""), element("div")];
const report = element("a", { href: `${location.pathname}/report`, target: "_blank" }, "Open the report (it may take a minute)");
show("operator", [heading, report, body]);
try {
  for (let last; ; await sleep(2)) {
    const state = await request("state");
    if (last === (last = JSON.stringify(state))) continue;
    heading.textContent = document.title = state.name;
    report.hidden = !state.rows.length;
    body.replaceChildren(...state.lines.map((line) => text(line.text, line.warning ? "warning" : "")), element("br"), table(state));
  }
} catch (error) {
  show("refused", [text(error.message)]);
}
