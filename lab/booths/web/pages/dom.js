// Build pages from text nodes only, so that a user's words can never be markup.

export function element(tag, properties = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(properties)) {
    if (name.includes("-") || name === "role") made.setAttribute(name, value);
    else made[name] = value;
  }
  made.append(...children);
  return made;
}

export const text = (words, className = "") => element("p", { className, dir: "auto" }, words);
export const title = (words) => element("h1", { dir: "auto" }, words);
export const sleep = (seconds) => new Promise((done) => setTimeout(done, 1000 * seconds));
export const trouble = (words) => { document.querySelector("#trouble").textContent = words; };

let onKey = null;
addEventListener("keydown", (event) => {
  if (!(event.repeat || event.ctrlKey || event.metaKey || event.altKey)) onKey?.(event);
});

/** Replace the page. `keys` gets each new press while it is up. */
export function show(kind, children, keys) {
  const main = document.querySelector("main");
  main.dataset.page = kind;
  main.replaceChildren(...children);
  onKey = keys;
}

/** The digit of a key in the top row or on the keypad, whatever the keyboard's layout. */
export const digit = (event) => Number(/^(?:Digit|Numpad)(\d)$/.exec(event.code)?.[1] ?? NaN);

/** A button for each answer. `choose` gets its value, and how it was given. */
export function optionButtons(question, choose) {
  const buttons = question.options.map(([value, label]) => element(
    "button",
    { value, "aria-pressed": false, onclick: (event) => choose(value, event.pointerType || "key") },
    element("span", {}, String(value)),
    element("span", { dir: "auto" }, label),
  ));
  const light = (value) => buttons.forEach((one) => one.setAttribute("aria-pressed", one.value === String(value)));
  return [element("div", { className: `options ${question.kind}` }, ...buttons), light];
}
