// Painting on a <canvas>, for the notebooks' widget and for the website's demo.
//
// This is a plain script, since a page that is opened from disk may not import a module.
// Positions are in pixels of the canvas, and whole numbers are the centres of pixels.
// The pixel (y, x) has the index y * width + x.

"use strict";

/** Call visit(index) for each pixel within the radius of the centre. */
function dab({ width, height }, centre, radius, visit) {
  const top = Math.max(Math.ceil(centre.y - radius), 0);
  const left = Math.max(Math.ceil(centre.x - radius), 0);
  const bottom = Math.min(centre.y + radius, height - 1);
  const right = Math.min(centre.x + radius, width - 1);
  for (let y = top; y <= bottom; y++) {
    for (let x = left; x <= right; x++) {
      if (Math.hypot(y - centre.y, x - centre.x) <= radius) visit(y * width + x);
    }
  }
}

/** A dab for each pixel of the way, since a fast pointer reports only a few positions. */
function stroke(canvas, from, to, radius, visit) {
  const steps = Math.max(Math.ceil(Math.hypot(to.y - from.y, to.x - from.x)), 1);
  for (let step = 1; step <= steps; step++) {
    const t = step / steps;
    const centre = { y: from.y + t * (to.y - from.y), x: from.x + t * (to.x - from.x) };
    dab(canvas, centre, radius, visit);
  }
}

/** Where a pointer is, at whatever size the canvas is shown. */
function position(event, canvas) {
  const box = canvas.getBoundingClientRect();
  return {
    y: ((event.clientY - box.top) / box.height) * canvas.height - 0.5,
    x: ((event.clientX - box.left) / box.width) * canvas.width - 0.5,
  };
}

/** Call onMove(from, to) while a mouse, pen or finger is down, and onLift() when it is lifted. */
function followPointers(canvas, onMove, onLift = () => {}) {
  const lastPositions = new Map(); // each finger has its own

  function press(event) {
    if (event.button !== 0) return;
    canvas.setPointerCapture(event.pointerId); // a stroke may leave the picture and return
    lastPositions.set(event.pointerId, position(event, canvas));
    move(event);
  }

  function move(event) {
    if (!lastPositions.has(event.pointerId)) return;
    const here = position(event, canvas);
    onMove(lastPositions.get(event.pointerId), here);
    lastPositions.set(event.pointerId, here);
  }

  function lift(event) {
    const wasDown = lastPositions.delete(event.pointerId);
    if (wasDown) onLift();
  }

  canvas.style.cursor = "crosshair";
  canvas.style.touchAction = "none"; // a finger paints here, and scrolls elsewhere
  canvas.onpointerdown = press;
  canvas.onpointermove = move;
  canvas.onpointerup = lift;
  canvas.onpointercancel = lift;
}
