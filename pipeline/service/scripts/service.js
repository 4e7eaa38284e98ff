// Keeps a page up to date, and sends its buttons and forms to the service's own routes.
const REFRESH_MS = 2000;
const byId = (id) => document.getElementById(id);
const lastSeen = new Map();

function sizeBars() {
  for (const bar of document.querySelectorAll("[data-style]")) bar.style.cssText = bar.dataset.style;
}

async function refresh() {
  const response = await fetch(location.href, { signal: AbortSignal.timeout(10000) }).catch(() => null);
  if (response?.status === 401) return location.reload();
  const text = response?.ok && (await response.text().catch(() => null));
  byId("away").hidden = Boolean(text);
  if (!text) return;
  // A policy is checked as markup is parsed, even of a document that is never shown.
  const fresh = new DOMParser().parseFromString(text.slice(text.indexOf("<main>")), "text/html");
  if (fresh.forms.length !== document.forms.length) return location.reload();
  for (const part of fresh.querySelectorAll("[data-live]")) {
    // An unchanged part is left alone, with whatever is open or selected in it.
    if (lastSeen.get(part.id) === part.outerHTML) continue;
    lastSeen.set(part.id, part.outerHTML);
    const focused = document.activeElement.id;
    byId(part.id)?.replaceWith(part);
    byId(focused)?.focus({ preventScroll: true });
  }
  sizeBars();
}

function tell(lines, isTrouble = false) {
  const outcome = Object.assign(byId("outcome"), { hidden: false, textContent: lines.join("\n") });
  outcome.classList.toggle("trouble", isTrouble);
  outcome.focus();
}

async function post(path, body, words) {
  const headers = { "X-CSRF-Token": document.body.dataset.proof };
  if (typeof body === "string") headers["Content-Type"] = "application/json";
  try {
    const response = await fetch(path, { method: "POST", headers, body });
    const answer = await response.json();
    if (response.ok) tell([...words(answer), ...(answer.warnings ?? [])], answer.refused?.length > 0);
    else tell([`Refused: ${answer.detail}`], true);
  } catch {
    tell(["The service did not answer. See whether it was done before you try again."], true);
  }
  await refresh();
}

function sendEvent(event, done) {
  const id = `page-${crypto.getRandomValues(new BigUint64Array(1))[0].toString(36)}`;
  return post("/v1/events", JSON.stringify({ id, time: byId("now").dataset.time, ...event }), () => [done]);
}

function readingWords({ files, blocks, refused }) {
  const columns = (file) => Object.entries(file.columns).map(([heading, use]) => `${heading} → ${use ?? "not used"}`);
  const rules = (block) => Object.entries(block.rules).filter(([, rule]) => rule.says);
  return [
    ...refused.map(({ name, error }) => `${name} is refused: ${error}`),
    ...files.map((file) => `${file.file}: ${[...columns(file), ...file.notes].join("; ")}`),
    ...blocks.map((block) => `Block ${block.block}: ${block.containers} containers, of which ${block.retrievals} leave. `
      + rules(block).map(([name, rule]) => `${name}: ${rule.says}`).join("; ")),
  ];
}

document.addEventListener("click", async ({ target }) => {
  const { post: path, event, question, done } = target.dataset;
  if (path && (!question || confirm(question))) await post(path, null, () => [done]);
  if (event) await sendEvent(JSON.parse(event), done);
  if (target.id === "sign-out") {
    await fetch("/session", { method: "DELETE", headers: { "X-CSRF-Token": document.body.dataset.proof } });
    location.reload();
  }
});

byId("upload")?.addEventListener("submit", (submit) => {
  submit.preventDefault();
  const form = new FormData(), path = submit.submitter.getAttribute("formaction");
  for (const [name, value] of new FormData(submit.target)) if (value) form.append(name, value);
  tell(["Reading the files…"]);
  const queued = ({ run, repeated }) => [repeated ? `These files are run ${run} already.` : `Run ${run} is queued.`];
  post(path, form, path === "/v1/runs" ? queued : readingWords);
});

byId("correction")?.addEventListener("submit", (submit) => {
  submit.preventDefault();
  const body = JSON.stringify(Object.fromEntries(new FormData(submit.target)));
  post("/v1/yard/corrections", body, ({ warnings }) => [warnings.length ? "These differed:" : "Nothing differed."]);
});

byId("stack")?.addEventListener("submit", (submit) => {
  submit.preventDefault();
  const { block, bay, row } = Object.fromEntries(new FormData(submit.target)), kind = submit.submitter.value;
  const place = `${block} bay ${bay}${row && ` row ${row}`}`;
  sendEvent({ kind, block, bay: Number(bay), row: row ? Number(row) : null }, `${place} is ${kind === "close" ? "closed" : "open"}.`);
});

sizeBars();
for (;;) {
  await new Promise((resume) => setTimeout(resume, REFRESH_MS));
  if (!document.hidden) await refresh();
}
