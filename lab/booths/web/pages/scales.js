// Upright sliding scales. None has a mark to begin with, since a starting place would pull the answer towards it.

import { digit, element } from "./dom.js";

const STEPS = { ArrowUp: 1, ArrowDown: -1, PageUp: 10, PageDown: -10 };

/** `heads` go above the labels and above each scale. `settled` gets a scale's number, and how its mark was made. */
export function scales(question, marks, { heads, usable = () => true, numbered, settled }) {
  const [high, low] = [question.options[0][0], question.options.at(-1)[0]];
  const placed = (made, value) => {
    made.style.bottom = `${(100 * (value - low)) / (high - low)}%`;
    return made;
  };
  const column = (...children) => element("div", { className: "scale" }, ...children);
  const labels = question.options.filter(([, label]) => label).map(([value, label]) => placed(element("span", {}, label), value));
  const numbers = marks.map(() => element("div"));
  const tracks = marks.map((_, k) => element("div", {
    className: "track", tabIndex: 0, role: "slider", "aria-orientation": "vertical", "aria-disabled": !usable(k),
    "aria-label": question.sliders[k] || question.prompt, "aria-valuemin": low, "aria-valuemax": high,
  }));
  const put = (k, value) => {
    if (value === null || !usable(k)) return;
    marks[k] = Math.min(high, Math.max(low, Math.round(value)));
    tracks[k].setAttribute("aria-valuenow", marks[k]);
    tracks[k].replaceChildren(placed(element("span"), marks[k]));
    if (numbered) numbers[k].textContent = marks[k];
  };
  tracks.forEach((track, k) => {
    const slide = (event) => {
      const { bottom, height } = track.getBoundingClientRect();
      put(k, low + ((high - low) * (bottom - event.clientY)) / height);
    };
    track.onpointerdown = (event) => { track.setPointerCapture(event.pointerId); slide(event); };
    track.onpointermove = (event) => { if (track.hasPointerCapture(event.pointerId)) slide(event); };
    track.onpointerup = (event) => settled(k, event.pointerType);
    put(k, marks[k]);
  });
  return {
    element: element(
      "div", { className: "scales" },
      column(heads[0], element("div", { className: "words" }, ...labels)),
      ...tracks.map((track, k) => column(heads[k + 1], track, numbers[k])),
    ),
    focus: (k) => tracks[k].focus(),
    active: () => Math.max(0, tracks.indexOf(document.activeElement)),
    key(event) {
      const [k, sideways] = [this.active(), { ArrowLeft: -1, ArrowRight: 1 }[event.key]];
      if (sideways) return this.focus((k + sideways + tracks.length) % tracks.length);
      if (digit(event) >= 0) put(k, low + ((high - low) * digit(event)) / 10);
      else if (event.key in STEPS) put(k, marks[k] === null ? (low + high) / 2 : marks[k] + STEPS[event.key]);
      else return undefined;
      event.preventDefault();
      return settled(k, "key");
    },
  };
}
