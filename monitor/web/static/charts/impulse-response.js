// The impulse response of each multiplex: power against delay, with the guard interval and the echoes.

import { h, show } from "../dom.js";
import { delay, echoText, level, minus } from "../format.js";
import { Chart, cursorX, key } from "./chart.js";
import { box, label, labelWidth, line, marker, px, spanOf, xOf, yOf } from "./paint.js";
import { View } from "./view.js";

// The axis ends about where a measured response does, and leaves room for a label above a path at 0 dB.
const [FLOOR_DB, CEILING_DB] = [-50, 10];
const STRONGEST_PATH = { delay_us: 0, level_db: 0 };
// The height of an echo's label, and how near the cursor must be to read an echo out.
const [LABEL_HEIGHT_PX, REACH_PX] = [13, 8];
// On a plot narrower than this, such as a phone's, a label gives the delay alone.
const NARROW_PX = 500;

// A chart for each channel that has an impulse response or echoes. A chart keeps its zoom from result to result.
export class ImpulseResponses {
  #charts = new Map();

  constructor(height, signal) {
    Object.assign(this, { height, signal, element: h("section.panel", { hidden: true }) });
  }

  show(readings) {
    const shown = readings
      .filter((reading) => reading.impulse_response || reading.echoes.length)
      .map((reading) => {
        const { channel } = reading;
        if (!this.#charts.has(channel))
          this.#charts.set(channel, new ImpulseResponseChart(channel, this.height, this.signal));
        this.#charts.get(channel).show(reading);
        return this.#charts.get(channel).element;
      });
    // Putting the same charts back would take the keyboard's focus from them.
    const { children } = this.element;
    if (shown.length !== children.length || shown.some((chart, index) => chart !== children[index]))
      show(this.element, shown);
    this.element.hidden = !shown.length;
  }
}

class ImpulseResponseChart {
  #profile = null;
  #echoes = [];

  constructor(channel, height, signal) {
    this.view = new View([0, 1], 1);
    this.chart = new Chart({
      title: `Impulse response of channel ${channel}, dB`,
      height,
      signal,
      view: this.view,
      xLabel: "µs",
      series: [{ colour: "series-1" }],
      yRange: () => [FLOOR_DB, CEILING_DB],
      yAxis: { space: 18, values: (u, ticks) => ticks.map((tick) => (tick > 0 ? "" : minus(tick))) },
      under: (u) => this.#shadeGuard(u),
      over: (u) => this.#markEchoes(u),
      readout: (u) => this.#readout(u),
    });
    this.element = this.chart.element;
  }

  // History and a hub keep the echoes without the response. The paths are then drawn alone, as stems.
  show({ impulse_response: profile, echoes }) {
    [this.#profile, this.#echoes] = [profile, echoes];
    const delays = profile
      ? profile.levels_db.map((_, index) => profile.start_us + (index + 0.5) * profile.step_us)
      : [];
    const reach = profile ? [profile.start_us, profile.start_us + delays.length * profile.step_us] : [0];
    const extent = [...reach, ...echoes.map((echo) => echo.delay_us)].sort((a, b) => a - b);
    const padding = (extent.at(-1) - extent[0] || 1) * (profile ? 0.01 : 0.15);
    this.view.whole = [extent[0] - padding, extent.at(-1) + padding];
    this.chart.showKeys(
      profile
        ? key(`Guard interval, ${+profile.guard_us.toFixed(1)} µs`, "series-1", "band")
        : h("span.key", "Only the echoes were kept"),
      echoes.some((echo) => !this.#outside(echo)) && key("Echo", "text", "dot"),
      echoes.some((echo) => this.#outside(echo)) && key("Echo outside the guard interval", "warn", "diamond"),
    );
    this.chart.draw([delays, profile?.levels_db ?? []]);
  }

  #outside({ delay_us }) {
    if (!this.#profile) return false;
    const { guard_start_us, guard_us } = this.#profile;
    return delay_us < guard_start_us || delay_us > guard_start_us + guard_us;
  }

  #shadeGuard(u) {
    if (!this.#profile) return;
    const { guard_start_us, guard_us } = this.#profile;
    box(u, spanOf(u, guard_start_us, guard_start_us + guard_us), u.bbox.top, u.bbox.height, "series-1", 0.12);
  }

  #markEchoes(u) {
    const place = ({ delay_us, level_db }) => [xOf(u, delay_us), yOf(u, level_db)];
    if (!this.#profile)
      for (const top of [STRONGEST_PATH, ...this.#echoes].map(place))
        line(u, [top, [top[0], yOf(u, FLOOR_DB)]], "series-1", 1.25);
    const [first, last] = [u.bbox.left, u.bbox.left + u.bbox.width];
    const inView = this.#echoes.filter((echo) => place(echo)[0] >= first && place(echo)[0] <= last);
    const toneOf = (echo) => (this.#outside(echo) ? "warn" : "text");
    const [height, taken] = [px(LABEL_HEIGHT_PX), []];
    // An echo outside the guard interval does harm, so it has the first claim to a label.
    for (const echo of inView.toSorted((a, b) => this.#outside(b) - this.#outside(a))) {
      const text = u.bbox.width < px(NARROW_PX) ? delay(echo.delay_us) : echoText(echo);
      const width = labelWidth(u, text) + px(4);
      const [x, y] = place(echo);
      const left = Math.min(Math.max(x - width / 2, first), last - width);
      const [right, top] = [left + width, y - px(5) - height];
      if (taken.some((other) => left < other.right && right > other.left && Math.abs(top - other.top) < height))
        continue;
      taken.push({ left, right, top });
      box(u, [left, right], top, height, "panel", 0.75);
      label(u, [left, right], top + height / 2, [text], toneOf(echo));
    }
    for (const echo of inView) marker(u, place(echo), toneOf(echo), this.#outside(echo) ? "diamond" : "dot");
  }

  #readout(u) {
    const away = (echo) => Math.abs(u.valToPos(echo.delay_us, "x") - u.cursor.left);
    const [echo] = this.#echoes.filter((echo) => away(echo) <= REACH_PX).sort((a, b) => away(a) - away(b));
    const delay_us = echo?.delay_us ?? cursorX(u);
    const side = this.#profile && `${this.#outside({ delay_us }) ? "outside" : "inside"} the guard interval`;
    if (echo) return [`Echo of ${echoText(echo)}`, side];
    return [delay(delay_us), this.#profile && level(u.data[1][u.posToIdx(u.cursor.left)]), side];
  }
}
