// Fetches the page again and again, and swaps in the parts that have changed.
"use strict";

const pause = 2000;
const patience = 8000; // the node itself may wait 3 s for a frozen member
let heard = new Date();

async function fetchPage() {
  const answer = await fetch(location.href, { signal: AbortSignal.timeout(patience) });
  const page = new DOMParser().parseFromString(await answer.text(), "text/html");
  if (!answer.ok || !page.getElementById("health")) {
    throw new Error(`not the dashboard: status ${answer.status}`);
  }
  return page;
}

function show(page) {
  document.title = page.title;
  const selection = getSelection();
  for (const part of document.querySelectorAll("[data-live]")) {
    const fresh = page.getElementById(part.id);
    // Swapping would drop a selection. Health is too important to hold back for one.
    const selected = part.id !== "health" && !selection.isCollapsed && selection.containsNode(part, true);
    if (fresh && !selected && !fresh.isEqualNode(part)) {
      part.replaceWith(fresh);
    }
  }
}

async function refresh() {
  const notice = document.getElementById("silent");
  try {
    show(await fetchPage());
    heard = new Date();
    notice.hidden = true;
  } catch {
    if (notice.hidden) {
      notice.textContent = `This node is not answering; check that it runs, or open another node's dashboard. What follows is from ${heard.toLocaleString()}.`;
      notice.hidden = false;
      document.title = "Not answering · UsenetDHT";
    }
  }
  setTimeout(refresh, pause);
}

setTimeout(refresh, pause);
