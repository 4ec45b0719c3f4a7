// A channel's margin over a period of history, under a strip of its states. Time not watched is hatched.

import { duration, margin, moment, percent, seconds, sentence } from "../format.js";
import { STATES } from "../states.js";
import { stateTerm, stateWord, word } from "../vocabulary.js";
import { Chart, cursorX, key, steppedRange } from "./chart.js";
import { box, label, px, spanOf, threshold } from "./paint.js";

const STRIP = 18;
// Points closer than this touch. It is well under one result, and over the jitter of their times.
const SEAM_S = 0.25;
// A step counts as wholly watched if results cover this share of it.
const WHOLLY = 0.9;
// The states also differ in height, so that a thin one is told without colour.
const HEIGHTS = { clear: 0.35, unknown: 0.35, at_risk: 0.65, harmed: 1 };

export function marginChart(channel, items, view, signal) {
  const points = items.map((item) => {
    const [from, to] = [seconds(item.start), seconds(item.end)];
    return { ...item, from, to, partly: item.covered_s < WHOLLY * (to - from) };
  });
  const stretches = joined(points, (point) => `${point.state} ${point.partly}`);
  const chart = new Chart({
    title: `Channel ${channel}: margin, dB`,
    height: 170,
    top: STRIP + 6,
    signal,
    view,
    time: true,
    series: [
      { label: "Mean", colour: "peak", width: 1, dash: [4, 2] },
      { label: "Worst", colour: "series-1" },
    ],
    yRange: (data, shown) => steppedRange(data, shown, 5, [0]),
    under(u) {
      const edges = [u.scales.x.min, ...joined(points, () => "").flatMap(({ from, to }) => [from, to]), u.scales.x.max];
      for (let index = 0; index < edges.length; index += 2)
        box(u, spanOf(u, edges[index], edges[index + 1]), 0, u.bbox.top + u.bbox.height, "hatched");
      for (const state of ["clear", "unknown", "at_risk", "harmed"])
        drawState(
          u,
          state,
          stretches.filter((stretch) => stretch.state === state),
        );
      threshold(u, 0, "bad");
    },
    readout: (u) => readout(points, cursorX(u), u.posToVal(2, "x") - u.posToVal(0, "x")),
  });
  chart.showKeys(key("Not watched", "peak", "hatched"));
  chart.draw(lines(points));
  return chart.element;
}

function drawState(u, state, stretches) {
  const { tone, sign } = STATES[state];
  const name = sentence(stateTerm(state));
  for (const { from, to, partly } of stretches) {
    const [left, right] = spanOf(u, from, to);
    const wide = right - left > px(16);
    const height = px(STRIP) * (wide ? 1 : HEIGHTS[state]);
    if (right < left) continue;
    const faint = partly && state === "clear";
    if (partly) box(u, [left, right], 0, u.bbox.top + u.bbox.height, "hatched", 0.6);
    box(
      u,
      [left, Math.max(right, left + px(HEIGHTS[state] > 0.5 ? 2 : 1))],
      px(STRIP) - height,
      height,
      tone,
      (wide ? 0.25 : 0.9) * (faint ? 0.4 : 1),
    );
    const words = partly ? [`${name}, watched only in part`, `${name} in part`] : [name];
    if (wide)
      label(
        u,
        [left, right],
        px(STRIP / 2 + 0.5),
        [...words.map((text) => `${sign} ${text}`), sign],
        tone,
        true,
      );
  }
}

// Runs of points that touch and have the same name.
function joined(points, nameOf) {
  const stretches = [];
  for (const point of points) {
    const last = stretches.at(-1);
    if (last?.name === nameOf(point) && point.from - last.to < SEAM_S) last.to = Math.max(last.to, point.to);
    else stretches.push({ ...point, name: nameOf(point) });
  }
  return stretches;
}

// Each point is level over its own time, and a null breaks the line at every gap.
function lines(points) {
  const rows = points.flatMap((point, index) => {
    const values = [point.margin_db, point.worst_margin_db];
    const inset = (point.to - point.from) / 20;
    const gap = index > 0 && point.from - points[index - 1].to >= SEAM_S;
    return [...(gap ? [[point.from, null, null]] : []), [point.from + inset, ...values], [point.to - inset, ...values]];
  });
  rows.sort((a, b) => a[0] - b[0]);
  return [0, 1, 2].map((column) => rows.map((row) => row[column]));
}

function readout(points, time, reach_s) {
  const within = (reach) => points.find(({ from, to }) => from - reach <= time && time <= to + reach);
  const point = within(0) ?? within(reach_s);
  if (!point) return [moment(time), "not watched"];
  const [cause] = Object.keys(point.cause_s);
  return [
    `${moment(point.from)}, ${duration(point.to - point.from)}`,
    stateWord(point.state),
    `worst ${margin(point.worst_margin_db)}, mean ${margin(point.margin_db)}`,
    cause && word("cause", cause),
    `watched ${percent(Math.min(point.watched_s / (point.to - point.from), 1))}`,
  ];
}
