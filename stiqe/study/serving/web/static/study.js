// The pages of a visit, in order: consent, welcome, the task, and its completion.

import { $, link, recall, remember, save, saved, settings, sleep } from "./page.js";
import { voteOnPair } from "./pair.js";
import { display, loadPair, request } from "./requests.js";
import { fullScreen } from "./stage.js";

const REDIRECT_MS = 3000;

let consent = null; // the text that was accepted. It is not saved, because the next visitor may be someone else

function page(id) {
  for (const main of document.querySelectorAll("main")) main.hidden = main.id !== id;
  if (id !== "trial" && document.fullscreenElement) document.exitFullscreen();
  scrollTo(0, 0);
}

async function askConsent() {
  if (consent === settings.consent) return;
  page("consent");
  $("decline").onclick = () => page("declined");
  $("back").onclick = () => page("consent");
  await new Promise((resolve) => ($("agree").onclick = resolve));
  consent = settings.consent;
}

async function welcome(refusal = "") {
  if (!link.preview && !refusal) await askConsent();
  page("welcome");
  Object.assign($("refusal"), { textContent: refusal, hidden: !refusal });
  Object.assign($("viewer"), { value: link.viewer ?? saved.typed ?? "", readOnly: link.viewer !== null });
  [$("preview").hidden, $("begin").hidden] = [!link.preview, link.preview];
  $("viewer").focus({ preventScroll: !refusal });
}

async function finish({ code, closing = "", redirect }) {
  const earlier = saved.codes.filter((other) => other !== code);
  save({ codes: [...earlier, code] });
  page("finished");
  Object.assign($("closing"), { textContent: closing, hidden: !closing });
  // Beside a platform's own address, only its own code is of use.
  for (const part of document.querySelectorAll(".with-code")) part.hidden = Boolean(redirect) && !settings.fixedCode;
  $("code").textContent = code;
  $("copy").textContent = "Copy";
  $("earlier").textContent = earlier.length ? `Your earlier codes: ${earlier.join(", ")}` : "";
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
    const loading = ahead?.position === state.done ? ahead.loading : loadPair(state.token, state.done);
    const position = state.done + 1;
    const { token, pairs } = state;
    ahead = { position, loading: loading.then(() => (position < pairs ? loadPair(token, position) : null)) };
    ahead.loading.catch(() => {}); // a refusal is met when that pair's turn comes
    state = await voteOnPair(state, loading);
  }
  finish(state);
}

async function run(method, path, body) {
  $("start").disabled = $("again").disabled = true;
  try {
    const state = await request(method, path, body);
    $("again").disabled = false;
    await work(state);
  } catch (error) {
    welcome(error.message);
  }
  $("start").disabled = false;
}

function anonymous() {
  const random = crypto.getRandomValues(new Uint32Array(2));
  const name = recall("stiqe:viewer") ?? `${settings.anonymous}${random[0].toString(36)}${random[1].toString(36)}`;
  remember("stiqe:viewer", name);
  return name;
}

async function begin(typed) {
  save({ typed });
  await askConsent();
  fullScreen();
  run("POST", "tasks", { viewer: typed || anonymous(), task: link.task, consent, display: display() });
}

$("begin").onsubmit = (event) => {
  event.preventDefault();
  begin($("viewer").value.trim());
};
$("again").onclick = () => begin(saved.typed);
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
  consent = null;
  welcome();
};

if (saved.token && !link.preview) run("GET", `tasks/${saved.token}`);
else welcome();
