// A uPlot chart with what all of ours share: theme, resizing, a read-out, and zoom by mouse, touch and keyboard.

import { h, show } from "../dom.js";
import { minus } from "../format.js";
import { separated } from "../parts.js";
import { colour } from "../theme.js";
import { timeLabels } from "./time-axis.js";

const HINT = "Drag to zoom. Keys: ← → read out, + − zoom, Shift+← → pan, 0 reset.";
export const FONT = getComputedStyle(document.documentElement).fontFamily;

export class Chart {
  // options: title, height, signal, view, series [{label, colour, dash, ...uPlot's}], yRange(data, shown), readout(u);
  // and if wanted: time, xLabel, yAxis, top (padding), under(u), over(u) to draw.
  constructor(options) {
    this.options = options;
    this.data = this.#blank();
    this.heading = h("h2", options.title);
    this.keys = h("div.row");
    this.readout = h("p.readout");
    const described = { tabindex: 0, role: "application", "aria-label": `${options.title} chart. ${HINT}` };
    this.frame = h("div.plot", {
      ...described,
      onkeydown: (event) => this.#key(event),
      onfocus: () => this.#read(),
      onblur: () => this.#read(),
      style: { height: `${options.height}px` },
    });
    const foot = h("div.foot", this.readout, options.view.buttons(options.title));
    this.element = h("figure.chart", h("figcaption.row", this.heading, this.keys), this.frame, foot);
    this.showKeys();

    const sizes = new ResizeObserver(() => this.resize());
    sizes.observe(this.frame);
    addEventListener("themechange", () => this.#build(), { signal: options.signal });
    options.view.addEventListener("change", () => this.draw(), { signal: options.signal });
    options.signal.addEventListener("abort", () => {
      sizes.disconnect();
      this.plot?.destroy();
      this.plot = null;
    });
  }

  showKeys(...more) {
    const labelled = this.options.series.filter((series) => series.label);
    show(
      this.keys,
      labelled.map((series) => key(series.label, series.colour, series.dash && "dashed")),
      more,
    );
  }

  setSeries(series) {
    this.options.series = series;
    this.data = this.#blank();
    this.showKeys();
    this.#build();
  }

  draw(data = this.data) {
    this.data = data[0].length ? data : this.#blank();
    this.plot?.setData(this.data);
  }

  // uPlot draws no axes without data.
  #blank() {
    return [[0, 1], ...this.options.series.map(() => [null, null])];
  }

  resize() {
    if (this.plot) this.plot.setSize({ width: this.frame.clientWidth, height: this.options.height });
    else this.#build();
  }

  #build() {
    const { height, view, series, time, xLabel, yAxis, yRange, top = 8, under, over } = this.options;
    if (!this.frame.clientWidth) return;
    const axis = {
      stroke: colour("muted"),
      font: `11px ${FONT}`,
      grid: { stroke: colour("grid"), width: 1 },
      ticks: { show: false },
    };
    const xValues = time ? timeLabels : (u, ticks) => ticks.map((tick) => `${minus(+tick.toFixed(4))} ${xLabel}`);
    this.plot?.destroy();
    this.plot = new uPlot(
      {
        width: this.frame.clientWidth,
        height,
        padding: [top, 24, 0, 0],
        legend: { show: false },
        cursor: {
          drag: { x: true, y: false, setScale: false },
          points: { show: false },
          bind: { dblclick: () => () => view.reset() },
        },
        scales: {
          x: { time: Boolean(time), range: () => view.shown },
          y: { range: () => yRange(this.data, view.shown) },
        },
        axes: [
          { ...axis, size: 24, space: 80, values: xValues },
          { ...axis, size: 58, space: 26, values: (u, ticks) => ticks.map(minus), ...yAxis },
        ],
        series: [
          {},
          ...series.map((one) => ({
            width: 1.25,
            ...one,
            stroke: colour(one.colour),
            points: lonePoints(colour(one.colour)),
          })),
        ],
        hooks: {
          drawAxes: under ? [(u) => isolated(u, under)] : [],
          draw: [(u) => over && isolated(u, over), () => this.#read()],
          setCursor: [() => this.#read()],
          setSelect: [(u) => this.#select(u)],
        },
      },
      this.data,
      this.frame,
    );
  }

  #read() {
    const parts = this.plot?.cursor.left >= 0 ? separated(this.options.readout(this.plot), "  ·  ") : [];
    const byKeyboard = this.frame.matches(":focus-visible");
    show(this.readout, parts.length ? parts : byKeyboard && HINT);
    this.readout.classList.toggle("reading", parts.length > 0);
    // Spoken only for whoever steers the cursor by keyboard.
    this.readout.ariaLive = byKeyboard ? "polite" : "off";
  }

  #select(u) {
    const { left, width } = u.select;
    u.setSelect({ width: 0, height: 0 }, false);
    if (width > 4) this.options.view.zoomTo(u.posToVal(left, "x"), u.posToVal(left + width, "x"));
  }

  #key(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const { view } = this.options;
    const { cursor, over } = this.plot;
    const [left, top] = cursor.left < 0 ? [over.clientWidth / 2, over.clientHeight / 2] : [cursor.left, cursor.top];
    const [across, down] =
      { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key] ?? [];
    if (across && event.shiftKey) view.pan(across / 4);
    else if (across || down)
      this.plot.setCursor({
        left: within(left + 4 * across, over.clientWidth),
        top: within(top + 4 * down, over.clientHeight),
      });
    else if (event.key === "+" || event.key === "=") view.scale(0.5, this.plot.posToVal(left, "x"));
    else if (event.key === "-") view.scale(2);
    else if (event.key === "0" || event.key === "Escape") view.reset();
    else return;
    event.preventDefault();
  }
}

// A value with no neighbour has no line, and would not show at all.
function lonePoints(fill) {
  const alone = (value, index, all) =>
    value != null && all[index - 1] == null && all[index + 1] == null ? [index] : [];
  return { show: false, size: 3, fill, filter: (u, series) => u.data[series].flatMap(alone) };
}

const within = (value, size) => Math.min(Math.max(value, 0), size);

function isolated(u, draw) {
  u.ctx.save();
  u.ctx.beginPath();
  u.ctx.rect(u.bbox.left, 0, u.bbox.width, u.bbox.top + u.bbox.height);
  u.ctx.clip();
  draw(u);
  u.ctx.restore();
}

export const key = (label, tone, kind) =>
  h("span.key", h("i", { class: kind, style: { color: `var(--${tone})` } }), label);
export const cursorX = (u) => u.posToVal(u.cursor.left, "x");

// The range of what is in view and of `more`, in whole steps so that a live axis holds still.
export function steppedRange([xs, ...series], [left, right], step, more = []) {
  const inView = series.flatMap((values) => values.filter((_, index) => xs[index] >= left && xs[index] <= right));
  const values = [...inView, ...more].filter(Number.isFinite);
  if (!values.length) return [0, step];
  const [low, high] = [Math.min, Math.max].map((pick) => values.reduce((a, b) => pick(a, b)));
  return [Math.floor(low / step - 0.1) * step, Math.ceil(high / step + 0.1) * step];
}
