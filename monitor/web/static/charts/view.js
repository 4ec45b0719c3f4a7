// The part of an axis that is shown. Charts that share a view zoom together.

import { h } from "../dom.js";

export class View extends EventTarget {
  #zoomed = null;

  // `whole` is [low, high] when not zoomed. `narrowest` is the least width to zoom to.
  constructor(whole, narrowest) {
    super();
    this.whole = whole;
    this.narrowest = narrowest;
  }

  get shown() {
    return this.#zoomed ?? this.whole;
  }

  zoomTo(low, high) {
    const [first, last] = this.whole;
    const width = Math.max(high - low, this.narrowest);
    const start = Math.min(Math.max((low + high - width) / 2, first), last - width);
    this.#zoomed = width < last - first ? [start, start + width] : null;
    this.dispatchEvent(new Event("change"));
  }

  scale(factor, centre = (this.shown[0] + this.shown[1]) / 2) {
    const half = ((this.shown[1] - this.shown[0]) * factor) / 2;
    this.zoomTo(centre - half, centre + half);
  }

  pan(widths) {
    const [low, high] = this.shown;
    this.zoomTo(low + widths * (high - low), high + widths * (high - low));
  }

  reset() {
    this.#zoomed = null;
    this.dispatchEvent(new Event("change"));
  }

  buttons(title) {
    const button = (sign, label, onclick) =>
      h("button.compact", { type: "button", title: label, "aria-label": `${label}: ${title}`, onclick }, sign);
    return h(
      "div.row.zoom",
      button("‹", "Pan left", () => this.pan(-0.5)),
      button("›", "Pan right", () => this.pan(0.5)),
      button("+", "Zoom in", () => this.scale(0.5)),
      button("−", "Zoom out", () => this.scale(2)),
      button("Reset", "Reset zoom", () => this.reset()),
    );
  }
}
