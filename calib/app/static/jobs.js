// Start, watch and stop the command line's work.

import { button, h, redraw } from "./dom.js";
import { change, request, say, setJob, store, working } from "./store.js";

const STEPS = { compile: "Compiling", reconcile: "Balances", sensitivity: "Sensitivity", fit: "Fit", sample: "Posterior", validate: "Validation", predict: "Scenarios", design: "Capacity", report: "Report", improve: "Searching" };

function contents(kind, words) {
  const { job } = store, isOurs = job.kind === kind, isRunning = job.state === "running";
  const start = async () => {
    const started = await change("start", { kind });
    if (started) setJob(started);
  };
  const stop = () => working(request("/stop", { method: "POST" })).then((found) => setJob(found.job), (error) => say(error.message));
  const isPaused = isOurs && job.state === "stopped", steps = isOurs && (isRunning || isPaused) ? Object.entries(job.steps) : [];
  const bar = ([name, share]) => h("span", {}, `${STEPS[name] ?? name} `, share === 1 ? "✓" : isRunning && h("progress", { value: share, "aria-label": name }));
  return [
    h("p.row", {},
      isOurs && isRunning ? button("Stop", stop, { "data-id": kind }) : button(isPaused ? "Resume" : words, start, { "data-id": kind, disabled: isRunning || store.state.mistakes.length > 0 }, "primary"),
      isOurs && isRunning && !steps.length && h("span", {}, "Starting…"),
      steps.map(bar),
      isPaused && h("span.quiet", {}, "Stopped. It resumes from here."),
    ),
    isOurs && job.state === "failed" && h("p.mistake", { role: "alert" }, `It failed: ${job.cause}`),
  ];
}

export const jobControls = (kind, words) => h(".job", { "data-kind": kind, "data-words": words }, contents(kind, words));

export function showJob() {
  for (const node of document.querySelectorAll(".job")) redraw(node, contents(node.dataset.kind, node.dataset.words));
}

export const outdated = (outcome) => !outcome.current && h("p.warning", {}, "The study has changed since these results were made. Run it again.");
