// Placing the images. The server judges a window by the same measures, in viewing.py.

import { $, settings } from "./page.js";

export const SIDES = ["a", "b"];
export const SIDE_BY_SIDE = settings.presentation === "side-by-side";
const CONTROLS = SIDE_BY_SIDE ? settings.bottomBar : settings.sidebar;

/** Sends "change" whenever the window may have gained or lost the room for the images. */
export const room = new EventTarget();

/** The share of the study's largest image that the window has room for, beside controls of this many CSS pixels. */
function visibleShare(factor, controls = CONTROLS) {
  const [{ width, height }, ratio] = [visualViewport, devicePixelRatio]; // unrounded, and less what a pinch hides
  const lengths = SIDE_BY_SIDE
    ? [(width * ratio) / 2 - settings.gap, (height - controls) * ratio]
    : [(width - controls) * ratio, height * ratio];
  const shares = lengths.map((free, axis) => Math.floor(free + 0.1) / (settings.largest[axis] * factor));
  return shares.reduce((area, share) => area * Math.min(Math.max(share, 0), 1), 1);
}

/** The physical pixels along each side of an image's pixel: as set, or the screen's density, as far as it fits. */
export function magnification() {
  if (settings.magnify) return settings.magnify;
  let factor = Math.min(Math.max(1, Math.round(devicePixelRatio)), settings.maxMagnification);
  while (factor > 1 && visibleShare(factor) < 1) factor -= 1;
  return factor;
}

export function hasRoom() {
  return visibleShare(magnification()) >= settings.minVisible;
}

export async function waitForRoom() {
  layOut();
  while (!hasRoom()) await new Promise((resolve) => room.addEventListener("change", resolve, { once: true }));
}

export function draw(bitmaps) {
  SIDES.forEach((side, index) => {
    const canvas = $(`image-${side}`);
    [canvas.width, canvas.height] = [bitmaps[index].width, bitmaps[index].height];
    canvas.getContext("2d").drawImage(bitmaps[index], 0, 0);
    bitmaps[index].close();
  });
  layOut();
}

/** Puts each pixel of an image on a whole square of the screen's, whatever the zoom. What does not fit scrolls. */
function layOut() {
  const [ratio, factor, stage] = [devicePixelRatio, magnification(), $("stage")];
  $("too-small").hidden = hasRoom();
  // Zooming out shrinks the controls and not the images, so it is advised only if half their room would do.
  $("zoom-out").hidden = visibleShare(factor, CONTROLS / 2) < settings.minVisible;
  room.dispatchEvent(new Event("change"));
  stage.classList.toggle("scrolling", visibleShare(factor) < 1);
  const [width, height] = [stage.clientWidth * ratio, stage.clientHeight * ratio];
  const widths = SIDES.map((side) => $(`image-${side}`).width * factor + settings.gap);
  const column = SIDE_BY_SIDE ? Math.max(width / 2, ...widths) : width;
  SIDES.forEach((side, index) => {
    const canvas = $(`image-${side}`);
    const left = (SIDE_BY_SIDE ? index * column : 0) + (column - canvas.width * factor) / 2;
    const [x, y] = [left, (height - canvas.height * factor) / 2].map((pixels) => Math.max(0, Math.floor(pixels)));
    // A transform is exact, where a width or a position would be rounded by the layout.
    canvas.style.transform = `scale(${1 / ratio}) translate(${x}px, ${y}px) scale(${factor})`;
  });
}

export function show(sides, prompt = "") {
  for (const side of SIDES) {
    $(`image-${side}`).classList.toggle("visible", sides.includes(side));
    $(`tab-${side}`)?.classList.toggle("current", sides.includes(side));
  }
  $("prompt").textContent = prompt;
}

export function fullScreen() {
  document.documentElement.requestFullscreen?.().catch(() => {});
}

$("trial").style.setProperty("--controls", `${CONTROLS}px`);
$("full-screen").onclick = fullScreen;
$("full-screen").hidden = !document.fullscreenEnabled;
addEventListener("resize", layOut);
visualViewport.addEventListener("resize", layOut);
