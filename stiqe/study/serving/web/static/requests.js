// The server's routes.

import { $, sleep } from "./page.js";

const ROOT = new URL("..", import.meta.url);
const RETRY_MS = 1500;
const unanswered = new Set();

class RefusedError extends Error {}

/** The notice stays while any request is being repeated, though others get through. */
function setAnswered(options, answered) {
  if (answered) unanswered.delete(options);
  else unanswered.add(options);
  $("offline").hidden = unanswered.size === 0;
}

/** Repeats a request until the server answers it. A vote that arrives twice is stored once. */
export async function request(method, path, body, read = (response) => response.json()) {
  const options = { method, headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  for (;;) {
    try {
      const response = await fetch(new URL(path, ROOT), options);
      setAnswered(options, response.status < 500);
      if (response.ok) return await read(response);
      if (response.status < 500) throw new RefusedError((await response.json()).error);
    } catch (error) {
      if (error instanceof RefusedError) throw error;
      setAnswered(options, false);
    }
    await sleep(RETRY_MS);
  }
}

export function loadPair(token, position) {
  const decode = async (response) => createImageBitmap(await response.blob(), { colorSpaceConversion: "none" });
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
