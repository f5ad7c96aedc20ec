// The study as the server last gave it. Every edit goes to the file, one after another.

import { button, fill } from "./dom.js";

export const store = { state: null, job: {}, onChange() {}, onJob() {} };
let busy = 0, queue = Promise.resolve();

export async function working(promise) {
  document.body.dataset.busy = ++busy;
  try {
    return await promise;
  } finally {
    document.body.dataset.busy = --busy;
  }
}

export function say(text) {
  const box = document.getElementById("message");
  box.hidden = !text;
  fill(box, text, text && button("Close", () => say("")));
}

export async function request(path, options = {}) {
  const gone = 'The app has stopped, or was started again. Your work is saved. Run "calib app", and open the address that it prints.';
  const response = await fetch(path, { ...options, headers: { "X-Calib": "page" } }).catch(() => null);
  if (!response?.ok) throw Object.assign(new Error(gone), { isGone: true });
  const found = await response.json();
  if (found?.error) throw Object.assign(new Error(found.error), { status: found.status });
  return found;
}

export const ask = (name, given = {}) => working(request(`/api/${name}`, { method: "POST", body: JSON.stringify(given) }));

function adopt(state) {
  store.state = state;
  return store.onChange();
}

export const refresh = () => working((queue = queue.then(() => ask("state").then(adopt)).catch((error) => say(error.message))));

// Resolves to the answer, or to nothing if the edit was refused.
export function change(name, given = {}) {
  const edit = async () => {
    try {
      const found = await ask(name, { version: store.state.version, ...given });
      say("");
      if ("canUndo" in found) adopt(found);
      return found;
    } catch (error) {
      say(error.message);
      // What was typed stays in its field, unless the file has moved on.
      if (error.status === 409) await ask("state").then(adopt, () => {});
    }
  };
  return working((queue = queue.then(edit)));
}

export const set = (...pairs) => change("edit", { changes: pairs.map(([key, value]) => ({ key, value })) });

export const at = (key, node = store.state.content) => key.reduce((own, part) => own?.[part], node);

export async function watch() {
  try {
    const seen = store.state.version, { version, job } = await request("/pulse");
    if (JSON.stringify(job) !== JSON.stringify(store.job)) setJob(job);
    if (version !== seen && seen === store.state.version && !busy) await refresh();
  } catch (error) {
    say(error.message);
    if (error.isGone) return;
  }
  setTimeout(watch, store.job.state === "running" ? 400 : 1000);
}

export function setJob(job) {
  const hasEnded = store.job.state === "running" && job.state !== "running";
  store.job = job;
  store.onJob(hasEnded);
}
