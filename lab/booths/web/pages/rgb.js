// @ts-check
// Frames from a decoder that gives only RGB, as Android's hardware decoders do. They cannot be checked exactly.

/**
 * @typedef {{ lefts: number[], tops: number[], side: number, colours: string }} Patches
 * @typedef {Uint8ClampedArray & { blueFirst?: boolean, error?: number }} Pixels four bytes for each pixel
 */

/** @type {OffscreenCanvasRenderingContext2D | null} */
let drawing = null;

/**
 * @param {VideoFrame} frame
 * @param {[number, number]} size
 * @returns {Promise<Pixels>}
 */
export async function pixelsOf(frame, [width, height]) {
  if (/^(RGB|BGR)[AX]$/.test(frame.format ?? "")) {
    const pixels = new Uint8ClampedArray(4 * width * height);
    await frame.copyTo(pixels, { layout: [{ offset: 0, stride: 4 * width }] });
    return Object.assign(pixels, { blueFirst: frame.format?.startsWith("B") });
  }
  // The frame stays in the graphics chip, and can only be drawn.
  if (drawing?.canvas.width !== width || drawing.canvas.height !== height) {
    drawing = new OffscreenCanvas(width, height).getContext("2d", { willReadFrequently: true });
  }
  if (!drawing) throw new Error("its frames cannot be read");
  drawing.drawImage(frame, 0, 0, width, height);
  return drawing.getImageData(0, 0, width, height).data;
}

/**
 * How far the frame's patches are from the server's, on average, in 8-bit code values.
 * @param {Pixels} pixels
 * @param {number} width
 * @param {Patches} patches
 * @param {number} number the frame's place among the clip's frames
 */
export function colourError(pixels, width, { lefts, tops, side, colours }, number) {
  const count = 3 * lefts.length * tops.length;
  const expected = atob(colours.slice((4 * count * number) / 3, (4 * count * (number + 1)) / 3));
  let [total, place] = [0, 0];
  for (const top of tops) {
    for (const left of lefts) {
      for (const channel of pixels.blueFirst ? [2, 1, 0] : [0, 1, 2]) {
        let sum = 0;
        for (let k = 0; k < side * side; k++) sum += pixels[4 * ((top + Math.floor(k / side)) * width + left + (k % side)) + channel];
        total += Math.abs(sum / side ** 2 - expected.charCodeAt(place++));
      }
    }
  }
  return total / count;
}
