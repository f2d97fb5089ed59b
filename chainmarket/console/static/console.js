"use strict";
// Keeps a page's live parts up to date, and sends bids without leaving the page.

const RETRY_MS = 1500;
const SILENCE_MS = 25000;
const DOUBLE_TAP_MS = 3000;
const pause = (ms) => new Promise((done) => setTimeout(done, ms));
let clockAhead = 0; // the console's clock less ours, in seconds

function showTimeLeft() {
  for (const time of document.querySelectorAll("time[data-until]")) {
    const left = Math.max(0, Math.ceil(time.dataset.until - Date.now() / 1000 - clockAhead));
    time.setAttribute("aria-live", "off");
    time.textContent = `${Math.floor(left / 60)}:${String(left % 60).padStart(2, "0")}`;
  }
}

/** Returns the function that puts an update from the console into the page. */
function liveParts() {
  // A part is replaced only if it differs from what it was given last, so that typing and focus survive.
  const given = new Map([...document.querySelectorAll("[id^=live_]")].map((part) => [part.id, part.innerHTML]));
  return ({ now, parts }) => {
    clockAhead = now - Date.now() / 1000;
    for (const [id, html] of Object.entries(parts)) {
      const parsed = document.createElement("template");
      parsed.innerHTML = html;
      if (given.get(id) !== parsed.innerHTML) {
        given.set(id, parsed.innerHTML);
        document.getElementById(id).replaceChildren(parsed.content);
      }
    }
    showTimeLeft();
  };
}

// A browser has only six connections to a host, and a stream holds one for good. So only the window that was
// used last has a stream. It tells the others, which then poll.
function follow(address) {
  const offline = document.getElementById("offline");
  const update = liveParts();
  const otherWindows = window.BroadcastChannel && new BroadcastChannel("stream");
  let hasTheStream, source, timer;
  let attempts = 0;

  function next(ms, step) {
    clearTimeout(timer);
    timer = setTimeout(step, ms);
  }

  function carryOn() {
    attempts += 1;
    source?.close();
    clearTimeout(timer);
    if (!document.hidden) (hasTheStream ? listen : poll)();
  }

  function listen() {
    source = new EventSource(address);
    source.onmessage = (event) => {
      offline.hidden = true;
      update(JSON.parse(event.data));
      next(SILENCE_MS, carryOn);
    };
    // A stream does not say why it failed. A poll does: the console is down, or we are no longer let in.
    for (const ending of ["error", "out"]) source.addEventListener(ending, poll);
    next(SILENCE_MS, carryOn);
  }

  async function poll() {
    const attempt = (attempts += 1);
    source?.close();
    next(SILENCE_MS, carryOn);
    const answer = await fetch(`${address}?once`).catch(() => null);
    const news = answer?.ok && (await answer.json().catch(() => null));
    if (attempt !== attempts) return;
    if (answer?.status === 403) return leave();
    offline.hidden = Boolean(news) || answer?.status === 429;
    if (news) update(news);
    next(RETRY_MS, carryOn);
  }

  /** Loading the page again shows why, on a page that asks for nothing more. */
  function leave() {
    clearTimeout(timer);
    location.replace(location.href);
  }

  function takeTheStream() {
    hasTheStream = !document.hidden;
    if (hasTheStream) otherWindows?.postMessage("taken");
    carryOn();
  }

  otherWindows?.addEventListener("message", () => {
    if (!hasTheStream) return;
    hasTheStream = false;
    carryOn();
  });
  document.addEventListener("visibilitychange", takeTheStream);
  window.addEventListener("focus", () => hasTheStream || takeTheStream());
  takeTheStream();
}

let latestBid;

async function sendBid(form, button) {
  const body = new URLSearchParams(new FormData(form));
  if (button?.name) body.set(button.name, button.value);
  const nonce = (latestBid = crypto.getRandomValues(new Uint32Array(3)).join("-"));
  body.set("nonce", nonce);
  const receipt = () => document.getElementById("receipt") ?? {}; // it goes when the round closes
  receipt().textContent = "Sending…";
  while (nonce === latestBid) {
    const answer = await fetch(location.pathname, { method: "POST", body }).catch(() => null);
    const html = await answer?.text().catch(() => null);
    if (nonce !== latestBid) return;
    if (answer?.status === 403) return location.replace(location.href);
    if (answer?.ok && html) {
      receipt().innerHTML = html;
      return;
    }
    receipt().textContent = "No receipt yet. Trying again…";
    await pause(RETRY_MS);
  }
}

let sentAt = 0;

document.addEventListener("submit", (event) => {
  const { confirm: question, receipt, slow } = { ...event.target.dataset, ...event.submitter?.dataset };
  if (question && !confirm(question)) event.preventDefault();
  if (slow) event.submitter.textContent = slow;
  if (receipt !== undefined) {
    event.preventDefault();
    sendBid(event.target, event.submitter);
  } else if (!event.defaultPrevented) {
    if (Date.now() < sentAt + DOUBLE_TAP_MS) event.preventDefault(); // it would join or open twice
    else sentAt = Date.now();
  }
});

// The answer to "Do you mean 1500 or 1.5?"
document.addEventListener("click", ({ target }) => {
  if (!target.dataset.written) return;
  target.form.elements[target.dataset.field].value = target.dataset.written;
  target.form.querySelector(".primary").click();
});

document.addEventListener("change", ({ target }) => {
  if (!target.dataset.most) return;
  const bytes = [...target.files].reduce((sum, file) => sum + file.size, 0);
  target.setCustomValidity(bytes > target.dataset.most ? `An upload may have ${target.dataset.most / 1e6} MB.` : "");
  target.reportValidity();
});

if ("unconfirmed" in document.body.dataset) fetch("/signed-in", { method: "POST" }).catch(() => null); // see sign_in.py
if (document.body.dataset.events) follow(document.body.dataset.events);
showTimeLeft();
setInterval(showTimeLeft, 500);
