// @ts-check
// A page with several questions. A question has one row, or one row for each of its sliders.

import { digit, element, optionButtons, show, text } from "./dom.js";

/**
 * @typedef {{ kind: string, prompt: string, options: [number, string][], period: number | null, sliders: string[] }} Question
 * @typedef {(row: number, value: number, how: string) => void} Choose
 * @typedef {{ element: HTMLElement, question: Question, number: number, light: (value: number | null) => void }} Row
 * @typedef {{ values: (number | null)[], key: string, reactions_s: (number | null)[] }} Answers
 */

/** @type {Record<string, number>} */
const ROW_STEPS = { ArrowUp: -1, ArrowDown: 1 };
/** @type {Record<string, number>} */
const MARK_STEPS = { ArrowLeft: -1, ArrowRight: 1, PageDown: -10, PageUp: 10 };
const seconds = () => performance.now() / 1000;

/** @param {Question} question */
const ends = ({ options }) => [options[options.length - 1][0], options[0][0]];

/**
 * @param {Question} question
 * @param {number} value
 */
function onScale(question, value) {
  const [low, high] = ends(question);
  return Math.min(high, Math.max(low, Math.round(value)));
}

/**
 * A sliding scale, from the lowest grade on the left. It has no mark until the viewer places one.
 * @param {Question} question
 * @param {(value: number, how: string) => void} choose
 * @returns {[HTMLElement, Row["light"]]}
 */
function slider(question, choose) {
  const [low, high] = ends(question);
  const placed = (/** @type {number} */ value, words = "") => {
    const made = element("span", { dir: "auto" }, words);
    made.style.left = `${(100 * (value - low)) / (high - low)}%`;
    return made;
  };
  const track = element("div", {
    className: "level", role: "slider", "aria-label": question.prompt, "aria-valuemin": low, "aria-valuemax": high,
  });
  const slide = (/** @type {PointerEvent} */ event) => {
    if (event.type === "pointerdown") track.setPointerCapture(event.pointerId);
    if (!track.hasPointerCapture(event.pointerId)) return;
    const { left, width } = track.getBoundingClientRect();
    choose(onScale(question, low + ((high - low) * (event.clientX - left)) / width), event.pointerType);
  };
  Object.assign(track, { onpointerdown: slide, onpointermove: slide });
  const labels = question.options.filter(([, label]) => label).map(([value, label]) => placed(value, label));
  const light = (/** @type {number | null} */ value) => {
    if (value === null) return;
    track.setAttribute("aria-valuenow", value);
    track.replaceChildren(placed(value));
  };
  return [element("div", {}, track, element("div", { className: "labels" }, ...labels)), light];
}

/**
 * @param {Question[]} questions
 * @param {Choose} choose
 * @returns {Row[]}
 */
export function rowsOf(questions, choose) {
  const named = questions.flatMap((question, number) => (
    (question.sliders.length ? question.sliders : [""]).map((name) => ({ question, number, name }))
  ));
  return named.map(({ question, number, name }, row) => {
    const chooseHere = (/** @type {number} */ value, /** @type {string} */ how) => choose(row, value, how);
    const rising = { ...question, options: question.options.toSorted(([a], [b]) => a - b) };
    const [scale, light] = question.sliders.length ? slider(question, chooseHere) : optionButtons(rising, chooseHere);
    const prompt = name ? `${name}: ${question.prompt}` : question.prompt;
    const made = element("div", { className: "row", role: "group", "aria-label": prompt }, text(prompt), scale);
    return { element: made, question, number, light };
  });
}

/**
 * The mark that a key gives on a slider. A digit jumps to that many tenths of the scale.
 * @param {Question} question
 * @param {number | null} mark
 * @param {KeyboardEvent} event
 */
function markByKey(question, mark, event) {
  const [low, high] = ends(question);
  if (digit(event) >= 0) return onScale(question, low + ((high - low) * digit(event)) / 10);
  if (!(event.key in MARK_STEPS)) return undefined;
  return onScale(question, mark === null ? (low + high) / 2 : mark + MARK_STEPS[event.key]);
}

/**
 * Ask all of a trial's questions. A fixed period runs its length. A page with sliders waits until the viewer goes on.
 * @param {any} pages
 * @param {{ heading: string, caption: string, questions: Question[] }} step
 * @param {(question: Question, event: KeyboardEvent) => number | undefined} keyed gives the answer that a key means.
 * @param {(answers: Answers) => void} keep gets the answers that would count if the page were closed now.
 * @param {{ event: KeyboardEvent, reaction: number } | null} early is a key that ended a loop.
 * @returns {Promise<Answers>}
 */
export function fillIn(pages, { heading, caption, questions }, keyed, keep, early) {
  return new Promise((done) => {
    const { words, guidance, timing } = pages;
    const [opened, footer, { period }] = [seconds(), text("", "dim"), questions[0]];
    const hasSliders = questions.some((question) => question.sliders.length);
    const rows = rowsOf(questions, choose);
    /** @type {Answers} */
    const answers = { values: rows.map(() => null), key: "key", reactions_s: questions.map(() => null) };
    let [active, end] = [0, opened + (period ?? Infinity)];

    /** @param {number} row */
    function activate(row) {
      active = (row + rows.length) % rows.length;
      rows.forEach((one, k) => one.element.setAttribute("aria-current", String(k === active)));
    }

    /**
     * @param {number} row
     * @param {number | undefined} value
     * @param {string} how
     */
    function choose(row, value, how, reaction = seconds() - opened) {
      if (value === undefined || seconds() >= end) return;
      [answers.values[row], answers.key, answers.reactions_s[rows[row].number]] = [value, how, reaction];
      const open = [answers.values.indexOf(null, row), answers.values.indexOf(null)].find((k) => k >= 0);
      if (period || (open === undefined && !hasSliders)) keep(answers);
      rows[row].light(value);
      activate(rows[row].question.sliders.length ? row : open ?? row);
      if (period || open !== undefined || hasSliders) return;
      end = seconds() + (guidance.change_s || timing.chosen);
      if (guidance.change_s && how === "key") footer.textContent = words.change;
    }

    const [button, goesOn] = pages.onward(() => {
      if (answers.values.includes(null)) footer.textContent = words.unmarked;
      else end = 0;
    });
    /** @param {KeyboardEvent} event */
    function onKey(event, reaction = seconds() - opened) {
      if (hasSliders && goesOn(event)) return;
      const { question } = rows[active];
      const value = question.sliders.length ? markByKey(question, answers.values[active], event) : keyed(question, event);
      if (event.key in ROW_STEPS) activate(active + ROW_STEPS[event.key]);
      else if (value === undefined) return;
      event.preventDefault();
      choose(active, value, "key", reaction);
      rows[active].element.scrollIntoView({ block: "nearest" });
    }

    const above = [text(heading, "dim"), text(caption, "caption")];
    show("form", [...above, ...rows.map((row) => row.element), footer, ...(hasSliders ? [button] : [])], onKey);
    activate(0);
    if (early?.event.code && early.event.code !== "Space") onKey(early.event, early.reaction);
    const timer = setInterval(() => {
      if (period && guidance.hints) footer.textContent = `${Math.ceil(end - seconds())} ${words.seconds}`;
      if (seconds() < end) return;
      clearInterval(timer);
      done(answers);
    }, 20);
  });
}
