// Now: is television safe, and what does the band look like?

import { CnirChart } from "../charts/cnir.js";
import { ImpulseResponses } from "../charts/impulse-response.js";
import { SpectrumChart } from "../charts/spectrum.js";
import { Waterfall } from "../charts/waterfall.js";
import { h, patch, show } from "../dom.js";
import { duration, minus, moment } from "../format.js";
import { MAX_HOLD_S, heldSpectrum, unpacked } from "../hold.js";
import { badge, banner, originMark } from "../parts.js";
import { follow } from "../stream.js";
import { translated } from "../vocabulary.js";
import { bandsPanel, calibrationText, channelCard, healthPanel, maskPanel, otherAlerts } from "./now-cards.js";

// The charts show this much, which is what the server keeps.
const PERIOD_S = 120;

export function nowPage({ root, site, parameters, signal }) {
  const [headline, alerts, cards, health, tables] = ["div", "div.stack", "div.stack", "div.later", "div.stack"].map(
    (name) => h(name),
  );
  const charts = liveCharts(site, signal);
  const body = h(
    "div.stack",
    { hidden: true },
    alerts,
    h("div.columns", h("div.stack.split", cards, health), charts.element),
    tables,
  );
  show(root, h("div.stack", headline, body));
  const live = { sweeps: [], connected: null };

  function showHeadline() {
    const { element, title, stale } = headlineOf(live);
    patch(headline, element);
    body.classList.toggle("stale", stale);
    document.title = `${title} · guardband`;
  }

  follow(
    parameters.station,
    {
      clock({ age_s, stale_after_s }) {
        Object.assign(
          live,
          { connected: true, stale_after_s },
          age_s != null && { fresh_s: performance.now() / 1000 - age_s },
        );
        showHeadline();
      },
      sweep(sweep) {
        // After a reconnection the server sends again what it has.
        const before = (old) =>
          old.end_s < sweep.end_s && old.end_s > sweep.end_s - PERIOD_S && old.level_unit === sweep.level_unit;
        live.sweeps = [
          ...live.sweeps.filter(before),
          { ...sweep, spectrum: sweep.spectrum && unpacked(sweep.spectrum) },
        ];
      },
      result(result) {
        live.result = result;
      },
      outlook(outlook) {
        const { result } = Object.assign(live, { outlook, end_s: live.sweeps.at(-1).end_s });
        body.hidden = false;
        patch(alerts, otherAlerts(result));
        patch(
          cards,
          outlook.channels.map((channel) => channelCard(channel, result.level_unit)),
        );
        patch(health, healthPanel(result));
        patch(
          tables,
          outlook.masks.map((mask) => maskPanel(mask, result.level_unit)),
          bandsPanel(result),
        );
        charts.show(live);
        showHeadline();
      },
      lost() {
        live.connected = false;
        showHeadline();
      },
    },
    signal,
  );
  const ticker = setInterval(showHeadline, 1000);
  signal.addEventListener("abort", () => clearInterval(ticker));
  showHeadline();
}

function headlineOf({ connected, outlook, result, end_s, fresh_s, stale_after_s }) {
  const lost = connected === false && "No connection to the server";
  if (!outlook) {
    const title = lost || "No measurements yet";
    return {
      title,
      stale: true,
      element: banner("stale", title, lost ? "Trying again." : "They will show here as they arrive."),
    };
  }
  const age_s = performance.now() / 1000 - fresh_s;
  const stale = Boolean(lost) || !(age_s <= stale_after_s);
  const marks = [originMark(result.origin), h("span.muted.small", `${calibrationText(result)} · ${moment(end_s)}`)];
  const headline = translated(outlook.headline);
  if (!stale)
    return {
      title: outlook.headline,
      stale,
      element: banner(outlook.state, headline, translated(outlook.explanation), marks),
    };
  const title = lost || "Not being watched now";
  const last = [`The last result is ${duration(Math.max(Math.round(age_s), 1))} old. It said: “`, headline, "”."];
  return { title, stale, element: banner("stale", title, last, badge("stale", "Stale data"), marks) };
}

function liveCharts(site, signal) {
  const spectrum = new SpectrumChart("Spectrum", site.plan, 270, signal, `Max-hold, ${MAX_HOLD_S} s`);
  const yAxis = { values: (u, ticks) => ticks.map((tick) => (tick ? `${minus(tick)} s` : "last")) };
  const waterfall = new Waterfall({ site, view: spectrum.view, height: 160, signal, yAxis, ago: true });
  const cnir = new CnirChart(130, signal);
  const responses = new ImpulseResponses(160, signal);

  function showLive({ sweeps, outlook, result, end_s }) {
    const held = heldSpectrum(sweeps);
    const oldest_s = held?.age_s.reduce((oldest, age_s) => Math.max(oldest, age_s), 0);
    const readings = outlook.channels.map((channel) => channel.reading);
    // The period grows with the data, so that a monitor just started does not show a sliver.
    const period = [end_s - [30, 60, PERIOD_S].find((period_s) => period_s >= end_s - sweeps[0].end_s), end_s];
    spectrum.show({
      spectrum: held,
      unit: result.level_unit,
      channels: readings.map((reading) => reading.channel),
      masks: outlook.masks.map((mask) => mask.windows.map((window) => window.reading)),
      note: oldest_s > 0 && h("span.key", `Parts held for up to ${duration(Math.round(oldest_s) || 1)}`),
    });
    waterfall.show(
      sweeps.filter((sweep) => sweep.spectrum),
      period,
      result.level_unit,
    );
    cnir.show(sweeps, period, readings);
    responses.show(readings);
  }

  const band = h("section.panel", spectrum.element, waterfall.element, cnir.element);
  return { element: h("div.stack", band, responses.element), show: showLive };
}
