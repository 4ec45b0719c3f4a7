// Labels for a time axis: 24 hours, and the day before the month.

import { clock } from "../format.js";

const DAY_S = 86400;

export function timeLabel(time, step_s) {
  const date = new Date(time * 1000);
  const text = clock(time);
  const midnight = date.getHours() === 0 && date.getMinutes() === 0 && date.getSeconds() === 0;
  if (step_s >= 28 * DAY_S) return date.toLocaleDateString("en-GB", { month: "short", year: "numeric" });
  if (step_s >= DAY_S || (step_s >= 60 && midnight))
    return date.toLocaleDateString("en-GB", { day: "numeric", month: "short" });
  if (step_s < 1) return `${text}.${String(date.getMilliseconds()).padStart(3, "0")}`;
  return step_s < 60 ? text : text.slice(0, 5);
}

export const timeLabels = (u, ticks, axis, space, step_s) => ticks.map((tick) => timeLabel(tick, step_s));
