"use strict";
// The pages work without this. It keeps them fresh, and says so when it cannot.
const EVERY_MS = 2000;
const PATIENCE_MS = 10000;

function replace(region, fresh) {
  if (!fresh || fresh.innerHTML === region.innerHTML) return;
  const focused = region.contains(document.activeElement) && document.activeElement.getAttribute("href");
  region.replaceChildren(...fresh.childNodes);
  if (focused) [...region.querySelectorAll("a")].find((link) => link.getAttribute("href") === focused)?.focus();
}

// The title starts with the alarms, so that a tab in the background shows them too.
const alarmTitle = () => document.getElementById("alarm-title")?.textContent ?? "";
const ownTitle = document.title.slice(alarmTitle().length);

async function refresh() {
  const lost = document.getElementById("lost");
  const whole = document.querySelector("main [data-live]");
  try {
    const response = await fetch(whole ? location.href : "/pulse", { signal: AbortSignal.timeout(PATIENCE_MS) });
    if (response.status === 401) return location.assign(`/sign-in?${new URLSearchParams({ next: location.pathname + location.search })}`);
    // An error page has the banners too, so the alarms stay fresh while the database is down.
    const page = new DOMParser().parseFromString(await response.text(), "text/html");
    for (const region of document.querySelectorAll("[data-live]")) replace(region, page.getElementById(region.id));
    document.title = alarmTitle() + ownTitle;
    lost.hidden = response.ok;
  } catch {
    lost.hidden = false;
  }
  setTimeout(refresh, EVERY_MS);
}

// A table of inputs always ends in an empty row.
document.addEventListener("input", ({ target }) => {
  const last = target.closest("table.rows tr:last-child");
  if (!last) return;
  const next = last.cloneNode(true);
  for (const input of next.querySelectorAll("input")) {
    input.value = "";
    input.name = input.name.replace(/\d+(?=\.\d$)/, (row) => Number(row) + 1);
    input.setAttribute("aria-label", input.getAttribute("aria-label").replace(/\d+$/, (row) => Number(row) + 1));
  }
  last.after(next);
});

// A command's receipt is shown once, and not again on a reload.
const address = new URL(location);
for (const receipt of ["sent", "confirmed"]) address.searchParams.delete(receipt);
if (document.querySelector("main > [role=status]")) history.replaceState(null, "", address);

if (document.getElementById("lost")) setTimeout(refresh, EVERY_MS);
