// A viewer's way through a study: take the server's step, show it, and send the reply.

import { chart } from "./chart.js";
import { measureRefresh, pageSize, stayAwake, undecodable } from "./device.js";
import { element, show, sleep, text } from "./dom.js";
import { showEnding } from "./ending.js";
import { Library } from "./library.js";
import { Inexact } from "./media.js";
import { keyed, Pages } from "./pages.js";
import { Paused, Player, Silent } from "./player.js";
import { Refused, request, send, unsent, words } from "./server.js";
import { TooSmall } from "./stage.js";

const PARTICIPANT = ["participant", "PROLIFIC_PID", "workerId", "worker_id", "pid"];
const plain = (words) => String(words).replace(/[^ -~]/g, "?").slice(0, 300);

class Viewer {
  constructor(about, lacking) {
    Object.assign(this, { text: about.text, timing: about.timing, pages: new Pages(about), player: new Player(about), library: new Library(about.tolerance), least: about.least });
    this.active = 0;
    this.device = {
      agent: plain(navigator.userAgent),
      pixel_ratio: devicePixelRatio,
      touch: navigator.maxTouchPoints > 0,
      renderer: plain(this.player.painter.renderer),
      undecodable: lacking,
    };
  }

  /** A page that is too small may be large enough once it fills the screen, which takes a touch or a key. */
  async open() {
    const fits = () => pageSize().every((side, k) => side >= this.least[k]);
    if (!fits() && this.pages.fullscreen && document.fullscreenEnabled && !document.fullscreenElement) {
      await this.pages.notice(this.text.fill);
      for (let waited = 0; waited < 20 && !fits(); waited++) await sleep(0.1);
    }
    this.player.refreshS = await measureRefresh();
    return request("open", { ...this.device, screen: pageSize(), refresh_hz: Math.round(10 / this.player.refreshS) / 10 });
  }

  async run() {
    stayAwake();
    const waiting = unsent.get();
    let step = waiting ? await send(waiting).catch(() => null) : null;
    this.player.refreshS = step && await measureRefresh();
    for (let warning = ""; ;) {
      if (!step || step.kind === "reopen") step = await this.open();
      if (step.feedback && !warning) {
        show("feedback", [text(step.feedback, "large")]);
        await sleep(this.timing.feedback);
      }
      if (!step.id || ["done", "stopped", "trouble", "refused"].includes(step.kind)) {
        if (!step.more) return this.end(step);
        await this.pages.notice(this.text.next_part);
        step = null;
        continue;
      }
      try {
        const reply = await this.answer(step, warning);
        if (step.kind !== "board") show("waiting", []);
        const missed = step.kind === "trial" && (!reply.values || reply.values.includes(null));
        [step, warning] = [await send({ id: step.id, ...reply }), ""];
        if (missed) await this.pages.notice(this.text.missed); // or a viewer who has gone would miss them all
      } catch (error) {
        if (!(error instanceof Refused)) throw error;
        if (step.kind === "inquiry") warning = error.message;
        else if (this.refusedAt === (this.refusedAt = step.id)) throw error;
        else step = null; // another tab has gone on, or the server has begun anew
      }
    }
  }

  end(step) {
    document.exitFullscreen?.().catch(() => {});
    showEnding(step, this.text);
  }

  async answer(step, warning) {
    if (step.next && !step.media) this.library.load([], step.next);
    if (step.kind === "notice") return this.pages.notice(step.text);
    if (step.kind === "rest") return this.pages.rest(step.seconds);
    if (step.kind === "chart") return chart(step);
    if (step.kind === "inquiry") return this.pages.inquiry(step.inquiry, warning);
    if (step.kind === "trial") {
      const isAnswer = (event) => !step.question.sliders.length && keyed(step.question, event) !== undefined;
      const { shown, ending } = await this.present(step.showing, step, isAnswer);
      return { shown, ...await this.pages.question(step, (answer) => unsent.put({ id: step.id, shown, ...answer }), ending) };
    }
    await this.load(step);
    const { play, ...mark } = await this.pages.board(step, this.active);
    this.active = play >= 0 ? play : mark.version ?? (play ? this.active : 0);
    return play === undefined ? mark : { version: play, shown: (await this.present(step.showings.at(play), step)).shown };
  }

  async load({ media, next }) {
    const bar = element("progress", { "aria-label": this.text.preparing });
    const slow = setTimeout(() => show("waiting", [text(this.text.preparing, "dim"), bar]), 700);
    const timer = setInterval(() => { bar.value = this.library.progress; }, 100);
    await this.library.load(media, next).finally(() => { clearTimeout(slow); clearInterval(timer); });
  }

  /** A trial that is broken off is shown again from its start, and the account says how often. */
  async present(showing, step, isAnswer = () => false) {
    for (let left = 0; ;) {
      await this.load(step);
      try {
        const found = await this.player.present(showing, this.library, isAnswer);
        return { ...found, shown: found.shown.map((one) => ({ ...one, left_page: left })) };
      } catch (error) {
        if (error instanceof Inexact && this.library.fallBack(error.part)) continue;
        if (![Paused, TooSmall, Silent].some((kind) => error instanceof kind)) throw error;
        left += error instanceof Paused;
        await this.pages.notice(error.message || this.text.paused.split("\n")[0], "paused");
      }
    }
  }
}

/** An open link leads to the participant's own. */
async function join(about) {
  const given = new URLSearchParams(location.search);
  let participant = PARTICIPANT.map((name) => given.get(name)).find(Boolean);
  for (let warning = ""; ; participant = null) {
    participant ??= (await new Pages({ ...about, display: {} }).inquiry({ text: about.text.participant }, warning)).text;
    try {
      return location.replace((await request("join", { participant: plain(participant) })).token);
    } catch (error) {
      warning = error.message;
    }
  }
}

let about;
try {
  about = await request("about");
  document.querySelector("header").textContent = document.title = about.name;
  const { style } = document.documentElement;
  style.setProperty("--grey", `rgb(${Array(3).fill(about.display.grey)})`);
  style.setProperty("--ink", about.display.grey < 140 ? "#ebebeb" : "#101010");
  words.offline = about.text.offline;
  if (about.crowd) await join(about);
  else {
    if (!globalThis.DecompressionStream) throw new Error("This browser is too old for the test. Please use a newer one.");
    show("waiting", [text(about.text.preparing, "dim")]);
    await new Viewer(about, await undecodable(about.needs, about.tolerance)).run();
  }
} catch (error) {
  document.exitFullscreen?.().catch(() => {});
  const step = about && await request("failure", { reason: plain(error.message) }).catch(() => null);
  if (step) showEnding(step, about.text);
  else show("refused", [text(error.message)]);
}
