// Homogeneous diffusion inpainting in the browser, as in the chapter "Laplace inpainting".
//
// Known pixels keep their colour, and every other pixel is to be the mean of its neighbours.
// That is one linear system for each channel, which we solve by conjugate gradients.
// A channel is a flat array, row after row: the pixel (y, x) has the index y * width + x.
// The functions stroke and followPointers come from brush.js, which the page loads first.

"use strict";

// ---------------------------------------------------------------------------- The mathematics

// The error can be the residual over the smallest eigenvalue, which is about 1e-5 with one known
// pixel in a corner. So this RMS residual leaves an error far below one grey level.
const TOLERANCE = 1e-7;

/** Write the negated Laplacian of u into out, with zero at the known pixels. */
function applyLaplacian(u, { known, width, height }, out) {
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      const i = y * width + x;
      let sum = 0; // a neighbour beyond the border adds nothing: the border reflects
      if (x > 0) sum += u[i] - u[i - 1];
      if (x < width - 1) sum += u[i] - u[i + 1];
      if (y > 0) sum += u[i] - u[i - width];
      if (y < height - 1) sum += u[i] - u[i + width];
      out[i] = known[i] ? 0 : sum;
    }
  }
}

function dot(a, b) {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

/** Turn the guess u into the inpainting of f. It pauses after each step, so that we can draw. */
function* conjugateGradients(f, mask, u) {
  for (let i = 0; i < u.length; i++) {
    if (mask.known[i]) u[i] = f[i];
  }
  const Ap = new Float64Array(u.length);
  applyLaplacian(u, mask, Ap);
  const r = Ap.map((value) => -value); // the residual
  const p = r.slice(); // the direction of the next step
  let rr = dot(r, r);

  while (Math.sqrt(rr / u.length) > TOLERANCE) {
    applyLaplacian(p, mask, Ap);
    const alpha = rr / dot(p, Ap);
    for (let i = 0; i < u.length; i++) {
      u[i] += alpha * p[i];
      r[i] -= alpha * Ap[i];
    }
    const previous = rr;
    rr = dot(r, r);
    const beta = rr / previous;
    for (let i = 0; i < u.length; i++) p[i] = r[i] + beta * p[i];
    yield;
  }
}

/** The peak signal-to-noise ratio in dB, of the channels as they are shown: rounded. */
function psnr(original, result) {
  let sum = 0;
  let count = 0;
  for (let c = 0; c < original.length; c++) {
    for (let i = 0; i < original[c].length; i++) {
      sum += (original[c][i] - Math.round(result[c][i])) ** 2;
      count++;
    }
  }
  return 10 * Math.log10(255 ** 2 / (sum / count));
}

// ---------------------------------------------------------------------------- Painting

// The radius is in pixels of the picture. Each pixel under the brush is hit with this chance.
const BRUSHES = {
  spray: { radius: 7, chance: 0.012, known: 1 },
  pen: { radius: 0.75, chance: 1, known: 1 },
  eraser: { radius: 7, chance: 1, known: 0 },
};

/** Make exactly this fraction of the pixels known, at random. */
function scatter({ known }, density) {
  known.fill(0);
  let missing = Math.round(density * known.length);
  while (missing > 0) {
    const i = Math.floor(Math.random() * known.length);
    if (!known[i]) missing--;
    known[i] = 1;
  }
}

// ---------------------------------------------------------------------------- Pixels in and out

const GROUND = [69, 120, 158]; // the blue of an unknown pixel; the picture shows faintly through it
const FAINT = 0.25;

/** The red, green and blue channels of an <img>. */
function readChannels(image) {
  const canvas = document.createElement("canvas");
  canvas.width = image.naturalWidth;
  canvas.height = image.naturalHeight;
  const context = canvas.getContext("2d");
  context.drawImage(image, 0, 0);
  const rgba = context.getImageData(0, 0, canvas.width, canvas.height).data;
  return [0, 1, 2].map((c) => new Float64Array(rgba.length / 4).map((_, i) => rgba[4 * i + c]));
}

/** Fill a canvas, where valueAt(c, i) gives channel c of pixel i. */
function draw(canvas, valueAt) {
  const image = new ImageData(canvas.width, canvas.height);
  for (let i = 0; i < canvas.width * canvas.height; i++) {
    for (let c = 0; c < 3; c++) image.data[4 * i + c] = valueAt(c, i);
    image.data[4 * i + 3] = 255;
  }
  canvas.getContext("2d").putImageData(image, 0, 0);
}

// ---------------------------------------------------------------------------- The page

const MILLISECONDS_PER_FRAME = 12; // for solving; the browser needs the rest of a frame's 16

async function startDemo(demo) {
  const find = (selector) => demo.querySelector(selector);
  await Promise.all([find("img.original").decode(), find("img.chosen").decode()]);

  const width = find("img.original").naturalWidth;
  const height = find("img.original").naturalHeight;
  const original = readChannels(find("img.original"));
  const mask = { known: new Uint8Array(width * height), width, height };
  const result = original.map((f) => new Float64Array(f.length));
  const knownCanvas = find("canvas.known");
  const resultCanvas = find("canvas.result");
  for (const canvas of [knownCanvas, resultCanvas]) {
    canvas.width = width;
    canvas.height = height;
  }

  let solvers = []; // one for each channel that has not converged
  let nextFrame = 0;

  function solveForOneFrame() {
    const deadline = performance.now() + MILLISECONDS_PER_FRAME;
    while (solvers.length > 0 && performance.now() < deadline) {
      solvers = solvers.filter((solver) => !solver.next().done);
    }
    draw(resultCanvas, (c, i) => result[c][i]);
    const score = psnr(original, result);
    find(".psnr").value = score === Infinity ? "exact" : `PSNR ${score.toFixed(2)} dB`;
    demo.ariaBusy = solvers.length > 0;
    if (solvers.length > 0) nextFrame = requestAnimationFrame(solveForOneFrame);
  }

  function maskChanged() {
    const count = dot(mask.known, mask.known);
    find(".density").value = `${count} (${((100 * count) / mask.known.length).toFixed(1)} %)`;
    draw(knownCanvas, (c, i) => {
      const opacity = mask.known[i] ? 1 : FAINT;
      return opacity * original[c][i] + (1 - opacity) * GROUND[c];
    });

    cancelAnimationFrame(nextFrame);
    demo.ariaBusy = count > 0;
    if (count === 0) {
      // Any flat picture would solve the equations.
      result.forEach((u) => u.fill(128));
      draw(resultCanvas, (c, i) => result[c][i]);
      find(".psnr").value = "needs a known pixel";
      return;
    }
    // The last result is a good first guess, and lets the reader watch the new colours spread.
    solvers = original.map((f, c) => conjugateGradients(f, mask, result[c]));
    nextFrame = requestAnimationFrame(solveForOneFrame);
  }

  followPointers(knownCanvas, (from, to) => {
    const brush = BRUSHES[find("input[name=brush]:checked").value];
    stroke(mask, from, to, brush.radius, (i) => {
      if (Math.random() < brush.chance) mask.known[i] = brush.known;
    });
    maskChanged();
  });

  const [chosen] = readChannels(find("img.chosen"));
  const actions = {
    clear: () => mask.known.fill(0),
    random: () => scatter(mask, 0.05),
    chosen: () => mask.known.set(chosen.map((value) => value > 127)),
  };
  for (const [name, action] of Object.entries(actions)) {
    find(`button[name=${name}]`).onclick = () => {
      action();
      maskChanged();
    };
  }

  demo.mask = mask; // to look at in the browser's console
  scatter(mask, 0.005);
  maskChanged();
}

startDemo(document.getElementById("live-demo"));
