// The worst C/(N+I) of each channel against time, live, with what its mode requires.

import { clock, level } from "../format.js";
import { Chart, cursorX, key, steppedRange } from "./chart.js";
import { label, threshold } from "./paint.js";
import { View } from "./view.js";

const POINTS = 120;
const DASHES = [undefined, [7, 2], [2, 2]];

export class CnirChart {
  #channels = [];
  #sweeps = [];
  #required = {};

  constructor(height, signal) {
    this.view = new View([0, 1], 1);
    this.chart = new Chart({
      title: "Worst C/(N+I), dB",
      height,
      signal,
      view: this.view,
      time: true,
      series: [{ colour: "text" }],
      yRange: (data, shown) => steppedRange(data, shown, 5, Object.values(this.#required)),
      over: (u) => this.#annotate(u),
      readout: (u) => this.#readout(u),
    });
    this.element = this.chart.element;
    this.view.addEventListener("change", () => this.#draw());
  }

  show(sweeps, period, readings) {
    const channels = [...new Set(sweeps.flatMap((sweep) => Object.keys(sweep.cnir)))].sort();
    if (`${channels}` !== `${this.#channels}`) {
      const series = channels.map((channel, index) => ({
        label: `Channel ${channel}`,
        colour: `series-${(index % 4) + 1}`,
        dash: DASHES[index % 3],
        width: 1.6,
      }));
      this.chart.setSeries(series.length ? series : [{ colour: "text" }]);
      this.chart.showKeys(series.length > 0 && key("Required", "bad", "dashed"));
    }
    [this.#channels, this.#sweeps, this.view.whole] = [channels, sweeps, period];
    this.#required = Object.fromEntries(
      readings
        .filter((reading) => channels.includes(`${reading.channel}`))
        .map((reading) => [reading.channel, reading.required_cn_db]),
    );
    this.#draw();
  }

  #draw() {
    const [times, ...series] = worstInSteps(this.#sweeps, this.#channels, this.view.shown);
    this.chart.draw([series.length ? times : [], ...series]);
  }

  #annotate(u) {
    for (const required of new Set(Object.values(this.#required))) if (required != null) threshold(u, required, "bad");
    const texts = ["No multiplex has been measured in this time", "No multiplex measured"];
    if (!this.#channels.length)
      label(u, [u.bbox.left, u.bbox.left + u.bbox.width], u.bbox.top + u.bbox.height / 2, texts, "muted");
  }

  #readout(u) {
    const valueOf = (index) => u.data[index + 1][u.posToIdx(u.cursor.left)];
    const values = this.#channels.map(
      (channel, index) => `channel ${channel}: ${valueOf(index) == null ? "not seen" : level(valueOf(index))}`,
    );
    return [clock(cursorX(u)), ...values];
  }
}

// [times, ...values of each channel]: the worst in each step, and null where the channel was not seen.
function worstInSteps(sweeps, channels, [from, to]) {
  const traces = channels.map((channel) => sweeps.map((sweep) => sweep.cnir[channel]).filter(Boolean));
  const step_s = Math.max((to - from) / POINTS, ...traces.map((list) => list.at(-1).step_s));
  const first = Math.floor(from / step_s);
  const times = Array.from({ length: Math.ceil(to / step_s) - first }, (_, index) => (first + index + 0.5) * step_s);
  const series = traces.map((list) => {
    const worst = times.map(() => null);
    for (const trace of list) {
      trace.values_db.forEach((value, index) => {
        const step = Math.floor((trace.start_s + (index + 0.5) * trace.step_s) / step_s) - first;
        if (value != null && step in worst) worst[step] = Math.min(worst[step] ?? value, value);
      });
    }
    return worst;
  });
  return [times, ...series];
}
