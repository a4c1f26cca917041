// @ts-check
// The last page: what happened, the code for the platform, and the way back to it.

import { element, show, text } from "./dom.js";

/**
 * @param {{ kind: string, text?: string, code?: string, link?: string }} step
 * @param {Record<string, string>} words
 */
export function showEnding({ kind, text: message, code, link }, words) {
  const parts = [text(message ?? words.finished)];
  if (["refused", "trouble"].includes(kind) || (kind === "stopped" && !message)) {
    parts.push(element("button", { className: "on", onclick: () => location.reload() }, words.retry));
  }
  if (code) {
    const [shown, button] = [text(code, "code"), element("button", { className: "on copy" }, words.copy_code)];
    button.addEventListener("click", async () => {
      getSelection()?.selectAllChildren(shown);
      // Without HTTPS a page has no `navigator.clipboard`.
      const copied = await (navigator.clipboard?.writeText(code).then(() => true, () => false) ?? false);
      if (copied || document.execCommand("copy")) button.textContent = words.copied;
    });
    parts.push(text(words.code), shown, button);
  }
  if (link) parts.push(element("a", { className: "on back", href: link }, words.back));
  show(kind, parts);
}
