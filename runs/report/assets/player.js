// Plays the films of film.py.
"use strict";

// A film lasts about so long, within these times for a frame (ms).
const DURATION = 8000, SHORTEST = 70, LONGEST = 400;

async function unpacked(base64) {
  const stream = new Response(bytesOf(base64)).body.pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

function canDraw3d() {
  return Boolean(document.createElement("canvas").getContext("webgl"));
}

class Player {
  constructor(element) {
    const find = (selector) => element.querySelector(selector);
    const named = [...element.querySelectorAll("[name]")].map((control) => [control.name, control]);
    Object.assign(this, {
      element, data: dataOf(element), controls: Object.fromEntries(named), plot: find(".live .plot"),
      button: find("button"), slider: find("[type=range]"), clock: find("output"),
      note: find(".note"), stills: find(".stills"), timer: null, ranges: null,
    });
  }

  get film() { return this.data.films[this.controls.film.value]; }
  get quantity() { return this.film.quantities[this.controls.quantity.value]; }
  get isFromGround() { return Boolean(this.film.frames[0].pose) && this.controls.ground.checked; }

  async start() {
    const { controls, data } = this;
    this.store = await unpacked(data.store);
    controls.film.append(...data.films.map(({ name }, n) => new Option(name, n)));
    controls.film.parentElement.hidden = data.films.length < 2;
    if (data.films[0].dim === 3 && !canDraw3d()) {
      this.element.replaceChildren(Object.assign(document.createElement("p"), {
        className: "warning", textContent: "This browser has no WebGL, which a 3D scene needs.",
      }));
      return;
    }
    await this.load();
    for (const [name, control] of Object.entries(controls)) {
      control.onchange = () => (name === "film" ? this.load() : this.redraw());
    }
    this.button.onclick = () => (this.timer ? this.pause() : this.play());
    this.slider.oninput = () => { this.pause(); this.show(); };
    this.plot.on("plotly_relayout", (change) => this.follow(change));
    this.plot.on("plotly_relayouting", (change) => { this.camera = change["scene.camera"] ?? this.camera; });
    addEventListener("resize", () => this.show());
    Chart.seek = (time) => {
      const gaps = this.film.frames.map((frame) => Math.abs(frame.time - time));
      this.slider.value = gaps.indexOf(Math.min(...gaps));
      this.slider.oninput();
    };
  }

  load() {
    const { controls, film, slider } = this, roles = film.frames[0].shapes.map(({ role }) => role);
    controls.quantity.replaceChildren(...film.quantities.map(({ name }, n) => new Option(name, n)));
    controls.magnified.parentElement.hidden = film.magnified === 1 && film.swell.factor === 1;
    controls.ground.parentElement.hidden = !film.frames[0].pose;
    controls.sheer.parentElement.hidden = film.dim === 2;
    controls.sheer.checked = ["solid", "structure", "body"].some((role) => roles.includes(role));
    slider.max = film.frames.length - 1;
    slider.value = film.stills[0] ?? 0;
    slider.parentElement.hidden = film.frames.length < 2;
    this.ranges = null;
    return this.redraw();
  }

  play() {
    const { slider } = this;
    const step = async () => {
      const began = performance.now(), own = this.timer, count = this.film.frames.length;
      slider.value = (Number(slider.value) + 1) % count;
      await this.show();
      const left = Math.min(Math.max(DURATION / count, SHORTEST), LONGEST) - (performance.now() - began);
      if (this.timer === own) this.timer = setTimeout(step, Math.max(left, 20));
    };
    this.button.textContent = "Pause";
    this.timer = setTimeout(step);
  }

  pause() {
    clearTimeout(this.timer);
    this.timer = null;
    this.button.textContent = "Play";
  }

  // A flat picture is painted anew for the part that is zoomed to.
  follow(change) {
    this.camera = change["scene.camera"] ?? this.camera;
    if (this.film.dim === 3 || !Object.keys(change).some((key) => key.includes("axis"))) return;
    const { xaxis, yaxis } = this.plot.layout, isZoomed = "xaxis.range[0]" in change || "yaxis.range[0]" in change;
    this.ranges = isZoomed ? [[...xaxis.range], [...yaxis.range]] : null;
    this.show();
  }

  async redraw() {
    this.note.textContent = this.notes().join(" ");
    await this.show();
    await this.drawStills();
  }

  notes() {
    const { stretch, magnified, swell } = this.film, isOn = this.controls.magnified.checked;
    const times = (factor) => `${factor.toLocaleString("en")} times`;
    return [
      stretch > 1 && `Heights are stretched ${times(stretch)}.`,
      isOn && swell.factor > 1 && `The waves are magnified ${times(swell.factor)}.`,
      isOn && magnified > 1 && `Displacements are magnified ${times(magnified)}.`,
      this.isFromGround && "It is seen from the ground. Speeds are relative to the tank.",
    ].filter(Boolean);
  }

  async show() {
    const frame = this.film.frames[this.slider.value], width = this.plot.parentElement.clientWidth;
    this.clock.textContent = frame.label;
    Chart.showTime(frame.time);
    if (!width) return; // It is left out of the printed page.
    const { data, layout } = this.figure(frame, { width, ranges: this.ranges, camera: this.camera });
    await Plotly.react(this.plot, data, layout, { ...CONFIG, responsive: false });
  }

  // As images, since a browser keeps only a few 3D scenes alive.
  async drawStills() {
    const { film } = this, [low, high] = film.bounds, figures = [];
    const isPaired = film.stills.length > 1 &&
      (film.dim === 3 || high[0] - low[0] < 2.2 * film.stretch * (high[1] - low[1]));
    const turn = (this.turn = Symbol());
    for (const frame of film.stills.map((index) => film.frames[index])) {
      const drawn = this.figure(frame, { width: isPaired ? 520 : 900 }), { width, height } = drawn.layout;
      const src = await Plotly.toImage(drawn, { format: "png", width, height, scale: 2 });
      const figure = document.createElement("figure");
      figure.append(Object.assign(document.createElement("figcaption"), { textContent: frame.label }),
                    Object.assign(new Image(width), { src, alt: `the field at ${frame.label}` }));
      figures.push(figure);
    }
    if (turn !== this.turn) return;
    this.stills.replaceChildren(...figures);
    this.stills.classList.toggle("paired", isPaired);
    this.stills.classList.toggle("print-only", !film.shows_stills);
    this.element.classList.toggle("has-stills", figures.length > 0);
  }

  figure(frame, settings) {
    const { film, quantity } = this, sheer = this.controls.sheer.checked;
    const shapes = frame.shapes.map((shape) => this.shape(shape, frame.pose));
    const draw = film.dim === 3 ? solidFigure : flatFigure;
    return draw(shapes, { ...settings, bounds: this.bounds(), stretch: film.stretch, quantity, sheer });
  }

  bounds() {
    const [low, high] = this.film.bounds;
    if (!this.isFromGround) return [low, high];
    const corners = [0, 1, 2, 3, 4, 5, 6, 7].map((n) => low.map((end, k) => (n >> k & 1 ? high[k] : end)));
    const placed = (k) => this.film.frames.flatMap(({ pose }) => corners.map((at) => moved(pose[k], ...at)));
    return [Math.min, Math.max].map((end) => [0, 1, 2].map((k) => end(...placed(k))));
  }

  shape({ role, diameter, columns, corners }, pose) {
    const { film, controls } = this, isMagnified = controls.magnified.checked;
    let places = columns.slice(0, 3).map((column) => this.values(column)), values;
    if (role === "liquid") {
      values = this.values(columns[3 + Number(controls.quantity.value)]).map((v) => v / this.quantity.size);
      if (isMagnified && film.swell.factor > 1) {
        const { factor, top, bottom } = film.swell;
        const rises = this.values(columns[3 + film.quantities.findIndex(({ name }) => name === "elevation")]);
        const share = (height) => Math.min(Math.max((height - bottom) / (top - bottom), 0), 1);
        places[film.dim - 1] = places[film.dim - 1].map((h, n) => h + (factor - 1) * rises[n] * share(h));
      }
    } else if (isMagnified && columns.length > 3) {
      places = places.map((along, k) => this.values(columns[3 + k]).map((d, n) => along[n] + (film.magnified - 1) * d));
    }
    const [x, y, z] = places;
    if (this.isFromGround) places = pose.map((row) => x.map((_, n) => moved(row, x[n], y[n], z[n])));
    return { role, diameter, values, x: places[0], y: places[1], z: places[2],
             corners: corners.map((corner) => this.numbers(corner)) };
  }

  // The reverse of `_Store.add`.
  numbers([start, count]) {
    const numbers = new Uint16Array(count);
    for (let n = 0, sum = 0; n < count; n++) {
      numbers[n] = sum = (sum + this.store[start + n] + 256 * this.store[start + count + n]) & 65535;
    }
    return numbers;
  }

  values([start, count, low, step]) {
    return Float64Array.from(this.numbers([start, count]), (number) => low + number * step);
  }
}

function moved(row, x, y, z) {
  return row[0] * x + row[1] * y + row[2] * z + row[3];
}
