// Plotly colours no triangles in 2D, so they are painted into the pixels of a heat map.
"use strict";

class Raster {
  constructor([left, right], [bottom, top], width, height) {
    Object.assign(this, { left, bottom, width, height, dx: (right - left) / width, dy: (top - bottom) / height });
    this.rows = Array.from({ length: height }, () => new Array(width).fill(null));
  }

  get trace() {
    const { left, bottom, dx, dy, rows } = this;
    return { type: "heatmap", z: rows, x0: left + dx / 2, y0: bottom + dy / 2, dx, dy, zsmooth: "fast",
             hoverongaps: false };
  }

  // `values` has one for each point of the shape.
  paint({ x, y, corners, diameter }, values) {
    const across = x.map((each) => (each - this.left) / this.dx - 0.5);
    const up = y.map((each) => (each - this.bottom) / this.dy - 0.5);
    const [a, b, c] = corners;
    for (let n = 0; n < a.length; n++) {
      if (c) this.triangle(across, up, values, a[n], b[n], c[n]);
      else this.disc(across[a[n]], up[a[n]], values[a[n]], 0.72 * diameter);
    }
  }

  triangle(x, y, values, a, b, c) {
    const area = (x[b] - x[a]) * (y[c] - y[a]) - (x[c] - x[a]) * (y[b] - y[a]);
    const across = [Math.min(x[a], x[b], x[c]), Math.max(x[a], x[b], x[c])];
    const up = [Math.min(y[a], y[b], y[c]), Math.max(y[a], y[b], y[c])];
    this.each(across, up, (i, j) => {
      const ofB = ((i - x[a]) * (y[c] - y[a]) - (x[c] - x[a]) * (j - y[a])) / area;
      const ofC = ((x[b] - x[a]) * (j - y[a]) - (i - x[a]) * (y[b] - y[a])) / area;
      if (ofB >= -1e-6 && ofC >= -1e-6 && ofB + ofC <= 1 + 1e-6) {
        this.rows[j][i] = values[a] + ofB * (values[b] - values[a]) + ofC * (values[c] - values[a]);
      }
    });
  }

  disc(x, y, value, radius) {
    const [wide, high] = [this.dx, this.dy].map((size) => Math.max(radius / size, 0.75));
    this.each([x - wide, x + wide], [y - high, y + high], (i, j) => {
      if (((i - x) / wide) ** 2 + ((j - y) / high) ** 2 <= 1) this.rows[j][i] = value;
    });
  }

  each([left, right], [bottom, top], visit) {
    for (let j = Math.max(Math.ceil(bottom), 0); j <= Math.min(top, this.height - 1); j++) {
      for (let i = Math.max(Math.ceil(left), 0); i <= Math.min(right, this.width - 1); i++) visit(i, j);
    }
  }
}

// The edges that only one triangle has, as two lists of their ends.
function freeEdges([a, b, c]) {
  const seen = new Set();
  for (const [from, to] of [[a, b], [b, c], [a, c]]) {
    from.forEach((point, n) => {
      const key = point * 65536 + to[n];
      if (!seen.delete(key)) seen.add(key);
    });
  }
  return [[...seen].map((key) => Math.floor(key / 65536)), [...seen].map((key) => key % 65536)];
}
