// The pages that a viewer answers. Each resolves to what is to be sent.

import { digit, element, optionButtons, show, sleep, text, title } from "./dom.js";
import { fillIn } from "./form.js";
import { scales } from "./scales.js";

const MOST_WAIT_S = 3; // for the screen, which an embedded browser may neither give nor refuse
const seconds = () => performance.now() / 1000;

export function keyed({ options }, event) {
  if (options.length === 11) return ["Minus", "NumpadAdd"].includes(event.code) ? 10 : options.find(([value]) => value === digit(event))?.[0];
  return options.find(([value]) => value % 10 === digit(event))?.[0];
}

export class Pages {
  constructor({ text: words, guidance, display, timing }) {
    Object.assign(this, { words, guidance, timing, fullscreen: display.fullscreen });
  }

  /** The button that goes on, and the keys that do the same. Going on is when a browser lets a page fill the screen. */
  onward(action) {
    const go = async () => {
      if (this.fullscreen && !document.fullscreenElement) {
        await Promise.race([document.documentElement.requestFullscreen?.().catch(() => {}), sleep(MOST_WAIT_S)]);
      }
      action();
    };
    const key = (event) => {
      if (event.code !== "Space" || document.activeElement.matches("button, input")) return false;
      event.preventDefault();
      go();
      return true;
    };
    return [element("button", { className: "on", onclick: go }, this.words.button), key];
  }

  notice(words, kind = "notice") {
    return new Promise((done) => {
      const [button, key] = this.onward(() => done({}));
      show(kind, [text(words), button], key);
    });
  }

  async rest(length) {
    for (const end = seconds() + length; seconds() < end; await sleep(0.25)) {
      const left = Math.ceil(end - seconds());
      show("rest", [text(this.words.rest), text(`${Math.floor(left / 60)}:${String(left % 60).padStart(2, "0")}`, "dim")]);
    }
    return this.notice("");
  }

  /** A choice counts only once the viewer goes on, so a stray touch gives no consent. */
  inquiry({ text: prompt, choices, kind, low = null, high = null, optional, preface }, warning = "") {
    return new Promise((done) => {
      const footer = text(warning, "dim");
      if (!choices?.length) {
        const field = element("input", { type: "text", maxLength: 500, "aria-label": prompt, inputMode: kind === "number" ? "decimal" : "text" });
        const [button] = this.onward(() => done({ text: field.value }));
        const range = low === null && high === null ? "" : ` (${low ?? ""} … ${high ?? ""})`;
        show("inquiry", [title(prompt + range), field, footer, button], (event) => event.key === "Enter" && button.click());
        field.focus();
        return;
      }
      let chosen;
      const question = { kind: "rating", options: choices.map((choice, k) => [k + 1, choice]) };
      const [buttons, light] = optionButtons(question, (value) => light(chosen = value));
      const [button, key] = this.onward(() => (chosen || optional) && done({ text: choices[chosen - 1] ?? "" }));
      show("inquiry", [...(preface ? [text(preface, "preface")] : []), title(prompt), buttons, footer, button], (event) => key(event) || light(chosen = keyed(question, event) ?? chosen));
    });
  }

  /** `keep` gets each answer before it is shown as taken. `early` is one that ended a loop. */
  question(step, keep, early) {
    const { heading, question, caption } = step;
    if (step.questions.length > 1) return fillIn(this, step, keyed, keep, early);
    if (question.sliders.length) return this.slid(heading, question, caption);
    return new Promise((done) => {
      const [opened, footer] = [seconds(), text("", "dim")];
      let [answer, end] = [{}, opened + (question.period ?? Infinity)];
      const choose = (value, key, reaction = seconds() - opened) => {
        if (value === undefined || seconds() >= end) return;
        keep(answer = { values: [value], key, reaction_s: reaction });
        light(value);
        if (question.period) return;
        end = seconds() + (this.guidance.change_s || this.timing.chosen);
        if (this.guidance.change_s && key === "key") footer.textContent = this.words.change;
      };
      const [buttons, light] = optionButtons(question, choose);
      show("question", [text(heading, "dim"), text(caption, "caption"), title(question.prompt), buttons, footer], (event) => choose(keyed(question, event), "key"));
      if (early?.event.code) choose(keyed(question, early.event), "key", early.reaction);
      const timer = setInterval(() => {
        if (question.period && this.guidance.hints) footer.textContent = `${Math.ceil(end - seconds())} ${this.words.seconds}`;
        if (seconds() < end) return;
        clearInterval(timer);
        done(answer);
      }, 20);
    });
  }

  slid(heading, question, caption) {
    return new Promise((done) => {
      const [opened, footer, marks] = [seconds(), text("", "dim"), question.sliders.map(() => null)];
      let key = "key";
      const heads = ["", ...question.sliders].map((name) => text(name));
      const own = scales(question, marks, { heads, numbered: marks.length === 1, settled: (_, how) => { key = how; } });
      const [button, onward] = this.onward(() => {
        if (marks.includes(null)) footer.textContent = this.words.unmarked;
        else done({ values: marks, key, reaction_s: seconds() - opened });
      });
      show("scales", [text(heading, "dim"), text(caption, "caption"), title(question.prompt), own.element, footer, button], (event) => onward(event) || own.key(event));
      own.focus(0);
    });
  }

  /** Resolves to a version to `play`, a mark, or nothing once all are marked. The open reference is version −1. */
  board({ heading, caption, question, marks: stored, seen }, active) {
    return new Promise((done) => {
      const [marks, footer] = [[...stored], text(navigator.maxTouchPoints ? "" : this.words.browse, "dim")];
      const names = [`▶ ${this.words.reference}`, ...question.sliders];
      const heads = names.map((name, k) => element("button", { onclick: () => done({ play: k - 1 }) }, name));
      const settled = (version, key) => {
        if (!seen[version]) footer.textContent = this.words.unseen;
        else if (marks[version] !== stored[version]) done({ version, values: [marks[version]], key });
      };
      const own = scales(question, marks, { heads, usable: (k) => seen[k], numbered: true, settled });
      const [button, onward] = this.onward(() => {
        if (marks.includes(null)) footer.textContent = this.words.unmarked;
        else done({});
      });
      show("board", [text(heading, "dim"), text(caption, "caption"), title(question.prompt), own.element, footer, button], (event) => {
        const letter = /^[a-z]$/i.test(event.key) ? event.key.toUpperCase() : event.code.replace("Key", "");
        if (letter === "R" || question.sliders.includes(letter)) done({ play: question.sliders.indexOf(letter) });
        else if (!onward(event)) own.key(event);
      });
      own.focus(Math.max(0, active));
    });
  }
}
