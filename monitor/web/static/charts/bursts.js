// When an alert's bursts came, and how long each lasted.

import { duration } from "../format.js";
import { Chart, cursorX } from "./chart.js";
import { box, px, spanOf, yOf } from "./paint.js";
import { View } from "./view.js";

// bursts: [seconds after the start, duration in seconds].
export function burstChart(bursts, signal) {
  const end_s = Math.max(...bursts.map(([start_s, length_s]) => start_s + length_s));
  const longest_ms = 1000 * Math.max(...bursts.map(([, length_s]) => length_s));
  const away = ([start_s, length_s], time) => Math.max(start_s - time, time - start_s - length_s, 0);
  return new Chart({
    title: "Burst timing: length in ms",
    height: 150,
    signal,
    xLabel: "s",
    series: [{ colour: "bad" }],
    view: new View([Math.min(bursts[0][0], 0) - end_s / 100, end_s * 1.02], 0.005),
    yRange: () => [0, longest_ms * 1.25 || 1],
    over(u) {
      for (const [start_s, length_s] of bursts) {
        const [left, right] = spanOf(u, start_s, start_s + length_s);
        const top = yOf(u, 1000 * length_s);
        if (right >= left) box(u, [left, Math.max(right, left + px(1.5))], top, yOf(u, 0) - top, "bad");
      }
    },
    readout(u) {
      const nearest = bursts.reduce((best, burst) => (away(burst, cursorX(u)) < away(best, cursorX(u)) ? burst : best));
      return [
        `Burst ${bursts.indexOf(nearest) + 1} of ${bursts.length}`,
        `at ${nearest[0].toFixed(3)} s`,
        `lasting ${duration(nearest[1])}`,
      ];
    },
  }).element;
}

export function burstSummary(bursts) {
  const median = (values) => values.sort((a, b) => a - b)[values.length >> 1];
  const length = duration(median(bursts.map(([, length_s]) => length_s)));
  if (bursts.length === 1) return `One burst was recorded, of ${length}.`;
  const interval = duration(median(bursts.slice(1).map(([start_s], index) => start_s - bursts[index][0])));
  return `Of the ${bursts.length} bursts recorded, the median lasts ${length} and comes ${interval} after the one before. Only the first few hundred are kept, from the time watched.`;
}
