// The stations, placed by their coordinates. Each state has its own shape, and names go where there is room.

import { language } from "../api.js";
import { h, patch, svg } from "../dom.js";
import { sentence } from "../format.js";
import { link } from "../route.js";
import { STATES } from "../states.js";
import { stateTerm } from "../vocabulary.js";

// Of latitude, on a sphere of the Earth's mean radius, 6371 km.
const KM_PER_DEGREE = 111.2;
const MARGIN = 36;
// With more stations than this in view, those without an alert are drawn small and unnamed.
const CROWDED = 60;
const DOT = "M0-4a4 4 0 1 0 .01 0z";
const SHAPES = {
  harmed: "M-7-4l3-3 4 4 4-4 3 3-4 4 4 4-3 3-4-4-4 4-3-3 4-4z",
  at_risk: "M0-7l7 12H-7z",
  breach: "M0-7l7 7-7 7-7-7z",
  fault: "M-5-5h10v10H-5z",
  silent: "M-5-5h10v10H-5z",
  no_results: DOT,
  no_alert: DOT,
};

function marker(state, transform) {
  const hollow = state === "silent" || state === "no_results";
  return svg("path", { class: `marker ${STATES[state].tone}${hollow ? " hollow" : ""}`, d: SHAPES[state], transform });
}

export const markerKey = (state) =>
  svg("svg", { width: 16, height: 16, viewBox: "-8 -8 16 16", "aria-hidden": "true" }, marker(state));

const extent = (values) => [Math.min(...values), Math.max(...values)];
const roundStep = (least) =>
  [1, 2, 5, 10].map((lead) => lead * 10 ** Math.floor(Math.log10(least))).find((step) => step >= least);

export class Plan {
  #stations = [];
  #captions = null;
  #zoom = 1;
  #shift = [0, 0];

  constructor(signal) {
    this.drawing = svg("svg", {
      class: "plan",
      tabindex: 0,
      role: "application",
      "aria-label": "Plan of the stations, which the table also lists. Arrows pan, + and − zoom, 0 resets.",
      onkeydown: (event) => this.#key(event),
      onpointermove: (event) => event.buttons === 1 && this.#move(1, event.movementX, event.movementY),
      ondblclick: (event) => this.#move(2, this.width / 2 - event.offsetX, this.height / 2 - event.offsetY),
    });
    const button = (text, label, factor) =>
      h("button.compact", { "aria-label": label, onclick: () => this.#move(factor) }, text);
    this.note = h("p.readout");
    const buttons = h(
      "div.row.zoom",
      button("+", "Zoom in", 2),
      button("−", "Zoom out", 0.5),
      button("Reset", "Reset zoom", 0),
    );
    this.element = h("figure.chart", { "aria-label": "Plan" }, this.drawing, h("div.foot", this.note, buttons));
    addEventListener("resize", () => this.#draw(), { signal });
  }

  // stations: the worst first. captions: a Map from the names of those to stand out to their labels, or null for all.
  show(stations, captions) {
    this.#stations = stations.filter((station) => station.latitude != null && station.longitude != null);
    this.#captions = captions;
    const unplaced = stations.length - this.#stations.length;
    this.note.textContent = `Drag to pan, double-click to zoom.${unplaced ? ` ${unplaced} without coordinates not shown.` : ""}`;
    this.#draw();
  }

  // Brings the stations of these names into view.
  focus(names) {
    this.#move(0);
    const members = this.#stations.filter((station) => names.includes(station.name));
    if (!members.length) return;
    const map = this.#projection();
    const [[left, right], [top, bottom]] = [
      members.map(({ longitude }) => map.x(longitude)),
      members.map(({ latitude }) => map.y(latitude)),
    ].map(extent);
    const factor = Math.min(0.6 * Math.min(this.width / (right - left), this.height / (bottom - top)), 32);
    this.#move(Math.max(factor, 1), (this.width - left - right) / 2, (this.height - top - bottom) / 2);
  }

  #move(factor, across = 0, down = 0) {
    const zoom = Math.min(Math.max(this.#zoom * factor, 1), 4096);
    const [x, y] = this.#shift;
    this.#shift = factor < 1 && zoom === 1 ? [0, 0] : [x + across / this.#zoom, y + down / this.#zoom];
    this.#zoom = zoom;
    this.#draw();
  }

  #key(event) {
    const moves = {
      "+": [2],
      "=": [2],
      "-": [0.5],
      0: [0],
      ArrowLeft: [1, 60],
      ArrowRight: [1, -60],
      ArrowUp: [1, 0, 60],
      ArrowDown: [1, 0, -60],
    };
    if (!Object.hasOwn(moves, event.key) || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    this.#move(...moves[event.key]);
  }

  #draw() {
    this.width = this.drawing.clientWidth;
    this.height = this.#stations.length ? Math.round(Math.min(this.width * 0.8, 560)) : 0;
    this.drawing.style.height = `${this.height}px`;
    if (!this.height) return patch(this.drawing);
    const map = this.#projection();
    const placed = this.#stations
      .map((station) => ({
        station,
        x: map.x(station.longitude),
        y: map.y(station.latitude),
        out: this.#captions?.has(station.name) ?? true,
      }))
      .filter(({ x, y }) => x > 0 && y > 0 && x < this.width && y < this.height);
    patch(this.drawing, this.#graticule(map), this.#markers(placed), this.#names(placed), this.#scale(map));
  }

  // Equirectangular about the middle latitude: true enough over a country.
  #projection() {
    const [[west, east], [south, north]] = [
      extent(this.#stations.map((station) => station.longitude)),
      extent(this.#stations.map((station) => station.latitude)),
    ];
    const squeeze = Math.max(Math.cos(((south + north) / 360) * Math.PI), 0.05);
    const fit = Math.min(
      (this.width - 2 * MARGIN) / ((east - west) * squeeze),
      (this.height - 2 * MARGIN) / (north - south),
      20000,
    );
    return {
      perDegree: [fit * squeeze * this.#zoom, fit * this.#zoom],
      x: (longitude) =>
        this.width / 2 + ((longitude - (west + east) / 2) * squeeze * fit + this.#shift[0]) * this.#zoom,
      y: (latitude) => this.height / 2 + (((south + north) / 2 - latitude) * fit + this.#shift[1]) * this.#zoom,
    };
  }

  #graticule({ x, y, perDegree: [across, up] }) {
    function rounds(first, pixels, perDegree) {
      const step = roundStep(90 / perDegree);
      return Array.from(
        { length: Math.ceil(pixels / perDegree / step) },
        (_, index) => +((Math.ceil(first / step) + index) * step).toFixed(6),
      );
    }
    const degrees = (value, sides) => `${Math.abs(value)}°${sides[value < 0 ? 1 : 0]}`;
    return [
      rounds(-x(0) / across, this.width, across).map((value) => [
        svg("path", { class: "graticule", d: `M${Math.round(x(value)) + 0.5} 0v${this.height}` }),
        svg("text", { x: x(value) + 3, y: this.height - 4 }, degrees(value, "EW")),
      ]),
      rounds((y(0) - this.height) / up, this.height, up).map((value) => [
        svg("path", { class: "graticule", d: `M0 ${Math.round(y(value)) + 0.5}h${this.width}` }),
        y(value) < this.height - 16 && svg("text", { x: 3, y: y(value) - 3 }, degrees(value, "NS")),
      ]),
    ];
  }

  // The worst are drawn last, and so on top.
  #markers(placed) {
    const quiet = (state) => placed.length > CROWDED && state === "no_alert";
    const size = (state) => (placed.length <= CROWDED ? 1.3 : quiet(state) ? 0.7 : 1);
    return placed.toReversed().map(({ station, x, y, out }) =>
      svg(
        "a",
        {
          href: link("now", { station: station.name }),
          tabindex: -1,
          class: out ? quiet(station.state) && "quiet" : "faded",
        },
        svg("title", { lang: language }, `${station.name}: ${sentence(stateTerm(station.state))}`),
        marker(station.state, `translate(${x.toFixed(1)} ${y.toFixed(1)}) scale(${size(station.state)})`),
      ),
    );
  }

  #names(placed) {
    const shown = placed.filter(({ out }) => out);
    const worthy = shown.filter(({ station }) => shown.length <= CROWDED || station.state !== "no_alert");
    const taken = worthy.map(({ x, y }) => [x - 6, x + 6, y]);
    const free = ([left, right, y]) =>
      left > 0 &&
      right < this.width &&
      taken.every((other) => other[0] > right || other[1] < left || Math.abs(other[2] - y) > 13);
    return worthy.map(({ station, x, y }) => {
      const caption = this.#captions?.get(station.name) ?? station.name;
      const text = caption.length > 24 ? `${caption.slice(0, 23)}…` : caption;
      const length = 6.8 * text.length;
      const sides = [
        [x + 11, y],
        [x - 11 - length, y],
        [x - length / 2, y - 15],
        [x - length / 2, y + 15],
      ];
      const room = sides.map(([left, middle]) => [left, left + length, middle]).find(free);
      if (!room) return null;
      taken.push(room);
      const [anchor, at] = room[0] > x ? ["start", room[0]] : room[1] < x ? ["end", room[1]] : ["middle", x];
      return svg("text", { class: "name", x: at, y: room[2] + 4, "text-anchor": anchor }, text);
    });
  }

  #scale({ perDegree: [, up] }) {
    const km = roundStep((50 * KM_PER_DEGREE) / up);
    const length = (km * up) / KM_PER_DEGREE;
    return [
      svg("path", { class: "scale", d: `M${this.width - 12} 18v5h${-length}v-5` }),
      svg(
        "text",
        { class: "name", x: this.width - 12 - length / 2, y: 16, "text-anchor": "middle" },
        km < 1 ? `${Math.round(km * 1000)} m` : `${km} km`,
      ),
    ];
  }
}
