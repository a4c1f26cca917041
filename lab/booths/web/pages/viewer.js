// A viewer's way through a study: take the server's step, show it, and send the reply.

import { chart } from "./chart.js";
import { show, sleep, text } from "./dom.js";
import { Inexact, Library, undecodable } from "./media.js";
import { keyed, Pages } from "./pages.js";
import { Paused, Player } from "./player.js";
import { Refused, request, send, unsent, words } from "./server.js";
import { TooSmall } from "./stage.js";

const PARTICIPANT = ["participant", "PROLIFIC_PID", "workerId", "worker_id", "pid"];
const plain = (words) => String(words).replace(/[^ -~]/g, "?").slice(0, 300);

class Viewer {
  constructor(about, lacking) {
    Object.assign(this, { text: about.text, timing: about.timing, pages: new Pages(about), player: new Player(about), library: new Library() });
    this.active = 0;
    this.device = {
      agent: plain(navigator.userAgent),
      screen: [screen.width, screen.height].map((side) => Math.round(side * devicePixelRatio)),
      pixel_ratio: devicePixelRatio,
      touch: navigator.maxTouchPoints > 0,
      renderer: plain(this.player.painter.renderer),
      undecodable: lacking,
    };
  }

  async run() {
    const waiting = unsent.get();
    let step = waiting ? await send(waiting).catch(() => null) : null;
    for (let warning = ""; ;) {
      if (!step || step.kind === "reopen") step = await request("open", this.device);
      if (step.feedback && !warning) {
        show("feedback", [text(step.feedback, "large")]);
        await sleep(this.timing.feedback);
      }
      if (!step.id || ["done", "stopped", "trouble"].includes(step.kind)) {
        if (!step.more) return this.end(step);
        await this.pages.notice(this.text.finished);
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
    const code = step.code ? [text(this.text.code), text(step.code, "code")] : [];
    show(step.kind, [text(step.text ?? this.text.finished), ...code]);
  }

  async answer(step, warning) {
    if (step.kind === "notice") return this.pages.notice(step.text);
    if (step.kind === "rest") return this.pages.rest(step.seconds);
    if (step.kind === "chart") return chart(step);
    if (step.kind === "inquiry") return this.pages.inquiry(step.inquiry, warning);
    if (step.kind === "trial") {
      const isAnswer = (event) => !step.question.sliders.length && keyed(step.question, event) !== undefined;
      const { shown, ending } = await this.present(step.showing, [step.showing], isAnswer);
      return { shown, ...await this.pages.question(step, (answer) => unsent.put({ id: step.id, shown, ...answer }), ending) };
    }
    await this.load(step.showings);
    const { play, ...mark } = await this.pages.board(step, this.active);
    this.active = play >= 0 ? play : mark.version ?? (play ? this.active : 0);
    return play === undefined ? mark : { version: play, shown: (await this.present(step.showings.at(play), step.showings)).shown };
  }

  async load(showings) {
    const slow = setTimeout(() => show("waiting", [text(this.text.preparing, "dim")]), 1000);
    await this.library.load(showings).finally(() => clearTimeout(slow));
  }

  /** A trial that is broken off is shown again from its start, and the account says how often. */
  async present(showing, all, isAnswer = () => false) {
    for (let left = 0; ;) {
      await this.load(all);
      try {
        const found = await this.player.present(showing, this.library, isAnswer);
        return { ...found, shown: found.shown.map((one) => ({ ...one, left_page: left })) };
      } catch (error) {
        if (error instanceof Inexact && this.library.fallBack(error.media)) continue;
        if (!(error instanceof Paused || error instanceof TooSmall)) throw error;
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

try {
  const about = await request("about");
  const { style } = document.documentElement;
  style.setProperty("--grey", `rgb(${Array(3).fill(about.display.grey)})`);
  style.setProperty("--ink", about.display.grey < 140 ? "#ebebeb" : "#101010");
  words.offline = about.text.offline;
  if (!globalThis.DecompressionStream) throw new Error("This browser is too old for the test. Please use a newer one.");
  await (about.crowd ? join(about) : new Viewer(about, await undecodable(about.needs, about.probe)).run());
} catch (error) {
  show("refused", [text(error.message)]);
}
