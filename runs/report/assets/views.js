// The Plotly figure of one frame of a film, flat or in 3D. Its shapes come from player.js.
"use strict";

const STRUCTURE = "#d9a066";
const TINTS = { solid: "#8d99a6", tank: "#c3ccd5", outline: "#7b8794", mooring: INK, wall: "#8a4b14" };
const SIGNED = [[0, "#1b4f9c"], [0.25, "#5d9bd3"], [0.5, "#eef2f5"], [0.75, "#ee9a6c"], [1, "#b3261e"]];

function colouring({ name, unit, is_signed: isSigned }) {
  const title = { text: asText(unit ? `${name} (${unit})` : name), side: "right" };
  return {
    colorscale: isSigned ? SIGNED : "Viridis",
    colorbar: { title, thickness: 12, outlinewidth: 0, exponentformat: "power", xpad: 4, ypad: 0 },
  };
}

function lines(shape, [from, to], color, width) {
  const along = (places) => [...from].flatMap((point, n) => [places[point], places[to[n]], null]);
  return { x: along(shape.x), y: along(shape.y), z: along(shape.z), mode: "lines", hoverinfo: "skip",
           line: { color, width, simplify: false } };
}

// `ranges` are those of x and y, if the reader has zoomed.
function flatFigure(shapes, { bounds: [low, high], stretch, quantity, width, ranges }) {
  const margin = { l: 62, r: 84, t: 8, b: 40, autoexpand: false };
  const room = 0.02 * Math.max(high[0] - low[0], stretch * (high[1] - low[1]));
  const whole = [[low[0] - room, high[0] + room], [low[1] - room / stretch, high[1] + room / stretch]];
  const aspect = (stretch * (whole[1][1] - whole[1][0])) / (whole[0][1] - whole[0][0]);
  const across = Math.round(Math.min(width - margin.l - margin.r, 400 / aspect));
  const up = Math.max(Math.round(across * aspect), 90), [x, y] = ranges ?? whole;
  const [liquid, solids] = [0, 1].map(() => new Raster(x, y, across, up)), outlines = [];
  for (const shape of shapes) {
    const { role, corners } = shape, isSolid = role === "solid";
    if (corners.length === 2) outlines.push(lines(shape, corners, TINTS[role], 1.2));
    else if (role === "liquid") liquid.paint(shape, shape.values);
    else solids.paint(shape, shape.x.map(() => (isSolid ? 0 : 1)));
    if (corners.length === 3) outlines.push(lines(shape, freeEdges(corners), INK, 1));
  }
  const traces = [{
    ...liquid.trace, ...colouring(quantity), zmin: quantity.range[0], zmax: quantity.range[1],
    hovertemplate: `%{z:,.3~g} ${asText(quantity.unit)}<br>at (%{x:.3~g}, %{y:.3~g})<extra></extra>`,
  }];
  if (shapes.some(({ role, corners }) => role !== "liquid" && corners.length !== 2)) {
    traces.push({ ...solids.trace, zmin: 0, zmax: 1, showscale: false, hoverinfo: "skip",
                  colorscale: [[0, TINTS.solid], [1, STRUCTURE]] });
  }
  const plain = { showgrid: false, zeroline: false, constrain: "range" };
  return {
    data: [...traces, ...outlines],
    layout: {
      width: across + margin.l + margin.r, height: up + margin.t + margin.b, margin, font: FONT,
      showlegend: false, xaxis: { ...axis("x (m)", x), ...plain },
      yaxis: { ...axis("y (m)", y), ...plain, scaleanchor: "x", scaleratio: stretch },
    },
  };
}

// Sheer triangles blend in the order that they come, and the eye is above them.
function fromBelow(corners, z) {
  const [a, b, c] = corners, heights = Float64Array.from(a, (point, n) => z[point] + z[b[n]] + z[c[n]]);
  const order = Uint32Array.from(a.keys()).sort((m, n) => heights[m] - heights[n]);
  return corners.map((corner) => order.map((n) => corner[n]));
}

function solidTrace(shape, { quantity, sheer }) {
  const { role, x, y, z, corners } = shape, color = TINTS[role] ?? STRUCTURE;
  if (corners.length === 2) return { type: "scatter3d", ...lines(shape, corners, color, 2.5) };
  if (corners.length === 1) {
    return { type: "scatter3d", x, y, z, mode: "markers", marker: { color, size: 3 }, hoverinfo: "skip" };
  }
  const [i, j, k] = sheer && role === "liquid" ? fromBelow(corners, z) : corners;
  const mesh = { type: "mesh3d", x, y, z, i, j, k, flatshading: true,
                 lightposition: { x: -3e4, y: 8e4, z: 5e4 },
                 lighting: { ambient: 0.62, diffuse: 0.5, specular: 0.05, facenormalsepsilon: 0 } };
  if (role !== "liquid") return { ...mesh, color, opacity: role === "tank" ? 0.2 : 1, hoverinfo: "skip" };
  return {
    ...mesh, ...colouring(quantity), intensity: shape.values, opacity: sheer ? 0.6 : 1,
    cmin: quantity.range[0], cmax: quantity.range[1],
    hovertemplate: `%{intensity:,.3~g} ${asText(quantity.unit)}<extra></extra>`,
  };
}

function solidFigure(shapes, settings) {
  const [low, high] = settings.bounds, sizes = high.map((end, n) => end - low[n]);
  const width = settings.width, height = Math.min(0.8 * width, 500);
  const margin = { l: 0, r: 84, t: 8, b: 8, autoexpand: false };
  // Plotly fits a scene to the height alone.
  const plan = Math.max(1.5 * height / (width - margin.r), 1) * Math.hypot(sizes[0], sizes[1]);
  const scale = 1.95 / Math.hypot(plan, 1.7 * sizes[2]);
  const scene = {
    aspectmode: "manual", dragmode: "turntable", uirevision: "kept",
    aspectratio: Object.fromEntries([..."xyz"].map((name, n) => [name, scale * sizes[n]])),
    camera: settings.camera ?? { eye: { x: 0.65, y: -1.5, z: 0.85 }, center: { x: 0, y: 0, z: -0.1 } },
  };
  [..."xyz"].forEach((name, n) => {
    const room = 0.01 * sizes[n];
    scene[`${name}axis`] = { title: { text: `${name} (m)` }, range: [low[n] - room, high[n] + room],
                             nticks: 5, showspikes: false, zeroline: false, gridcolor: "#e8edf2" };
  });
  return {
    data: shapes.map((shape) => solidTrace(shape, settings)),
    layout: { width, height, margin, font: FONT, showlegend: false, scene },
  };
}
