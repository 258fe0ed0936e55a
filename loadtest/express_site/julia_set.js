const columns = 160;
const rows = 80;
const samplesPerSide = 3;
const mostSteps = 500;
const shades = " .:-=+*%#@";

/** @type {(x: number, y: number, real: number, imaginary: number) => number} */
function stepsToEscape(x, y, real, imaginary) {
  let steps = 0;
  for (; steps < mostSteps && x * x + y * y < 4; steps++) {
    const nextX = x * x - y * y + real;
    y = 2 * x * y + imaginary;
    x = nextX;
  }
  return steps;
}

/**
 * Draws, in characters, the Julia set of a point at the edge of the Mandelbrot set's main body.
 * @param {number} angle which point, in radians
 */
export function juliaSet(angle) {
  const real = Math.cos(angle) / 2 - Math.cos(2 * angle) / 4;
  const imaginary = Math.sin(angle) / 2 - Math.sin(2 * angle) / 4;

  /** @type {(column: number, row: number) => string} */
  const shade = (column, row) => {
    let steps = 0;
    for (let sample = 0; sample < samplesPerSide ** 2; sample++) {
      const x = (column + (sample % samplesPerSide) / samplesPerSide) / columns;
      const y = (row + sample / samplesPerSide ** 2) / rows;
      steps += stepsToEscape(3.2 * x - 1.6, 2.6 * y - 1.3, real, imaginary);
    }
    const darkness = Math.log1p(steps / samplesPerSide ** 2) / Math.log1p(mostSteps);
    return shades[Math.floor(darkness * (shades.length - 1))];
  };

  /** @param {number} row */
  const line = (row) => Array.from({ length: columns }, (_, column) => shade(column, row));
  return Array.from({ length: rows }, (_, row) => line(row).join("")).join("\n");
}
