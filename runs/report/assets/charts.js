// Draws the charts of charts.py, keeps linked ones on one x axis, and shows the field's time on them.
"use strict";

const PALETTE = ["#1f5fa8", "#e07b00", "#2a8c4a", "#c62828", "#7e57c2", "#8c564b", "#d6599f",
                 "#6b7785", "#a3a300", "#00a3b4"];
const INK = "#1c2733";
const FONT = { family: "system-ui, sans-serif", size: 12, color: INK };
const CONFIG = { displaylogo: false, showSendToCloud: false, showTips: false, responsive: true,
                 modeBarButtonsToRemove: ["select2d", "lasso2d", "resetCameraLastSave3d"] };
// Every chart has these margins, so that their time axes line up.
const MARGIN = { l: 78, r: 14, t: 8, b: 40 };

// Plotly reads a few tags in any text.
const asText = (text) => text.replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");

const dataOf = (element) => JSON.parse(element.querySelector(":scope > script").textContent);

function bytesOf(base64) {
  const text = atob(base64), bytes = new Uint8Array(text.length);
  for (let n = 0; n < text.length; n++) bytes[n] = text.charCodeAt(n);
  return bytes;
}

function axis(label, range, isLog) {
  return {
    title: { text: asText(label), standoff: 6 }, type: isLog ? "log" : "linear",
    ...(range && { range: range.map((end) => (isLog ? Math.log10(end) : end)) }),
    ...(isLog && { dtick: 1, tickformat: "~g" }),
    gridcolor: "#e8edf2", zerolinecolor: "#c3ccd5", showline: true, linecolor: "#9aa5b1",
    mirror: true, exponentformat: "power", minexponent: 6, separatethousands: true,
    hoverformat: ",.6~g",
  };
}

function trace(line, index) {
  const own = line.colour ?? index, color = PALETTE[own % PALETTE.length] ?? own;
  const isJoined = line.dash !== "none";
  return {
    x: new Float64Array(bytesOf(line.x).buffer), y: new Float64Array(bytesOf(line.y).buffer),
    name: asText(line.label), showlegend: line.label !== "",
    mode: [isJoined && "lines", line.marker && "markers"].filter(Boolean).join("+"),
    line: { color, width: line.width, dash: isJoined ? line.dash : "solid", simplify: false },
    marker: { color, size: 5, symbol: line.marker || "circle" },
  };
}

function mark([label, place], way) {
  const [own, other] = way === "x" ? ["x", "y"] : ["y", "x"];
  return {
    type: "line", [`${own}0`]: place, [`${own}1`]: place,
    [`${other}ref`]: "paper", [`${other}0`]: 0, [`${other}1`]: 1,
    line: { color: "#52606d", width: 1, dash: "dash" },
    label: { text: asText(label), font: { size: 11 }, textposition: "start", yanchor: "bottom",
             xanchor: "left", textangle: way === "x" ? -90 : 0 },
  };
}

class Chart {
  static all = [];
  // The field's time, and what to tell of a click on a time axis.
  static time = null;
  static seek = () => {};

  constructor(figure) {
    this.data = dataOf(figure);
    this.plot = figure.querySelector(".plot");
    this.traces = this.data.lines.map(trace);
    this.cursor = Object.assign(document.createElement("div"), { className: "cursor", hidden: true });
    Chart.all.push(this);
  }

  get linked() {
    return Chart.all.filter(({ data }) => data.linked && data.linked === this.data.linked);
  }

  // All that the linked charts hold, so that they begin alike.
  wholeRange() {
    const ends = this.linked.flatMap(({ traces }) => traces.flatMap(({ x }) => [x[0], x.at(-1)]));
    const range = [Math.min(...ends), Math.max(...ends)];
    return this.data.x_range ?? (range[0] < range[1] ? range : null);
  }

  async draw() {
    const { data, plot, traces } = this, hasLegend = traces.length > 1;
    const entry = 50 + 7 * Math.max(...data.lines.map(({ label }) => label.length));
    const abreast = Math.max(Math.floor((plot.clientWidth - MARGIN.l - MARGIN.r) / entry), 1);
    const top = MARGIN.t + (hasLegend ? 4 + 20 * Math.ceil(traces.length / abreast) : 0);
    const isTall = data.is_narrow || data.to_scale || !data.linked.startsWith("time");
    const layout = {
      height: top + (isTall ? 280 : 187), margin: { ...MARGIN, t: top, autoexpand: false },
      font: FONT, showlegend: hasLegend, legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
      hovermode: data.linked ? "x unified" : "closest",
      xaxis: axis(data.x_label, this.wholeRange(), data.x_log),
      yaxis: { ...axis(data.y_label, data.y_range, data.y_log), ...(data.to_scale && { scaleanchor: "x" }) },
      shapes: [...data.x_marks.map((each) => mark(each, "x")), ...data.y_marks.map((each) => mark(each, "y"))],
    };
    plot.style.height = `${layout.height}px`;
    await Plotly.newPlot(plot, traces, layout, CONFIG);
    plot.append(this.cursor);
    plot.on("plotly_relayout", () => this.share());
    plot.on("plotly_afterplot", () => this.placeCursor());
    if (data.linked === "time") plot.on("plotly_click", (click) => Chart.seek(click.points[0].x));
    this.placeCursor();
  }

  // The others follow in x, and fit their y to what they then show.
  share() {
    const range = this.plot.layout.xaxis.range;
    for (const other of this.linked.filter((chart) => chart.plot.layout)) {
      if (String(other.plot.layout.xaxis.range) === String(range)) continue;
      const fitted = this.data.linked.startsWith("time") ? other.fitted(range) : {};
      Plotly.update(other.plot, {}, { "xaxis.range": [...range], ...fitted });
    }
  }

  fitted([start, end]) {
    const [first, last] = this.wholeRange() ?? [start, end];
    if (this.data.y_range && start <= first && end >= last) return { "yaxis.range": [...this.data.y_range] };
    let low = Infinity, high = -Infinity;
    for (const { x, y } of this.traces) {
      y.forEach((value, n) => {
        if (x[n] >= start && x[n] <= end && Number.isFinite(value)) {
          [low, high] = [Math.min(low, value), Math.max(high, value)];
        }
      });
    }
    const room = 0.06 * (high - low);
    return room > 0 ? { "yaxis.range": [low - room, high + room] } : {};
  }

  placeCursor() {
    if (this.data.linked !== "time" || Chart.time === null || !this.plot.layout) return;
    const { xaxis, margin } = this.plot.layout, [start, end] = xaxis.range;
    const part = (Chart.time - start) / (end - start);
    this.cursor.hidden = !(part > -1e-6 && part < 1 + 1e-6);
    Object.assign(this.cursor.style, {
      left: `${margin.l + part * (this.plot.clientWidth - margin.l - margin.r)}px`,
      top: `${margin.t}px`, bottom: `${margin.b}px`,
    });
  }

  static showTime(time) {
    Chart.time = time;
    Chart.all.forEach((chart) => chart.placeCursor());
  }
}
