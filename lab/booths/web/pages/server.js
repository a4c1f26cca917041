// Talk to the server. A request is repeated until it is answered, which the server makes safe.

import { sleep, trouble } from "./dom.js";

export class Refused extends Error {}

const base = location.pathname.replace(/\/$/, "");
export const words = { offline: "The connection is lost. Trying again…" };

/** `read` takes the response, and may fail as a connection does. */
export async function request(path, body, read = (response) => response.json()) {
  const settings = body ? { method: "POST", body: JSON.stringify(body) } : {};
  for (let wait = 0.25; ; wait = Math.min(5, 2 * wait)) {
    try {
      const response = await fetch(`${base}/${path}`, settings);
      if (response.ok) {
        const content = await read(response);
        trouble("");
        return content;
      }
      const { error } = await response.json();
      if (response.status < 500 && response.status !== 429) throw new Refused(error);
      trouble(error);
    } catch (error) {
      if (error instanceof Refused) throw error;
      trouble(words.offline);
    }
    await sleep(wait * (1 + Math.random() / 2));
  }
}

/** A vote stays on the device until the server has it, so that it outlives a reload. */
export const unsent = {
  get() {
    try { return JSON.parse(localStorage.getItem(base)); } catch { return null; }
  },
  put(reply) {
    try {
      if (reply) localStorage.setItem(base, JSON.stringify(reply));
      else localStorage.removeItem(base);
    } catch { /* storage is off, so it is held in memory only */ }
  },
};

export async function send(reply) {
  if (reply.shown || reply.values) unsent.put(reply);
  try {
    return await request("reply", reply);
  } finally {
    if (unsent.get()?.id === reply.id) unsent.put(null);
  }
}
