// Alerts: the list, newest first, and its filters.

import { get } from "../api.js";
import { h, patch, show } from "../dom.js";
import { UNKNOWN, duration, iso, localTime, margin, moment, plural, seconds, zone } from "../format.js";
import { action, badge, choice, field, originMark, problemLine, table } from "../parts.js";
import { alertLink, go, refreshEvery } from "../route.js";
import { alertState } from "../states.js";
import { translated, word, wordsOf } from "../vocabulary.js";
import { alertPage } from "./alert.js";

const PAGE = 50;
const REFRESH_MS = 3000;
const KINDS = ["dtt_threat", "mask_breach", "station_fault"];
const MARKS = {
  unacknowledged: { acknowledged: false },
  acknowledged: { acknowledged: true },
  pinned: { pinned: true },
};

export async function alertsPage(visit) {
  if (visit.id) return alertPage(visit);
  const { root, site, parameters, signal } = visit;
  const { kind, state, channel, origin, from, to, marks } = parameters;
  const everywhere = site.stations.length > 1 && parameters.scope === "all";
  const filter = {
    station: everywhere ? null : parameters.station,
    kind,
    state,
    channel,
    origin,
    from,
    to,
    ...MARKS[marks],
  };
  const [list, problem] = [h("div.stack"), problemLine()];
  const cursors = [null];
  let page;

  async function load() {
    const cursor = cursors.at(-1);
    const answer = await get("events", { ...filter, limit: PAGE, cursor });
    if (cursor !== cursors.at(-1)) return;
    page = answer;
    patch(
      list,
      page.items.length
        ? alertTable(page.items, everywhere)
        : h("p.muted", "No alert matches. Time that was not watched raises none: History shows the gaps."),
    );
    [newer.disabled, older.disabled] = [cursors.length === 1, !page.next_cursor];
    count.textContent = `Page ${cursors.length}, ${plural(page.items.length, "alert")}. Times are ${zone}.`;
    problem.textContent = "";
  }

  const turn = (move) => action(problem, () => (move(), load()));
  const newer = h("button", { onclick: turn(() => cursors.pop()) }, "Newer");
  const older = h("button", { onclick: turn(() => cursors.push(page.next_cursor)) }, "Older");
  const count = h("span.muted.small");
  await load();
  show(
    root,
    h(
      "div.stack",
      h("section.panel", h("h1", "Alerts"), filterForm(parameters, site)),
      h("section.panel", problem, list, h("div.row.spread", count, h("div.row", newer, older))),
    ),
  );
  refreshEvery(
    REFRESH_MS,
    signal,
    load,
    (error) => (problem.textContent = `This list is not up to date. ${error.message}`),
  );
}

function filterForm(parameters, site) {
  function apply(event) {
    event.preventDefault();
    const chosen = Object.fromEntries(new FormData(event.target));
    go("alerts", { ...chosen, from: chosen.from && iso(chosen.from), to: chosen.to && iso(chosen.to) });
  }
  const select = (label, name, options) => choice(label, name, { "": "Any", ...options }, parameters[name]);
  const time = (label, name) =>
    field(label, name, { type: "datetime-local", step: 1, value: parameters[name] && localTime(parameters[name]) });
  return h(
    "details",
    { open: innerWidth > 900 },
    h("summary", "Filter"),
    h(
      "form.fields",
      { onsubmit: apply },
      site.stations.length > 1 && choice("Stations", "scope", { "": "This one", all: "All" }, parameters.scope),
      select("Kind", "kind", wordsOf("kind", KINDS)),
      select("Channel", "channel", Object.fromEntries(site.plan.channels.map(({ channel }) => [channel, channel]))),
      select("State", "state", wordsOf("alert_state")),
      select("Marks", "marks", { unacknowledged: "Not acknowledged", acknowledged: "Acknowledged", pinned: "Pinned" }),
      select("Data", "origin", wordsOf("origin")),
      time("From", "from"),
      time("To", "to"),
      h("button.primary", { id: "apply-filter" }, "Apply"),
    ),
  );
}

export function alertTable(alerts, withStation) {
  const marks = (alert) => [
    alert.acknowledged && "Acknowledged",
    alert.pinned && "Pinned",
    alert.note && "Note",
    alert.recording && "IQ",
  ];
  return table(
    "Alerts",
    [
      ["Start", (alert) => h("a", { href: alertLink(alert) }, alert.start ? moment(alert.start) : "Time not known")],
      ...(withStation ? [["Station", (alert) => alert.station]] : []),
      ["Alert", (alert) => badge(alertState(alert))],
      ["Lasted", lasted],
      ["Channel", (alert) => alert.channel ?? UNKNOWN, "number"],
      ["Margin", (alert) => margin(alert.margin_db), "number"],
      ["Cause", causeOf],
      ["What happened", (alert) => [translated(alert.message), " ", originMark(alert.origin)], "prose"],
      ["Marks", (alert) => h("span.muted.small", marks(alert).filter(Boolean).join(", "))],
    ],
    alerts,
  );
}

export const causeOf = ({ cause }) => (cause ? word("cause", cause) : UNKNOWN);

function lasted(alert) {
  if (alert.state === "open") return h("strong", word("alert_state", "open"));
  return (
    (alert.interrupted ? "≥ " : "") +
    duration(alert.end && alert.start ? seconds(alert.end) - seconds(alert.start) : null)
  );
}
