// A phone as a voting pad. An answer lights up only once the station has stored it.

import { optionButtons, show, sleep, text, title } from "./dom.js";
import { request, words } from "./server.js";

words.offline = "No connection to the station.";
try {
  for (let number, light; ; await sleep(0.12)) {
    const state = await request("state");
    if (state.number !== number) {
      number = state.number;
      let children = [title(state.watch)];
      if (number) {
        const [buttons, lights] = optionButtons(state.question, (value) => request("press", { number: state.number, value }));
        [children, light] = [[text(state.heading, "dim"), title(state.question.prompt), buttons], lights];
      }
      show(number ? "question" : "watch", [text(state.viewer, "dim"), ...children]);
    }
    if (number) light(state.taken);
  }
} catch (error) {
  show("refused", [text(error.message)]);
}
