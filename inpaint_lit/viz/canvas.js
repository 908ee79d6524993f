// The browser's half of HoleCanvas, whose notebook explains the messages. Python puts brush.js
// in front of this file.
//
// The picture is the canvas's background. The canvas itself is transparent, but for the holes.

const MAGENTA = [255, 0, 255, 255];

/** The indices at which a mask changes its value; before its first pixel it is 0. */
function findFlips(mask) {
  const flips = [];
  for (let i = 0; i < mask.length; i++) {
    const previous = i > 0 ? mask[i - 1] : 0;
    if (mask[i] !== previous) flips.push(i);
  }
  return flips;
}

function maskFromFlips(flips, length) {
  const mask = new Uint8Array(length);
  for (let k = 0; k < flips.length; k += 2) mask.fill(1, flips[k], flips[k + 1] ?? length);
  return mask;
}

function drawHoles(canvas, holes) {
  const image = new ImageData(canvas.width, canvas.height);
  for (let i = 0; i < holes.length; i++) {
    if (holes[i]) image.data.set(MAGENTA, 4 * i);
  }
  canvas.getContext("2d").putImageData(image, 0, 0);
}

function render({ model, el }) {
  const canvas = document.createElement("canvas");
  canvas.setAttribute("role", "img");
  canvas.setAttribute("aria-label", "The picture. Paint its holes here.");
  canvas.style.display = "block";
  canvas.style.maxWidth = "100%";
  canvas.style.backgroundSize = "100% 100%";
  el.append(canvas);
  let holes;

  function showSheet() {
    const sheet = model.get("sheet");
    canvas.width = sheet.width;
    canvas.height = sheet.height;
    canvas.style.backgroundImage = `url("${sheet.picture}")`;
    showPaint();
  }

  function showPaint() {
    const paint = model.get("paint");
    const isCurrent = paint.sheet === model.get("sheet").number;
    holes = maskFromFlips(isCurrent ? paint.flips : [], canvas.width * canvas.height);
    drawHoles(canvas, holes);
  }

  function extendStroke(from, to) {
    const radius = model.get("diameter") / 2;
    stroke(canvas, from, to, radius, (i) => (holes[i] = 1));
    drawHoles(canvas, holes);
  }

  function sendPaint() {
    model.set("paint", { sheet: model.get("sheet").number, flips: findFlips(holes) });
    model.save_changes();
  }

  showSheet();
  model.on("change:sheet", showSheet);
  model.on("change:paint", showPaint); // the widget may be shown in several places
  followPointers(canvas, extendStroke, sendPaint);
}

export default { render };
