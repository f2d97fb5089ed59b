"use strict";
// Keeps a page's live parts up to date, and sends bids without leaving the page.

const RETRY_MS = 1500;
const SILENCE_MS = 25000;
const pause = (ms) => new Promise((done) => setTimeout(done, ms));
let clockAhead = 0; // the console's clock less ours, in seconds

function showTimeLeft() {
  for (const time of document.querySelectorAll("time[data-until]")) {
    const left = Math.max(0, Math.ceil(time.dataset.until - Date.now() / 1000 - clockAhead));
    time.setAttribute("aria-live", "off");
    time.textContent = `${Math.floor(left / 60)}:${String(left % 60).padStart(2, "0")}`;
  }
}

function follow(address) {
  const offline = document.getElementById("offline");
  // A part is replaced only if it differs from what it was given last, so that typing and focus survive.
  const given = new Map([...document.querySelectorAll("[id^=live_]")].map((part) => [part.id, part.innerHTML]));
  let source, timer;

  function update(event) {
    const { now, parts } = JSON.parse(event.data);
    clockAhead = now - Date.now() / 1000;
    offline.hidden = true;
    for (const [id, html] of Object.entries(parts)) {
      const parsed = document.createElement("template");
      parsed.innerHTML = html;
      if (given.get(id) !== parsed.innerHTML) {
        given.set(id, parsed.innerHTML);
        document.getElementById(id).replaceChildren(parsed.content);
      }
    }
    showTimeLeft();
    connectIn(SILENCE_MS);
  }

  function connectIn(ms) {
    clearTimeout(timer);
    timer = setTimeout(connect, ms);
  }

  function connect() {
    source?.close();
    if (document.hidden) return; // a browser has only six connections to a host
    source = new EventSource(address);
    source.onmessage = update;
    source.addEventListener("out", () => {
      source.close();
      location.replace(location.href);
    });
    source.onerror = () => {
      source.close();
      offline.hidden = false;
      connectIn(RETRY_MS);
    };
  }

  document.addEventListener("visibilitychange", connect);
  connect();
}

let latestBid;

async function sendBid(form, button) {
  const body = new URLSearchParams(new FormData(form, button));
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

document.addEventListener("submit", (event) => {
  const { confirm: question, receipt, slow } = event.target.dataset;
  if (question && !confirm(question)) event.preventDefault();
  if (slow) event.submitter.textContent = slow;
  if (receipt !== undefined) {
    event.preventDefault();
    sendBid(event.target, event.submitter);
  }
});

document.addEventListener("change", ({ target }) => {
  if (!target.dataset.most) return;
  const bytes = [...target.files].reduce((sum, file) => sum + file.size, 0);
  target.setCustomValidity(bytes > target.dataset.most ? `An upload may have ${target.dataset.most / 1e6} MB.` : "");
  target.reportValidity();
});

if (document.body.dataset.events) follow(document.body.dataset.events);
showTimeLeft();
setInterval(showTimeLeft, 500);
