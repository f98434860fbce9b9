// What the server and the link tell this page, and what it keeps over a reload.

export const settings = JSON.parse(document.body.dataset.settings);
export const $ = (id) => document.getElementById(id);
export const all = (selector) => document.querySelectorAll(selector);
export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

const query = new Map([...new URLSearchParams(location.search)].map(([name, value]) => [name.toLowerCase(), value]));
const viewer = ["viewer", "prolific_pid", "workerid"].map((name) => query.get(name)?.trim()).find(Boolean) ?? null;
const assignment = query.get("assignmentid");
const MTURK = /^https:\/\/(www|workersandbox)\.mturk\.com(?=\/?$)/;
const mturk = query.get("turksubmitto")?.match(MTURK)?.[0];
const prolific = query.has("prolific_pid") || /(^|\.)prolific\.com?$/.test(settings.returnsTo);

export const link = {
  task: Number(query.get("task")) || null,
  viewer,
  assignment,
  // Mechanical Turk's mark for a HIT that is not yet accepted, or a placeholder that no platform has filled in.
  preview: assignment === "ASSIGNMENT_ID_NOT_AVAILABLE" || /^(\{\{|\$\{)/.test(viewer) || query.has("preview"),
  submitTo: mturk && assignment ? `${mturk}/mturk/externalSubmit` : null,
  // What the platform asks of someone who will not finish.
  withdrawal: prolific ? "return your submission on Prolific" : mturk ? "return the HIT on Mechanical Turk" : null,
};

export function recall(key) {
  try {
    return JSON.parse(localStorage.getItem(key));
  } catch {
    return null; // storage is switched off; all but reloading still works
  }
}

export function remember(key, value) {
  try {
    localStorage.setItem(key, JSON.stringify(value));
  } catch {
    // as in recall
  }
}

// The viewer, the task's token, the pair in progress and the codes so far.
const key = ["stiqe", settings.study, settings.mode, link.task, viewer, ...(assignment ? [assignment] : [])].join(":");
export const saved = recall(key) ?? { codes: [] };

export function save(changes) {
  remember(key, Object.assign(saved, changes));
}
