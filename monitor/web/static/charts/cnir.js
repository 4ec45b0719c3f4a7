// The worst C/(N+I) of each channel against time, live, with what its mode requires.

import { clock, level } from "../format.js";
import { Chart, cursorX, key, steppedRange } from "./chart.js";
import { label, threshold } from "./paint.js";
import { View } from "./view.js";

export const channelColour = (index) => `series-${(index % 4) + 1}`;
export const channelDash = (index) => [undefined, [6, 2], [2, 2]][index % 3];

export class CnirChart {
  #channels = [];
  #sweeps = [];
  #required = {};

  constructor(height, signal) {
    this.view = new View([0, 1], 1);
    this.chart = new Chart({
      title: "Worst C/(N+I), dB", height, signal, view: this.view, time: true, series: [{ colour: "text" }],
      yRange: (data, shown) => steppedRange(data, shown, 5, Object.values(this.#required)),
      over: (u) => this.#annotate(u),
      readout: (u) => [clock(cursorX(u)), ...this.#channels.map((channel) => `channel ${channel}: ${this.#valueAt(channel, cursorX(u))}`)],
    });
    this.element = this.chart.element;
  }

  show(sweeps, span, readings) {
    const channels = [...new Set(sweeps.flatMap((sweep) => Object.keys(sweep.cnir)))].sort();
    if (`${channels}` !== `${this.#channels}`) {
      const series = channels.map((channel, index) => ({ label: `Channel ${channel}`, colour: channelColour(index), dash: channelDash(index) }));
      this.chart.setSeries(series.length ? series : [{ colour: "text" }]);
      this.chart.showKeys(series.length > 0 && key("Required", "bad", "dashed"));
    }
    [this.#channels, this.#sweeps, this.view.whole] = [channels, sweeps, span];
    this.#required = Object.fromEntries(readings.filter((reading) => channels.includes(`${reading.channel}`)).map((reading) => [reading.channel, reading.required_cn_db]));
    const tables = channels.map((channel) => points(sweeps, channel));
    this.chart.draw(tables.length > 1 ? uPlot.join(tables) : (tables[0] ?? [[]]));
  }

  #annotate(u) {
    for (const required of new Set(Object.values(this.#required))) if (required != null) threshold(u, required, "bad");
    const texts = ["No multiplex has been measured in this time", "No multiplex measured"];
    if (!this.#channels.length) label(u, [u.bbox.left, u.bbox.left + u.bbox.width], u.bbox.top + u.bbox.height / 2, texts, "muted");
  }

  #valueAt(channel, time) {
    const trace = this.#sweeps.findLast((sweep) => sweep.cnir[channel]?.start_s <= time)?.cnir[channel];
    const value = trace?.values_db[Math.floor((time - trace.start_s) / trace.step_s)];
    return value == null ? "not seen" : level(value);
  }
}

// [times, values], with a null wherever time was not watched, so that no line bridges it.
function points(sweeps, channel) {
  const [times, values] = [[], []];
  for (const trace of sweeps.map((sweep) => sweep.cnir[channel]).filter(Boolean)) {
    if (trace.start_s - times.at(-1) > 1.5 * trace.step_s) {
      times.push(times.at(-1) + trace.step_s);
      values.push(null);
    }
    trace.values_db.forEach((value, index) => {
      const time = trace.start_s + (index + 0.5) * trace.step_s;
      if (time <= times.at(-1)) return;
      times.push(time);
      values.push(value);
    });
  }
  return [times, values];
}
