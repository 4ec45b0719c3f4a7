// The band plan and the masks' windows, drawn over a frequency axis in MHz.

import { level, range, sentence } from "../format.js";
import { STATES } from "../states.js";
import { inLanguage, stateTerm } from "../vocabulary.js";
import { box, label, line, px, spanOf, xOf, yOf } from "./paint.js";

export const STRIP = 18;
const span = (u, { low_hz, high_hz }) => spanOf(u, low_hz / 1e6, high_hz / 1e6);
const inset = ([left, right]) => [left + px(0.5), right - px(0.5)];
const holds = (hz) => (part) => part.low_hz <= hz && hz < part.high_hz;

export function drawPlan(u, plan, protectedChannels) {
  for (const part of plan.channels) {
    const guarded = protectedChannels.includes(part.channel);
    const [left, right] = span(u, part);
    // A protected channel is named even where its number is wider than it is.
    const overhang = guarded && right > left ? Math.max(px(20) - (right - left), 0) / 2 : 0;
    box(u, inset([left, right]), 0, px(STRIP - 2), "accent", guarded ? 0.35 : 0.1);
    label(
      u,
      [left - overhang, right + overhang],
      px(STRIP / 2 - 0.5),
      [`TV ${part.channel}`, `${part.channel}`],
      "text",
      guarded,
    );
    if (guarded) box(u, [left, right], u.bbox.top, u.bbox.height, "accent", 0.07);
  }
  for (const part of plan.blocks) {
    const arrow = part.link === "uplink" ? "↑" : "↓";
    const names = [
      `${part.holder} ${part.link}`,
      `${part.holder} ${arrow}`,
      ...[8, 4, 3, 1].map((length) => part.holder.slice(0, length) + arrow),
    ];
    box(u, inset(span(u, part)), 0, px(STRIP - 2), "peak", 0.25);
    label(u, span(u, part), px(STRIP / 2 - 0.5), [...names, part.holder[0]], "text");
    box(u, inset(span(u, part)), u.bbox.top, u.bbox.height, "peak", 0.07);
  }
}

export function drawEdge(u, plan, tone = "text") {
  const x = xOf(u, plan.edge_hz / 1e6);
  line(
    u,
    [
      [x, u.bbox.top],
      [x, u.bbox.top + u.bbox.height],
    ],
    tone,
    1,
    [5, 3],
  );
}

export function nameEdge(u, plan) {
  const x = xOf(u, plan.edge_hz / 1e6);
  label(u, [x, x + px(28)], u.bbox.top + px(9), [`${plan.edge_hz / 1e6}`], "text", true);
}

// A window's limit is for its whole width, and the spectrum shows the power in one bin.
export function limitPerBin(window, step_hz) {
  return window.limit_level_db == null
    ? null
    : window.limit_level_db - 10 * Math.log10((window.high_hz - window.low_hz) / step_hz);
}

// One strip for each mask, and each window's limit where the EIRP method gives one.
export function drawMasks(u, masks, step_hz) {
  masks.forEach((windows, row) => {
    const top = px(STRIP * (row + 1));
    for (const window of windows) {
      const { tone, sign } = STATES[window.verdict];
      const verdict = stateTerm(window.verdict);
      const across = span(u, window);
      box(u, inset(across), top, px(STRIP - 2), tone, { not_measured: 0.08, fail: 0.4 }[window.verdict] ?? 0.2);
      label(
        u,
        across,
        top + px(STRIP / 2 - 0.5),
        [`${sign} Mask: ${verdict}`, `${sign} ${sentence(verdict)}`, sign],
        window.verdict === "fail" ? "text" : tone,
        true,
      );
      const y = yOf(u, limitPerBin(window, step_hz) ?? NaN);
      if (y >= u.bbox.top && across[0] < across[1])
        line(
          u,
          across.map((x) => [x, y]),
          tone,
          2,
          window.verdict === "inconclusive" ? [6, 3] : [],
        );
    }
  });
}

export function whatLiesAt(hz, plan, masks = []) {
  const channel = plan.channels.find(holds(hz));
  const block = plan.blocks.find(holds(hz));
  const windows = masks.flatMap((windows) => windows.filter(holds(hz)).slice(0, 1));
  return [
    channel && `TV channel ${channel.channel}`,
    block && `${block.holder} ${block.link}`,
    ...windows.map((window) => [
      `${range(window)}, limit ${level(window.limit_dbm, "dBm")} EIRP: `,
      inLanguage(stateTerm(window.verdict)),
    ]),
  ];
}
