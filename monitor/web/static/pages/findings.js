// The answers to complaints, in the server's own sentences.

import { h } from "../dom.js";
import { duration, margin, percent, plural } from "../format.js";
import { badge, bullets, facts, originMark } from "../parts.js";
import { link } from "../route.js";
import { STATES } from "../states.js";

// The state in which a conclusion is drawn. Those not listed found a cause, and are drawn as harmed.
const DRAWN_AS = { no_disturbance: "clear", undetermined: "unknown", no_data: "not_measured" };
const OPEN_UP_TO = 3;
const brussels = new Intl.DateTimeFormat("en-GB", {
  timeZone: "Europe/Brussels",
  dateStyle: "short",
  timeStyle: "short",
});

export function findings({ items, unread, ignored_columns }, lang, downloads) {
  return [
    h(
      "section.panel",
      h("div.row.spread", h("h2", plural(items.length, "finding")), h("div.row", items.length > 0 && downloads)),
      unread.length > 0 &&
        h(
          "div.note",
          badge("at_risk", `${plural(unread.length, "row")} not read`),
          bullets(unread.map((row) => row.message)),
        ),
      ignored_columns.length > 0 && h("p.muted.small", `Columns not used: ${ignored_columns.join(", ")}.`),
    ),
    items.map((finding) => card(finding, lang, items.length <= OPEN_UP_TO)),
  ];
}

function card(finding, lang, open) {
  const { channel, from, to, station, distance_m, origin } = finding;
  const state = DRAWN_AS[finding.conclusion] ?? "harmed";
  const title = [
    finding.reference,
    `Channel ${channel}`,
    brussels.formatRange(new Date(from), new Date(to)),
    finding.municipality,
  ];
  const section = (heading, items) =>
    items.length > 0 && h("div", h("h3", heading), h("div", { lang }, bullets(items)));
  return h(
    `article.panel.card.${STATES[state].tone}`,
    h(
      "div.row.spread",
      h("h2", title.filter(Boolean).join(" · ")),
      h("div.row", { lang }, originMark(origin), badge(state, finding.headline)),
    ),
    h("p", { lang }, finding.reason),
    h(
      "details",
      { open },
      h("summary", "Evidence and consequence"),
      h(
        "div.columns.side-last",
        h(
          "div.stack",
          section("What follows", finding.consequence),
          section("What would settle it", [finding.next_measurement].filter(Boolean)),
          section("Evidence", finding.evidence),
          section("Limits", finding.limits),
        ),
        facts({
          Station: station && h("a", { href: link("history", { station, from, to, origin }) }, station),
          Distance: distance_m == null ? "Not known" : `${+(distance_m / 1000).toFixed(1)} km`,
          Watched: percent(finding.watched),
          Disturbed: finding.covered > 0 && duration(finding.disturbed_s),
          "Worst margin": finding.margin_db != null && margin(finding.margin_db),
          Name: finding.name,
          Address: finding.address,
          Remark: finding.remark,
        }),
      ),
    ),
  );
}
