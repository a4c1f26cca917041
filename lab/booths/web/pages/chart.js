// @ts-check
// A chart of a vision test: a picture with one device pixel for each of its own, and a button for each answer.

import { element, show, text } from "./dom.js";

/** @type {Record<string, string>} */
const KEYS = { ArrowUp: "up", ArrowRight: "right", ArrowDown: "down", ArrowLeft: "left", " ": "space" };

/**
 * @param {{ picture: string, size: [number, number], prompt: string, answers: [string, string][] }} step
 * @returns {Promise<{ text: string }>}
 */
export async function chart({ picture, size, prompt, answers }) {
  const image = element("img", { src: picture, alt: "" });
  await image.decode();
  [image.style.width, image.style.height] = size.map((side) => `${side / devicePixelRatio}px`);
  return new Promise((done) => {
    const buttons = answers.map(([name, label]) => element("button", { value: name, onclick: () => done({ text: name }) }, label));
    const parts = [text(prompt), element("div", { className: "chart" }, image), element("div", { className: "answers" }, ...buttons)];
    /** @param {KeyboardEvent} event */
    const onKey = (event) => {
      if (!(event.key in KEYS)) return;
      event.preventDefault();
      done({ text: KEYS[event.key] });
    };
    show("chart", parts, onKey);
    // A picture that began between two device pixels would be blurred.
    const { left, top } = image.getBoundingClientRect();
    const excess = [left, top].map((place) => Math.round(place * devicePixelRatio) / devicePixelRatio - place);
    [image.style.left, image.style.top] = excess.map((length) => `${length}px`);
  });
}
