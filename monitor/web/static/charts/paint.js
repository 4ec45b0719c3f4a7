// Drawing on a chart's canvas, in the chart's own units.

import { colour } from "../theme.js";
import { FONT } from "./chart.js";

export const px = (length) => length * devicePixelRatio;
export const xOf = (u, value) => u.valToPos(value, "x", true);
export const yOf = (u, value) => u.valToPos(value, "y", true);

// [left, right] in pixels, cut to the plot.
export function spanOf(u, low, high) {
  return [Math.max(xOf(u, low), u.bbox.left), Math.min(xOf(u, high), u.bbox.left + u.bbox.width)];
}

export function box(u, [left, right], top, height, tone, alpha = 1) {
  if (right <= left) return;
  u.ctx.globalAlpha = alpha;
  u.ctx.fillStyle = tone === "hatched" ? hatching(u.ctx) : colour(tone);
  u.ctx.fillRect(left, top, Math.max(right - left, 1), height);
  u.ctx.globalAlpha = 1;
}

export function line(u, points, tone, width = 1, dash = []) {
  Object.assign(u.ctx, { strokeStyle: colour(tone), lineWidth: px(width) });
  u.ctx.setLineDash(dash.map(px));
  u.ctx.beginPath();
  for (const [x, y] of points) u.ctx.lineTo(x, y);
  u.ctx.stroke();
  u.ctx.setLineDash([]);
}

// `shape` is "dot" or "diamond", as in a chart's keys.
export function marker(u, [x, y], tone, shape) {
  const radius = px(shape === "dot" ? 3 : 4.5);
  u.ctx.beginPath();
  if (shape === "dot") u.ctx.arc(x, y, radius, 0, 2 * Math.PI);
  else
    for (const angle of [0, 0.5, 1, 1.5].map((turns) => turns * Math.PI))
      u.ctx.lineTo(x + radius * Math.cos(angle), y + radius * Math.sin(angle));
  u.ctx.fillStyle = colour(tone);
  u.ctx.fill();
}

export function threshold(u, value, tone) {
  line(
    u,
    [
      [u.bbox.left, yOf(u, value)],
      [u.bbox.left + u.bbox.width, yOf(u, value)],
    ],
    tone,
    1,
    [5, 4],
  );
}

const labelFont = (bold) => `${bold ? "bold " : ""}${px(11)}px ${FONT}`;

export function labelWidth(u, text) {
  u.ctx.font = labelFont(false);
  return u.ctx.measureText(text).width;
}

// Writes the first of `texts` that fits the span.
export function label(u, [left, right], y, texts, tone, bold = false) {
  Object.assign(u.ctx, { font: labelFont(bold), textAlign: "center", textBaseline: "middle" });
  const text = texts.find((text) => u.ctx.measureText(text).width + px(2) <= right - left);
  u.ctx.fillStyle = colour(tone);
  if (text) u.ctx.fillText(text, (left + right) / 2, y);
}

const patterns = new Map();

// The mark of time or frequency that was not watched.
function hatching(ctx) {
  const ink = colour("line");
  if (!patterns.has(ink)) {
    const size = Math.round(px(7));
    const tile = new OffscreenCanvas(size, size).getContext("2d");
    Object.assign(tile, { strokeStyle: ink, lineWidth: px(1) });
    tile.moveTo(0, size);
    tile.lineTo(size, 0);
    tile.stroke();
    patterns.set(ink, ctx.createPattern(tile.canvas, "repeat"));
  }
  return patterns.get(ink);
}

// Runs of indices, as [first, one past the last], where `test` holds.
export function runs(length, test) {
  const found = [];
  for (let index = 0; index < length; index++) {
    if (!test(index)) continue;
    if (found.at(-1)?.[1] === index) found.at(-1)[1]++;
    else found.push([index, index + 1]);
  }
  return found;
}
