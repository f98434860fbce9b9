// The server's routes.

import { $, settings, sleep } from "./page.js";

const ROOT = new URL("..", import.meta.url);
const RETRY_MS = 1500;
const MAX_TIMEOUT_MS = 4 * settings.timeoutMs;
const unanswered = new Set();

class RefusedError extends Error {}

/** The notice stays while any request is being repeated, though others get through. */
function setAnswered(options, answered) {
  if (answered) unanswered.delete(options);
  else unanswered.add(options);
  $("offline").hidden = unanswered.size === 0;
}

/** The response and its whole body. It fails after `ms` of silence, so a slow download may take as long as it needs. */
async function fetchWhole(url, options, ms) {
  const controller = new AbortController();
  let timer;
  const restartTimer = () => {
    clearTimeout(timer);
    timer = setTimeout(() => controller.abort(), ms);
  };
  try {
    restartTimer();
    const response = await fetch(url, { ...options, signal: controller.signal });
    const [reader, chunks] = [response.body.getReader(), []];
    for (;;) {
      restartTimer();
      const { done, value } = await reader.read();
      if (done) return [response, new Blob(chunks, { type: response.headers.get("Content-Type") })];
      chunks.push(value);
    }
  } finally {
    clearTimeout(timer);
  }
}

const readJson = async (blob) => JSON.parse(await blob.text());

/** Repeats a request until the server answers it. A request that arrives twice has its effect once. */
export async function request(method, path, body, read = readJson) {
  const options = { method, headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  // Each try waits longer, so that a server which is only slow gets to answer.
  for (let ms = settings.timeoutMs; ; ms = Math.min(2 * ms, MAX_TIMEOUT_MS)) {
    try {
      const [response, content] = await fetchWhole(new URL(path, ROOT), options, ms);
      setAnswered(options, response.status < 500);
      if (response.ok) return await read(content);
      if (response.status < 500) throw new RefusedError((await readJson(content)).error);
    } catch (error) {
      if (error instanceof RefusedError) throw error;
      setAnswered(options, false);
    }
    await sleep(RETRY_MS);
  }
}

export function loadPair(token, position) {
  const decode = (blob) => createImageBitmap(blob, { colorSpaceConversion: "none" });
  return Promise.all(["a", "b"].map((side) => request("GET", `tasks/${token}/${position}/${side}`, undefined, decode)));
}

export function display() {
  return {
    screen_width: screen.width,
    screen_height: screen.height,
    window_width: innerWidth,
    window_height: innerHeight,
    pixel_ratio: devicePixelRatio,
    color_depth: screen.colorDepth,
  };
}

/**
 * The display for the server's test of the screen. Zooming out in Chromium lowers the pixel ratio and leaves the
 * screen's size as it is, but a window that seems wider than its screen shows by how much at least.
 */
export function unzoomedDisplay() {
  return { ...display(), pixel_ratio: devicePixelRatio * Math.max(1, innerWidth / (screen.width || innerWidth)) };
}
