// The tables of the History page.

import { UNKNOWN, duration, level, margin, percent, range, sentence } from "../format.js";
import { badge, panel, separated, table } from "../parts.js";
import { word } from "../vocabulary.js";

const WORST_FIRST = ["harmed", "at_risk", "unknown", "clear"];
const total = (items, pick) => items.reduce((sum, item) => sum + (pick(item) ?? 0), 0);

export function channelSummary(byChannel, period_s) {
  const shareIn =
    (state) =>
    ([, items]) =>
      percent(
        total(items, (item) => item.state_s[state]) /
          total(items, (item) => total(Object.values(item.state_s), Number)),
      );
  return table(
    "Channels over the period",
    [
      ["Channel", ([channel]) => channel],
      ["At worst", ([, items]) => badge(WORST_FIRST.find((state) => items.some((item) => item.state === state)))],
      ["Watched", ([, items]) => percent(Math.min(total(items, (item) => item.watched_s) / period_s, 1)), "number"],
      ["Of which clear", shareIn("clear"), "number"],
      ["Cannot tell", shareIn("unknown"), "number"],
      ["At risk", shareIn("at_risk"), "number"],
      ["Harmed", shareIn("harmed"), "number"],
      ["Disturbed", ([, items]) => duration(total(items, (item) => item.disturbed_s)), "number"],
      ["Worst margin", ([, items]) => worstMargin(items), "number"],
      ["Causes", ([, items]) => causes(items), "prose"],
    ],
    byChannel,
  );
}

function worstMargin(items) {
  const margins = items.map((item) => item.worst_margin_db).filter((value) => value != null);
  return margin(margins.length ? Math.min(...margins) : null);
}

function causes(items) {
  const found = new Set(items.flatMap((item) => Object.keys(item.cause_s)));
  const times = [...found].map((cause) => [cause, total(items, (item) => item.cause_s[cause])]);
  const named = times.filter(([, time_s]) => time_s > 0).sort((a, b) => b[1] - a[1]);
  const entries = named.map(([cause, time_s]) => [word("cause", cause), ` (${duration(time_s)})`]);
  return entries.length ? separated(entries, ", ") : UNKNOWN;
}

// What a range is for: a television channel, an operator's block, or a band that the user named.
function useOf({ kind, name, low_hz }, plan) {
  if (kind === "band") return "Band";
  if (kind !== "television") return word("kind", kind, { holder: name });
  const { channel } = plan.channels.find((part) => part.low_hz <= low_hz && low_hz < part.high_hz) ?? {};
  return channel ? word("kind", kind, { channel }) : sentence(name);
}

export function levelTables(items, plan) {
  const rows = items
    .flatMap((item) => item.levels.map((row) => ({ ...row, unit: item.provenance.level_unit })))
    .sort((a, b) => a.low_hz - b.low_hz);
  const { windows, others } = Object.groupBy(rows, (row) => (row.kind === "window" ? "windows" : "others"));
  const seen = ["Seen in", (row) => duration(row.covered_s), "number"];
  return [
    windows &&
      panel(
        "Mask windows, at their worst",
        table(
          "Mask windows",
          [
            ["Transmitter", (row) => row.name],
            ["Window", range],
            ["Verdict", (row) => badge(row.verdict)],
            ["EIRP", (row) => level(row.eirp_dbm, "dBm"), "number"],
            ["Limit", (row) => level(row.limit_dbm, "dBm"), "number"],
            ["Margin", (row) => margin(row.margin_db), "number"],
            seen,
          ],
          windows,
        ),
      ),
    others &&
      panel(
        "Occupancy and bands",
        table(
          "Occupancy and bands",
          [
            ["Range", range],
            ["Use", (row) => useOf(row, plan)],
            ["In use", (row) => percent(row.occupied), "number"],
            ["Mean", (row) => level(row.mean_db, row.unit), "number"],
            ["Peak", (row) => level(row.peak_db, row.unit), "number"],
            seen,
          ],
          others,
        ),
      ),
  ];
}
