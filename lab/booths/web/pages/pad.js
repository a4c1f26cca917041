// A phone as a voting pad. An answer lights up only once the station has stored it.

import { stayAwake } from "./device.js";
import { rowsOf } from "./form.js";
import { optionButtons, show, sleep, text, title } from "./dom.js";
import { request, words } from "./server.js";

words.offline = "No connection to the station.";
stayAwake();
try {
  for (let number, light; ; await sleep(0.12)) {
    const state = await request("state");
    if (state.number !== number) {
      number = state.number;
      let children = [title(state.watch)];
      const press = (question, value) => request("press", { number: state.number, value, question });
      if (number && state.questions.length > 1) {
        const rows = rowsOf(state.questions, press);
        children = [text(state.heading, "dim"), text(state.caption, "caption"), ...rows.map((row) => row.element)];
        light = (answers) => rows.forEach((row, k) => row.light(answers[k]));
      } else if (number) {
        const [buttons, lights] = optionButtons(state.question, (value) => press(0, value));
        [children, light] = [[text(state.heading, "dim"), text(state.caption, "caption"), title(state.question.prompt), buttons], ([value]) => lights(value)];
      }
      show(number ? "question" : "watch", [text(state.viewer, "dim"), ...children]);
    }
    if (number) light(state.answers);
  }
} catch (error) {
  show("refused", [text(error.message)]);
}
