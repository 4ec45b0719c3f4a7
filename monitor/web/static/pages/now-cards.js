// The cards and tables of the Now page.

import { h } from "../dom.js";
import { UNKNOWN, clock, count, duration, level, margin, percent, plural, range, sentence } from "../format.js";
import { badge, bullets, facts, figures, panel, separated, table } from "../parts.js";
import { alertLink } from "../route.js";
import { STATES, alertState } from "../states.js";
import { inLanguage, translated, word } from "../vocabulary.js";
import { multiplexFacts, signallingFacts } from "./multiplex-facts.js";

const seenAgo = (age_s) => (age_s == null ? "Not lately" : age_s > 0 ? `${duration(age_s)} ago` : "Now");

export function channelCard({ reading, state, age_s, watched, alert }, unit) {
  const signal = reading.on_air
    ? (reading.standard?.toUpperCase() ?? "On air")
    : reading.on_air === false && word("state", "vacant");
  const suspect = alert?.suspect ?? reading.suspect;
  const cause = alert?.cause ?? reading.cause;
  return h(
    `article.panel.card.${STATES[state].tone}`,
    { "aria-label": `Channel ${reading.channel}` },
    h(
      "div.row.spread",
      h(
        "div.row",
        h("h2", `Channel ${reading.channel}`),
        h("span.muted.small", separated([signal, reading.slice && word("state", "slice")], " · ")),
      ),
      badge(state),
    ),
    figures({
      [reading.standard === "dvb-t2" ? "Margin, modelled" : "Margin"]: margin(reading.margin_db),
      ...(reading.on_air
        ? { "Worst C/(N+I)": level(reading.worst_cnir_db) }
        : { Level: level(reading.level_db, unit) }),
      Watched: h("span", { title: "Share of the last minute" }, percent(watched)),
    }),
    facts({
      Cause: cause && h("strong", word("cause", cause)),
      Suspect: suspect && word("suspect", suspect.basis, suspect),
      Alert: alert && h("a", { href: alertLink(alert) }, alert.start ? `Open since ${clock(alert.start)}` : "Open"),
      "Last seen": age_s !== 0 && seenAgo(age_s),
      ...multiplexFacts(reading),
    }),
    h(
      "details.small",
      h("summary", "Why"),
      h(
        "div.stack",
        h("p", translated(reading.reason)),
        bullets([...reading.evidence, ...reading.assumptions].map(translated)),
        facts({
          Signal: reading.signal,
          ...signallingFacts(reading),
          Reception: reading.reception && word("reception", reading.reception),
          "Required C/N": reading.required_cn_db != null && level(reading.required_cn_db),
          "Median C/(N+I)": reading.cnir_db != null && level(reading.cnir_db),
          "Filter needed": reading.filter_db != null && level(reading.filter_db),
          "Field strength": reading.field_strength_dbuv_m != null && level(reading.field_strength_dbuv_m, "dBµV/m"),
        }),
      ),
    ),
  );
}

// Threats to television are on their channel's card.
export function otherAlerts(result) {
  const open = result.alerts.filter((alert) => alert.state === "open" && alert.kind !== "dtt_threat");
  return open.map((alert) =>
    h(
      `div.panel.card.${STATES[alertState(alert)].tone}`,
      h("div.row", badge(alertState(alert)), h("a", { href: alertLink(alert) }, translated(alert.message))),
    ),
  );
}

export function calibrationText(result) {
  if (result.level_unit === "dBm") return "Calibrated, dBm";
  return `Not calibrated, ${result.level_unit}`;
}

function radioBadge({ ok, clipped }) {
  if (!ok) return badge("harmed", "Fault");
  return clipped > 0 ? badge("at_risk", "Clipping") : badge("clear", "Working");
}

export function healthPanel(result) {
  const radios = result.radios.map((radio) =>
    h(
      "div",
      h("div.row.spread", h("span", { title: radio.name }, radio.name.replace(/:0{9,}/, ":…")), radioBadge(radio)),
      h(
        "p.muted.small",
        radio.gain_db != null && `Gain ${level(radio.gain_db)}, `,
        `${percent(radio.clipped)} clipped`,
      ),
    ),
  );
  const coverage = [
    ["Range", (part) => sentence(part.name)],
    ["Watched", (part) => percent(part.watched), "number"],
    ["Revisit", (part) => duration(part.revisit_s), "number"],
  ];
  return panel(
    "Radio",
    radios,
    facts({
      Source: !result.radios.some((radio) => radio.name === result.source) && result.source,
      Levels: calibrationText(result),
      "Referred to": result.reference_gain_db != null && `${level(result.reference_gain_db)} gain`,
      Calibration: result.calibration && inLanguage(result.calibration),
      Dropped: result.dropped_samples ? badge("at_risk", plural(result.dropped_samples, "sample")) : "No samples",
      Overflows: count(result.overflows),
    }),
    result.warnings.map((warning) => h("p.note.small", badge("at_risk", "Warning"), " ", translated(warning))),
    result.coverage.length > 0 &&
      h("details.small", h("summary", "What is watched"), table("Coverage", coverage, result.coverage)),
  );
}

export function maskPanel({ reading, label, windows }, unit) {
  const measured = windows.filter((window) => window.reading.verdict !== "not_measured");
  const columns = [
    ["Window", (held) => range(held.reading)],
    ["Verdict", (held) => badge(held.reading.verdict)],
    ["Level", (held) => level(held.reading.level_db, unit), "number"],
    ["EIRP", (held) => level(held.reading.eirp_dbm, "dBm"), "number"],
    ...(measured.some((held) => held.reading.own_eirp_dbm != null)
      ? [["Own, at least", (held) => level(held.reading.own_eirp_dbm, "dBm"), "number"]]
      : []),
    ["Limit", (held) => level(held.reading.limit_dbm, "dBm"), "number"],
    ["Margin", (held) => margin(held.reading.margin_db), "number"],
    ["Table", (held) => held.reading.table],
    ["Seen", (held) => seenAgo(held.age_s)],
    ["Reason", (held) => translated(held.reading.reason), "prose"],
  ];
  return panel(
    ["Mask: ", inLanguage(label)],
    h(
      "p.muted.small",
      word("kind", reading.kind),
      `, ${range({ low_hz: reading.block_low_hz, high_hz: reading.block_high_hz })}. `,
      word("eirp_method", reading.way),
      ` ${measured.length} of ${windows.length} windows measured.`,
    ),
    measured.length > 0 && table(`Windows of ${reading.name}`, columns, measured),
    reading.assumptions.length > 0 &&
      h("details.small", h("summary", "Assumptions"), bullets(reading.assumptions.map(translated))),
  );
}

export function bandsPanel({ bands, level_unit }) {
  const columns = [
    ["Band", range],
    ["Mean", (band) => level(band.mean_db, level_unit), "number"],
    ["Peak", (band) => level(band.peak_db, level_unit), "number"],
    ["Watched", (band) => percent(band.watched), "number"],
    ["Seen", (band) => (band.mean_db == null ? UNKNOWN : seenAgo(band.age_s ?? 0))],
  ];
  return bands.length > 0 && panel("Bands", table("Bands", columns, bands));
}
