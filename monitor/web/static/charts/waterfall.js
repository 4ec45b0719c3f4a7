// The highest level against frequency and time, the newest at the top.

import { h } from "../dom.js";
import { level, minus, moment } from "../format.js";
import { drawEdge, whatLiesAt } from "./bands.js";
import { Chart, cursorX } from "./chart.js";
import { box, yOf } from "./paint.js";
import { binAt } from "./spectrum.js";

// Dark to bright all the way, so it also reads without colour.
const STOPS = [
  [13, 20, 48],
  [36, 66, 130],
  [33, 133, 141],
  [96, 190, 105],
  [240, 225, 70],
  [255, 252, 225],
];
const RAMP = Array.from({ length: 256 }, (_, index) => {
  const place = (index / 256) * (STOPS.length - 1);
  const [from, to] = STOPS.slice(Math.floor(place));
  return [...from.map((value, part) => value + (to[part] - value) * (place % 1)), 255];
});
// The longest gap between two spectra at a hub that is drawn as one row, and not as time that was not observed.
const HUB_PERIOD_S = 25;
// How long a bin's latest observation is drawn on, and how opaque it then is, out of 255.
const HELD_S = 60;
const HELD_ALPHA = 215;
const GRADIENT = `linear-gradient(to right, ${STOPS.map((stop) => `rgb(${stop})`)})`;

export class Waterfall {
  #shown = { rows: [], period: [0, 1] };

  // With `ago`, times count back from the end of the period; otherwise `yAxis` labels them.
  constructor({ site: { plan, network }, view, height, signal, yAxis, ago }) {
    this.merged_s = network ? HUB_PERIOD_S : 0;
    this.ago = ago;
    this.chart = new Chart({
      title: "Waterfall",
      height,
      signal,
      view,
      xLabel: "MHz",
      series: [{ colour: "text" }],
      yAxis,
      yRange: () => this.#shown.period.map((time) => time - this.#origin),
      over: (u) => {
        box(u, [u.bbox.left, u.bbox.left + u.bbox.width], u.bbox.top, u.bbox.height, "hatched");
        this.#paint(u);
        drawEdge(u, plan, "peak");
      },
      readout: (u) => this.#readout(cursorX(u), u.posToVal(u.cursor.top, "y") + this.#origin, plan),
    });
    this.element = this.chart.element;
  }

  get #origin() {
    return this.ago ? this.#shown.period[1] : 0;
  }

  // rows: [{end_s, duration_s, spectrum}]. period: [from, to] in seconds.
  show(given, period, unit) {
    // A hub gets one spectrum for all the seconds since the one before.
    const rows = given.map((row, index) => {
      const since_s = row.end_s - given[index - 1]?.end_s;
      return since_s <= row.duration_s + this.merged_s
        ? { ...row, duration_s: Math.max(since_s, row.duration_s) }
        : row;
    });
    const limits = colourLimits(rows);
    this.#shown = { rows, period, unit, limits };
    this.chart.showKeys(
      limits &&
        h(
          "span.key",
          minus(limits[0]),
          h("i.ramp", { style: { background: GRADIENT } }),
          `${minus(limits[1])} ${unit}, max`,
        ),
    );
    this.chart.draw();
  }

  #paint(u) {
    const { rows, limits } = this.#shown;
    if (!limits) return;
    const width = Math.round(u.bbox.width);
    const image = new ImageData(width, rows.length);
    const edges = Array.from(
      { length: width + 1 },
      (_, x) => u.scales.x.min + ((u.scales.x.max - u.scales.x.min) * x) / width,
    );
    const seen_s = new Float64Array(width).fill(-Infinity);
    rows.forEach(({ spectrum, end_s }, row) => {
      for (let x = 0, at = 4 * row * width; x < width; x++, at += 4) {
        const share = (highest(spectrum, edges[x], edges[x + 1]) - limits[0]) / (limits[1] - limits[0]);
        if (share > -Infinity) {
          image.data.set(RAMP[Math.min(Math.max(Math.floor(share * 256), 0), 255)], at);
          seen_s[x] = end_s;
        } else if (end_s - seen_s[x] <= HELD_S) {
          // Between a scanning radio's dwells the latest observation stays, fainter.
          image.data.copyWithin(at, at - 4 * width, at - 4 * width + 3)[at + 3] = HELD_ALPHA;
        }
      }
    });
    const sheet = new OffscreenCanvas(width, rows.length);
    sheet.getContext("2d").putImageData(image, 0, 0);
    u.ctx.imageSmoothingEnabled = false;
    rows.forEach(({ end_s, duration_s }, row) => {
      const [top, bottom] = [end_s, end_s - duration_s].map((time) =>
        Math.max(Math.round(yOf(u, time - this.#origin)), u.bbox.top - 1),
      );
      if (bottom >= u.bbox.top)
        u.ctx.drawImage(sheet, 0, row, width, 1, u.bbox.left, top, width, Math.max(bottom - top, 1));
    });
  }

  #readout(mhz, time, plan) {
    const valueIn = ({ spectrum }) => spectrum.max_db[binAt(spectrum, mhz)];
    const row = this.#shown.rows.findLast(
      (row) => row.end_s - row.duration_s <= time && time <= row.end_s + HELD_S && valueIn(row) != null,
    );
    return [
      `${mhz.toFixed(2)} MHz`,
      moment(time),
      row ? `max ${level(valueIn(row), this.#shown.unit)}` : "not seen",
      row?.end_s < time && `as seen ${Math.ceil(time - row.end_s)} s earlier`,
      ...whatLiesAt(mhz * 1e6, plan),
    ];
  }
}

// Where several bins share a pixel the highest shows, so that a narrow signal is not lost.
function highest(spectrum, low, high) {
  let top = -Infinity;
  for (let bin = Math.max(binAt(spectrum, low), 0), last = binAt(spectrum, high); bin <= last; bin++)
    top = Math.max(top, spectrum.max_db[bin] ?? top);
  return top;
}

function colourLimits(rows) {
  let [low, high] = [Infinity, -Infinity];
  for (const { spectrum } of rows) {
    for (const value of spectrum.max_db) {
      low = Math.min(low, value ?? low);
      high = Math.max(high, value ?? high);
    }
  }
  const floor = Math.floor(low / 5) * 5;
  return low <= high ? [floor, Math.max(Math.ceil(high / 5) * 5, floor + 20)] : null;
}
