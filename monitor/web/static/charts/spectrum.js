// Mean and max-hold against frequency, under the band plan and the masks.

import { duration, level } from "../format.js";
import { STRIP, drawEdge, drawMasks, drawPlan, limitPerBin, nameEdge, whatLiesAt } from "./bands.js";
import { Chart, cursorX, key, steppedRange } from "./chart.js";
import { box, runs, spanOf } from "./paint.js";
import { View } from "./view.js";

// The axes stretch by up to this much to take in the 694 MHz edge, and a mask's limit.
const EDGE_NEARBY_MHZ = 10;
const LIMIT_NEARBY_DB = 20;

export const binAt = (spectrum, mhz) => Math.floor((mhz * 1e6 - spectrum.low_hz) / spectrum.step_hz);
export const binEdge = (spectrum, bin) => (spectrum.low_hz + bin * spectrum.step_hz) / 1e6;

export class SpectrumChart {
  #shown = { channels: [], masks: [] };

  constructor(title, plan, height, signal, peakLabel = "Max-hold") {
    this.title = title;
    this.plan = plan;
    this.view = new View([plan.edge_hz / 1e6 - 60, plan.edge_hz / 1e6 + 40], 0.5);
    this.chart = new Chart({
      title,
      height,
      signal,
      view: this.view,
      xLabel: "MHz",
      top: () => STRIP * (1 + this.#shown.masks.length) + 4,
      series: [
        { label: peakLabel, colour: "peak", width: 1 },
        { label: "Mean", colour: "series-1" },
      ],
      yRange: (data, shown) => this.#levels(data, shown),
      under: (u) => this.#background(u),
      over: (u) => {
        drawEdge(u, plan);
        nameEdge(u, plan);
        drawMasks(u, this.#shown.masks, this.#shown.spectrum?.step_hz);
      },
      readout: (u) => this.#readout(cursorX(u)),
    });
    this.element = this.chart.element;
  }

  // spectrum: as the API gives it, with `age_s` for each bin if it is held. masks: a list of windows for each.
  show({ spectrum, unit, channels = [], masks = [], note }) {
    const resized = masks.length !== this.#shown.masks.length;
    this.#shown = { spectrum, unit, channels, masks };
    const limits = masks.flat().some((window) => window.limit_level_db != null);
    this.chart.showKeys(limits && key("Mask limit, per bin", "text"), key("Not seen", "peak", "hatched"), note);
    this.chart.heading.textContent = spectrum
      ? `${this.title}, ${unit} per ${+(spectrum.step_hz / 1e3).toFixed(1)} kHz`
      : this.title;
    if (spectrum) this.view.whole = this.#extent(spectrum);
    this.chart.draw(
      spectrum
        ? [spectrum.mean_db.map((_, bin) => binEdge(spectrum, bin + 0.5)), spectrum.max_db, spectrum.mean_db]
        : [[]],
    );
    if (resized) this.chart.resize();
  }

  #extent(spectrum) {
    const seen = (value) => value != null;
    if (!spectrum.mean_db.some(seen)) return this.view.whole;
    const [low, high] = [
      binEdge(spectrum, spectrum.mean_db.findIndex(seen)),
      binEdge(spectrum, spectrum.mean_db.findLastIndex(seen) + 1),
    ];
    const edge = this.plan.edge_hz / 1e6;
    const nearby = edge > low - EDGE_NEARBY_MHZ && edge < high + EDGE_NEARBY_MHZ;
    return nearby ? [Math.min(low, edge - 1), Math.max(high, edge + 1)] : [low, high];
  }

  #levels(data, [left, right]) {
    const [low, high] = steppedRange(data, [left, right], 10);
    const inView = this.#shown.masks
      .flat()
      .filter((window) => window.high_hz > left * 1e6 && window.low_hz < right * 1e6);
    const limits = inView.map((window) => limitPerBin(window, this.#shown.spectrum?.step_hz) ?? NaN);
    return steppedRange(
      data,
      [left, right],
      10,
      limits.filter((limit) => limit > low - LIMIT_NEARBY_DB && limit < high + LIMIT_NEARBY_DB),
    );
  }

  #background(u) {
    const { spectrum, channels } = this.#shown;
    drawPlan(u, this.plan, channels);
    const seen = spectrum
      ? runs(spectrum.mean_db.length, (bin) => spectrum.mean_db[bin] != null)
          .flat()
          .map((bin) => binEdge(spectrum, bin))
      : [];
    const edges = [u.scales.x.min, ...seen, u.scales.x.max];
    for (let index = 0; index < edges.length; index += 2)
      box(u, spanOf(u, edges[index], edges[index + 1]), u.bbox.top, u.bbox.height, "hatched");
  }

  #readout(mhz) {
    const { spectrum, unit, masks } = this.#shown;
    const bin = spectrum && binAt(spectrum, mhz);
    const seen = spectrum?.mean_db[bin] != null;
    return [
      `${(seen ? binEdge(spectrum, bin + 0.5) : mhz).toFixed(2)} MHz`,
      seen ? `mean ${level(spectrum.mean_db[bin], unit)}, max ${level(spectrum.max_db[bin], unit)}` : "not seen",
      seen && spectrum.age_s?.[bin] > 0 && `seen ${duration(spectrum.age_s[bin])} ago`,
      ...whatLiesAt(mhz * 1e6, this.plan, masks),
    ];
  }
}
