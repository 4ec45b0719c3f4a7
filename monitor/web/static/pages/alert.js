// One alert: what happened, why we say so, its evidence, and what users add.

import { address, get, send } from "../api.js";
import { burstChart, burstSummary } from "../charts/bursts.js";
import { SpectrumChart } from "../charts/spectrum.js";
import { h, patch, show } from "../dom.js";
import { iso, level, margin, moment, percent, range, seconds, zone } from "../format.js";
import { action, banner, bullets, facts, originMark, panel, problemLine } from "../parts.js";
import { link, refreshEvery } from "../route.js";
import { alertState } from "../states.js";
import { inLanguage, term, translated, word } from "../vocabulary.js";

const REFRESH_MS = 2000;
// A closed alert's recording is waited for this long.
const EVIDENCE_WAIT_S = 10;
// The link to History shows this much before and after the alert.
const AROUND_S = 300;

export async function alertPage({ root, site, id, parameters, signal }) {
  const path = `events/${encodeURIComponent(id)}`;
  const which = { station: parameters.station };
  let alert = await get(path, which);
  const [head, story, details, files, timing] = [0, 1, 2, 3, 4].map(() => h("div.stack"));
  const spectrum = new SpectrumChart("Spectrum at its worst", site.plan, 280, signal);
  const spectrumPanel = h("section.panel", spectrum.element);
  const problem = problemLine();
  let burstsShown = 0;

  function update() {
    patch(
      head,
      banner(
        alertState(alert),
        titleOf(alert),
        translated(alert.message),
        h("strong", word("alert_state", alert.state)),
        originMark(alert.origin),
      ),
    );
    patch(story, explanation(alert));
    patch(details, panel("Figures", figuresOf(alert), related(alert)));
    patch(files, evidence(alert, path, which));
    spectrumPanel.hidden = !alert.spectrum;
    spectrum.show({ spectrum: alert.spectrum, unit: alert.level_unit, channels: [alert.channel] });
    if (alert.bursts.length === burstsShown) return;
    burstsShown = alert.bursts.length;
    show(timing, h("section.panel", burstChart(alert.bursts, signal), h("p.small", burstSummary(alert.bursts))));
  }

  show(
    root,
    h(
      "div.stack",
      head,
      problem,
      h(
        "div.columns.side-last",
        h("div.stack", story, spectrumPanel, timing),
        h("div.stack", details, files, marksForm(alert, path, which)),
      ),
    ),
  );
  update();

  // An open alert still changes, and its recording reaches the disk a few seconds after it opens.
  const settled = () =>
    alert.state === "closed" && (alert.recording || !(Date.now() / 1000 - seconds(alert.end) < EVIDENCE_WAIT_S));
  async function reload() {
    if (settled()) return;
    alert = await get(path, which);
    problem.textContent = "";
    update();
  }
  refreshEvery(
    REFRESH_MS,
    signal,
    reload,
    (error) => (problem.textContent = `This page is not up to date. ${error.message}`),
  );
}

function titleOf({ kind, channel, severity, state }) {
  if (kind !== "dtt_threat") return word("kind", kind);
  return word("alert", `${state}_${severity ?? "at_risk"}`, { channel });
}

function explanation(alert) {
  const breach = alert.kind === "mask_breach" && alert.limit_dbm != null && alert.eirp_dbm != null;
  const { cause, suspect } = alert;
  const inMhz = ({ low_hz, high_hz }) => ({ low_mhz: low_hz / 1e6, high_mhz: high_hz / 1e6 });
  const paragraph = (name, values) => h("p", word("alert", name, values));
  const parts = [
    cause && h("p", h("strong", word("cause", cause), ". "), word("cause_meaning", cause)),
    breach &&
      paragraph("breach", {
        ...inMhz(alert),
        eirp_dbm: +alert.eirp_dbm.toFixed(1),
        limit_dbm: +alert.limit_dbm.toFixed(1),
      }),
    alert.kind === "station_fault" && paragraph("fault"),
    bullets(alert.evidence.map(translated)),
    suspect && paragraph("suspect", { ...inMhz(suspect), suspect: term("suspect", suspect.basis, suspect) }),
    alert.interrupted && paragraph("interrupted"),
    alert.kind === "dtt_threat" && h("p.muted.small", word("alert", "at_antenna")),
  ].filter(Boolean);
  return parts.length > 0 && panel("What this means", parts);
}

function figuresOf(alert) {
  const given = (value, format, ...more) => value != null && format(value, ...more);
  return facts({
    Station: alert.station,
    Fault: alert.fault && word("fault", alert.fault),
    Start: given(alert.start, moment),
    End: alert.state === "open" ? "Still open" : given(alert.end, moment),
    "Time zone": zone,
    Channel: alert.channel,
    Range: alert.low_hz != null && range(alert),
    "Worst margin": given(alert.margin_db, margin),
    "Worst level": given(alert.worst_db, level, alert.level_unit),
    Duty: given(alert.duty, percent),
    "Filter needed": given(alert.filter_db, level),
    Transmitter: alert.transmitter,
    Table: alert.table,
    Limit: given(alert.limit_dbm, level, "dBm"),
    "Own EIRP, at least": given(alert.eirp_dbm, level, "dBm"),
    Calibration:
      alert.kind !== "station_fault" &&
      (alert.calibration ? inLanguage(alert.calibration) : alert.level_unit === "dBm" ? "Calibrated" : "None"),
    Alert: alert.id,
  });
}

function related({ start, end, channel, origin }) {
  if (!start) return null;
  const [from, to] = [seconds(start), end ? seconds(end) : Math.floor(Date.now() / 1000)];
  return h(
    "div.row",
    h(
      "a",
      { href: link("history", { from: iso(from - AROUND_S), to: iso(to + AROUND_S), origin }) },
      "History around it",
    ),
    channel &&
      h(
        "a",
        {
          href: link("investigate", {
            channel,
            from: iso(60 * Math.floor(from / 60)),
            to: iso(60 * Math.floor(to / 60) + 60),
          }),
        },
        "Investigate",
      ),
  );
}

function evidence({ recording, kind }, path, which) {
  const why = "Recordings stay at the station, are rate-limited, and give way to the disk quota unless pinned.";
  if (!recording)
    return (
      kind !== "station_fault" && panel("Evidence", h("p.muted", `No IQ recording is kept here for this alert. ${why}`))
    );
  const download = (part, text) =>
    h("a.button", { href: address(`${path}/evidence/${part}`, which), download: true }, text);
  return panel(
    "Evidence",
    h(
      "div.row",
      download("meta", "SigMF metadata"),
      download("data", `IQ samples, ${+(recording.size_bytes / 1e6).toPrecision(2)} MB`),
    ),
    h("p.small", "Save both in one folder. To judge them again: ", h("code", `guardband check ${recording.name}`)),
    h("details.small", h("summary", "SHA-512 of the samples"), h("code", recording.sha512)),
  );
}

function marksForm(alert, path, which) {
  const [problem, status] = [problemLine(), h("span.muted.small", { role: "status" })];
  const note = h(
    "textarea",
    { name: "note", rows: 3, maxlength: 4000, oninput: () => (status.textContent = "Not saved") },
    alert.note,
  );
  const save = (marks, message) =>
    action(problem, async () => {
      alert = await send("PATCH", path, which, marks());
      status.textContent = message;
      showMarks();
    });
  const acknowledge = h("button", { type: "button", onclick: save(() => ({ acknowledged: !alert.acknowledged }), "") });
  const pin = h("button", {
    type: "button",
    title: "A pinned alert and its evidence are never removed",
    onclick: save(() => ({ pinned: !alert.pinned }), ""),
  });

  function showMarks() {
    Object.assign(acknowledge, {
      ariaPressed: Boolean(alert.acknowledged),
      textContent: alert.acknowledged ? `Acknowledged ${moment(alert.acknowledged).slice(0, 16)}` : "Acknowledge",
    });
    Object.assign(pin, { ariaPressed: alert.pinned, textContent: alert.pinned ? "Pinned" : "Pin" });
  }

  showMarks();
  return h(
    "form.panel",
    { onsubmit: save(() => ({ note: note.value }), "Note saved") },
    h("h2", "Handling"),
    h("div.row", acknowledge, pin),
    h("label", "Note", note),
    h("div.row", h("button", "Save note"), status),
    problem,
  );
}
