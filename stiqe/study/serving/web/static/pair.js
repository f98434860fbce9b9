// Showing one pair, and taking the viewer's choice.

import { $, save, saved, settings, sleep } from "./page.js";
import { display, request } from "./requests.js";
import { SIDES, SIDE_BY_SIDE, draw, hasRoom, magnification, room, show, waitForRoom } from "./stage.js";

const FLIP = settings.presentation === "flip";
const BLANK_MS = 1000 * settings.blankSeconds;
const KEYS = SIDE_BY_SIDE ? { 1: "a", 0: "b", arrowleft: "a", arrowright: "b" } : { a: "a", b: "b", " ": "switch" };

let waiting = null;

function allow(actions) {
  if (SIDE_BY_SIDE) return;
  $("switch").disabled = !actions.includes("switch");
  for (const side of SIDES) $(`choose-${side}`).disabled = !actions.includes(side);
}

/** The next of these actions that the viewer takes. Any other is ignored. */
function action(actions) {
  allow(actions);
  return new Promise((resolve) => (waiting = { actions, resolve }));
}

function act(name) {
  if (!waiting?.actions.includes(name) || !hasRoom()) return;
  waiting.resolve(name);
  waiting = null;
  allow([]);
}

/** One image at a time. Asking for a switch after the last one takes the images away. */
async function chooseInTurn(pair) {
  for (;;) {
    const left = FLIP ? Infinity : settings.maxSwitches - pair.switches;
    $("switches").textContent = FLIP ? "" : `${left || "No"} ${left === 1 ? "switch" : "switches"} left`;
    $("hint").textContent = pair.switches ? "" : "See both images first.";
    if (pair.spent) show([], "No switches are left. Which image was better?");
    else show([SIDES[pair.switches % 2]]);
    const taken = await action([...(pair.spent ? [] : ["switch"]), ...(pair.switches ? SIDES : [])]);
    if (taken !== "switch") return taken;
    Object.assign(pair, left ? { switches: pair.switches + 1 } : { spent: true });
    save({ pair });
    if (left && !FLIP) {
      show([]);
      await sleep(BLANK_MS);
    }
  }
}

/** Stops the pair's clock while the notice of a small window hides its images, and restarts it afterwards. */
function updateClock(pair) {
  if (!hasRoom()) pair.hiddenSince ??= Date.now();
  else if (pair.hiddenSince) Object.assign(pair, { began: pair.began + Date.now() - pair.hiddenSince, hiddenSince: null });
  save({ pair });
}

/** The result of `task`. Meanwhile `update` is called at the start and after each change of the window. */
async function whileWatchingRoom(update, task) {
  update();
  room.addEventListener("change", update);
  const result = await task();
  room.removeEventListener("change", update);
  return result;
}

async function chooseSideBySide(pair) {
  const hide = () => show([], "Which was better? Press 1 for the left, or 0 for the right.");
  let timer;
  const setTimer = () => {
    clearTimeout(timer);
    if (pair.hiddenSince) return;
    const left = pair.began + 1000 * settings.sideBySideSeconds - Date.now();
    if (left > 0) show(SIDES);
    else hide();
    timer = setTimeout(hide, left);
  };
  const choice = await whileWatchingRoom(setTimer, () => action(SIDES));
  clearTimeout(timer);
  return choice;
}

/** The pair as it was before a reload. One without a vote starts afresh if it is now shown in another way. */
function savedOrNewPair(key) {
  const { presentation } = settings;
  const goesOn = saved.pair?.key === key && (saved.pair.vote || (saved.pair.presentation ?? presentation) === presentation);
  return goesOn ? saved.pair : { key, presentation, began: Date.now(), switches: 0 };
}

/** The task's state after the vote on its next pair, whose images are `loading`. */
export async function voteOnPair(state, loading) {
  const key = `${state.token}/${state.done}`;
  allow([]);
  $("count").textContent = `Pair ${state.done + 1} of ${state.pairs}`;
  Object.assign($("progress"), { max: state.pairs, value: state.done });
  await sleep(BLANK_MS);
  show([], "Loading…");
  draw(await loading);
  await waitForRoom();
  const pair = savedOrNewPair(key);
  if (!pair.vote) {
    const choose = SIDE_BY_SIDE ? chooseSideBySide : chooseInTurn;
    const choice = await whileWatchingRoom(() => updateClock(pair), () => choose(pair));
    const seconds = Math.max(0, Date.now() - pair.began) / 1000;
    const viewing = { rules: settings.rules, magnification: magnification(), display: display() };
    pair.vote = { choice, seconds, switches: pair.switches, ...viewing };
    save({ pair });
  }
  show([]);
  try {
    return await request("PUT", `tasks/${key}`, pair.vote);
  } finally {
    save({ pair: null }); // a vote that was refused is not sent again
  }
}

if (!SIDE_BY_SIDE) {
  $("switch").onclick = () => act("switch");
  for (const side of SIDES) $(`choose-${side}`).onclick = () => act(side);
}
addEventListener("keydown", (event) => {
  const name = KEYS[event.key?.toLowerCase()];
  if (!name || $("trial").hidden || !hasRoom() || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  if (!event.repeat) act(name);
});
