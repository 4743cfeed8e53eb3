// The buttons, the slider and the caption that play a cascade. It needs neither Leaflet nor a kernel.
import { iconButton, make, withIcon } from "./dom.js";

const INTERVAL = 900; // milliseconds a step
const LONGEST_PLAY = 30_000; // a long cascade takes quicker steps

export class Player {
  #slider = make("input", { type: "range", min: 0, max: 0, value: 0, ariaLabel: "Step" });
  #readout = make("b", { ariaHidden: "true" });
  #caption = make("p", { className: "ic-caption", ariaLive: "polite" });
  #toggle = iconButton("play", "Play", () => (this.playing ? this.#rest(this.step) : this.play()));
  #rewind = iconButton("rewind", "Back to the first step", () => this.#rest(0));
  #captions = [];
  #timer = null;
  step = 0;

  // `onStep` is called for each step that is shown, and `onRest` when the user or the cascade stops at one.
  constructor(onStep, onRest = () => {}) {
    Object.assign(this, { onStep, onRest });
    const row = make("div", {}, this.#toggle, this.#rewind, make("label", {}, "Step", this.#slider), this.#readout);
    this.element = make("div", { className: "ic-stepper", hidden: true }, row, this.#caption);
    this.#slider.addEventListener("input", () => this.stand(this.#slider.valueAsNumber));
    this.#slider.addEventListener("change", () => this.onRest(this.step));
  }

  get last() {
    return Math.max(this.#captions.length - 1, 0);
  }

  get playing() {
    return this.#timer !== null;
  }

  // Takes a caption for each step. Without any, the player is hidden.
  load(captions) {
    this.#captions = captions;
    this.element.hidden = !captions.length;
    this.#slider.max = this.last;
    this.#slider.disabled = this.#toggle.disabled = this.#rewind.disabled = this.last === 0;
    this.#show(this.step);
  }

  stand(step) {
    this.pause();
    this.#show(step);
  }

  play(from = this.step < this.last ? this.step : 0) {
    this.pause();
    const advance = () => (this.step + 1 < this.last ? this.#show(this.step + 1) : this.#rest(this.last));
    this.#timer = setInterval(advance, Math.min(INTERVAL, Math.max(LONGEST_PLAY / this.last, 60)));
    withIcon(this.#toggle, "pause", "Pause");
    this.#show(from);
  }

  pause() {
    clearInterval(this.#timer);
    this.#timer = null;
    withIcon(this.#toggle, "play", "Play");
  }

  #rest(step) {
    this.stand(step);
    this.onRest(this.step);
  }

  #show(step) {
    this.#slider.value = this.step = Math.min(step, this.last);
    this.#slider.style.setProperty("--played", `${(100 * this.step) / (this.last || 1)}%`);
    this.#readout.textContent = `${this.step} of ${this.last}`;
    this.#caption.textContent = this.#captions[this.step] ?? "";
    this.onStep(this.step);
  }
}
