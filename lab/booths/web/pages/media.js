// Fetch a trial's clips whole, and decode them to planes. Every frame is checked against the server's checksum.

import { request } from "./server.js";

export class Inexact extends Error {}

const CHECKED = 97;
const AHEAD = 8;

export function planeSizes({ size: [width, height], step: [across, down], planes }) {
  const chroma = [Math.ceil(width / across), Math.ceil(height / down)];
  return [[width, height], chroma, chroma].slice(0, planes);
}

function checked(bytes, sum) {
  let found = 0;
  for (let k = 0; k * CHECKED < bytes.length; k++) found += bytes[k * CHECKED] * ((k % 251) + 1);
  if (found % 2 ** 32 !== sum) throw new Inexact("This browser did not decode a clip exactly.");
  return bytes;
}

async function fetched(part, asPlanes) {
  const body = await request(`clip/${part.media}${asPlanes ? "/planes" : ""}`, null, (response) => response.arrayBuffer());
  let at = 4 + new DataView(body).getUint32(0);
  const header = JSON.parse(new TextDecoder().decode(new Uint8Array(body, 4, at - 4)));
  return { ...header, part, chunks: header.chunks.map((length) => new Uint8Array(body, (at += length) - length, length)) };
}

async function* inflated({ chunks, sums }) {
  for (const [number, chunk] of chunks.entries()) {
    const stream = new Blob([chunk]).stream().pipeThrough(new DecompressionStream("deflate"));
    const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
    for (let k = 1; k < bytes.length; k++) bytes[k] += bytes[k - 1];
    yield checked(bytes, sums[number]);
  }
}

async function planesOf(frame, part) {
  const [[width, height], [across, down]] = planeSizes(part);
  const [luma, chroma] = [width * height, across * down];
  const woven = frame.format === "NV12";
  if (!woven && frame.format !== "I420") throw new Inexact("This browser's decoder does not give the stored planes.");
  const layout = [{ offset: 0, stride: width }, { offset: luma, stride: across * (woven ? 2 : 1) }];
  if (!woven) layout.push({ offset: luma + chroma, stride: across });
  const bytes = new Uint8Array(luma + 2 * chroma);
  await frame.copyTo(bytes, { layout });
  const both = woven ? bytes.slice(luma) : [];
  for (let k = 0; k < both.length; k++) bytes[luma + (k >> 1) + (k & 1) * chroma] = both[k];
  return bytes;
}

async function* decoded({ codec, description, chunks, keys, numbers, sums, part }) {
  const frames = [];
  let [wake, failure, flushed, fed, count, wanted] = [() => {}, null, false, 0, 0, 0];
  const decoder = new VideoDecoder({
    output: (frame) => { frames.push(frame); wake(); },
    error: (error) => { failure = error; wake(); },
  });
  decoder.ondequeue = () => wake();
  try {
    decoder.configure({
      codec,
      codedWidth: part.size[0],
      codedHeight: part.size[1],
      ...(description && { description: Uint8Array.from(atob(description), (letter) => letter.charCodeAt(0)) }),
    });
    while (wanted < numbers.length) {
      if (frames.length) {
        const frame = frames.shift();
        const bytes = await (count++ === numbers[wanted] ? planesOf(frame, part) : Promise.resolve()).finally(() => frame.close());
        if (bytes) yield checked(bytes, sums[wanted++]);
      } else if (failure || flushed) {
        throw failure ?? new Error("it ended early");
      } else if (fed < chunks.length && decoder.decodeQueueSize < AHEAD) {
        decoder.decode(new EncodedVideoChunk({ type: keys[fed] ? "key" : "delta", timestamp: 1000 * fed, data: chunks[fed] }));
        if (++fed === chunks.length) decoder.flush().catch(() => {}).then(() => { flushed = true; wake(); });
      } else {
        await new Promise((resolve) => { wake = resolve; });
      }
    }
  } catch (error) {
    throw error instanceof Inexact ? error : new Inexact(`This browser could not decode a clip (${error.message}).`);
  } finally {
    frames.forEach((frame) => frame.close());
    if (decoder.state !== "closed") decoder.close();
  }
}

/** Each distinct frame of a clip in turn. */
export const framesOf = (clip) => (clip.codec ? decoded(clip) : inflated(clip));

/** The codecs among these whose decoder is missing, or does not give planes. */
export async function undecodable(needs, probe) {
  const usable = async (need) => globalThis.VideoDecoder && (await VideoDecoder.isConfigSupported(need)).supported;
  const givesPlanes = await framesOf({ ...probe, chunks: [Uint8Array.from(probe.chunk)] }).next().then(() => true, () => false);
  const verdicts = await Promise.all(needs.map((need) => usable(need).catch(() => false)));
  return [...new Set(needs.filter((_, k) => !(givesPlanes && verdicts[k])).map((need) => need.codec))];
}

/** The clips of one step, by their names. One that the browser does not decode exactly is fetched as planes. */
export class Library {
  constructor() {
    this.clips = new Map();
    this.inexact = new Set();
  }

  async load(showings) {
    const parts = showings.flatMap((one) => one.takes).flatMap((take) => take.clips).flatMap((clip) => clip.parts);
    const wanted = new Map(parts.map((part) => [part.media, part]));
    for (const name of this.clips.keys()) if (!wanted.has(name)) this.clips.delete(name);
    await Promise.all([...wanted.values()].filter((part) => !this.clips.has(part.media)).map(async (part) => {
      this.clips.set(part.media, await fetched(part, this.inexact.has(part.media)));
    }));
  }

  /** Whether a clip that failed can be had in another way. */
  fallBack(name) {
    const { codec, part } = this.clips.get(name) ?? {};
    if (!(codec && part.fits)) return false;
    this.inexact.add(name);
    return this.clips.delete(name);
  }
}
