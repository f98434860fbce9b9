// The pages of a visit, in order: the test of the screen, consent, welcome, the task, and its completion.

import { $, all, link, recall, remember, save, saved, settings, sleep } from "./page.js";
import { voteOnPair } from "./pair.js";
import { loadPair, request, unzoomedDisplay } from "./requests.js";
import { fullScreen, hasRoom, waitForRoom } from "./stage.js";

const REDIRECT_MS = 3000;

let consent = null; // the text that was accepted. It is not saved, because the next visitor may be someone else

function page(id) {
  for (const main of all("main")) main.hidden = main.id !== id;
  if (id !== "trial" && document.fullscreenElement) document.exitFullscreen();
  scrollTo(0, 0);
}

function tell(id, text) {
  Object.assign($(id), { textContent: text, hidden: !text });
}

function listCodes(codes) {
  for (const list of all(".earlier")) list.textContent = codes.length ? `Your earlier codes: ${codes.join(", ")}` : "";
}

async function requireScreen() {
  for (;;) {
    try {
      return await request("POST", "screen", unzoomedDisplay());
    } catch (error) {
      page("unsuitable");
      tell("screen-refusal", error.message);
      await new Promise((resolve) => ($("check-again").onclick = resolve));
    }
  }
}

async function askConsent() {
  if (consent === settings.consent) return;
  page("consent");
  $("decline").onclick = () => page("declined");
  $("back").onclick = () => page("consent");
  await new Promise((resolve) => ($("agree").onclick = resolve));
  consent = settings.consent;
}

function welcome(refusal = "") {
  page("welcome");
  tell("refusal", refusal);
  listCodes(saved.codes);
  Object.assign($("viewer"), { value: link.viewer ?? saved.typed ?? "", readOnly: link.viewer !== null });
  [$("preview").hidden, $("begin").hidden] = [!link.preview, link.preview];
  $("viewer").focus({ preventScroll: !refusal });
}

async function arrive() {
  if (!link.preview) {
    await requireScreen();
    await askConsent();
  }
  welcome();
}

function refuseOnWelcome(message) {
  consent = null; // whoever presses Start next may be someone else
  welcome(message);
}

function refuseBesideCode(message) {
  page("finished");
  tell("no-more", message);
}

async function finish({ code, closing = "", redirect }) {
  const earlier = saved.codes.filter((other) => other !== code);
  save({ codes: [...earlier, code] });
  page("finished");
  tell("closing", closing);
  tell("no-more", "");
  // Beside a platform's own address, only its own code is of use.
  for (const part of all(".with-code")) part.hidden = Boolean(redirect) && !settings.fixedCode;
  $("code").textContent = code;
  $("copy").textContent = "Copy";
  listCodes(earlier);
  $("again").hidden = Boolean(link.task || link.submitTo || settings.oneTask);
  if (settings.mode === "lab") $("again").focus();
  if (link.submitTo) {
    Object.assign($("submit"), { action: link.submitTo, hidden: false });
    $("submit").elements.assignmentId.value = link.assignment;
    $("submit").elements.code.value = code;
  } else if (redirect) {
    Object.assign($("return"), { hidden: false, onclick: () => location.assign(redirect) });
    if (closing) return; // the viewer reads it first
    await sleep(REDIRECT_MS);
    location.assign(redirect);
  }
}

async function work(state) {
  save({ token: state.token });
  if (state.consent) {
    await askConsent();
    state = await request("PUT", `tasks/${state.token}/consent`, { consent });
  }
  let ahead = null; // the next pair loads while this one is shown
  while (!state.code) {
    page("trial");
    await waitForRoom();
    const loading = ahead?.position === state.done ? ahead.loading : loadPair(state.token, state.done);
    const position = state.done + 1;
    const { token, pairs } = state;
    ahead = { position, loading: loading.then(() => (position < pairs ? loadPair(token, position) : null)) };
    ahead.loading.catch(() => {}); // a refusal is met when that pair's turn comes
    state = await voteOnPair(state, loading);
  }
  finish(state);
}

/** Asks for a task and works through it. `refuse` is given the server's words if there is none to be had. */
async function run(refuse, method, path, body) {
  $("start").disabled = $("again").disabled = true;
  const state = await request(method, path, body).catch((error) => void refuse(error.message));
  $("start").disabled = $("again").disabled = false;
  if (state) await work(state).catch((error) => refuseOnWelcome(error.message));
}

function anonymous() {
  const random = crypto.getRandomValues(new Uint32Array(2));
  const name = recall("stiqe:viewer") ?? `${settings.anonymous}${random[0].toString(36)}${random[1].toString(36)}`;
  remember("stiqe:viewer", name);
  return name;
}

async function begin(typed, refuse) {
  save({ typed });
  await askConsent();
  fullScreen();
  if (!hasRoom()) {
    page("trial");
    await waitForRoom(); // a viewer who cannot see the images takes no one's place
  }
  run(refuse, "POST", "tasks", { viewer: typed || anonymous(), task: link.task, consent, display: unzoomedDisplay() });
}

$("begin").onsubmit = (event) => {
  event.preventDefault();
  begin($("viewer").value.trim(), refuseOnWelcome);
};
$("again").onclick = () => begin(saved.typed, refuseBesideCode);
$("copy").onclick = async () => {
  getSelection().selectAllChildren($("code"));
  // Only HTTPS and loopback have a clipboard, and a frame may be denied it. The code is selected instead.
  await navigator.clipboard?.writeText($("code").textContent).then(
    () => ($("copy").textContent = "Copied"),
    () => {},
  );
};
$("leave").onclick = () => {
  save({ token: null, typed: "", codes: [] });
  location.reload(); // the next participant gives their own consent, and gets the study's current rules
};
for (const note of all(".withdrawal")) {
  note.hidden = !link.withdrawal;
  note.querySelector("span").textContent = link.withdrawal;
}

if (saved.token && !link.preview) run(refuseOnWelcome, "GET", `tasks/${saved.token}`);
else arrive();
