// Runs inside Thunderbird. Whenever the file named by the first argument is
// missing, it lists there the texts in the active window, and their places on the screen.
// The test cannot ask each time, because Marionette runs no script while a dialog is open.
const [path] = arguments;

function textsOf(element) {
  const own = [...element.childNodes].filter(node => node.nodeType == node.TEXT_NODE);
  return [
    own.map(node => node.data).join(""),
    element.id && `#${element.id}`,
    element.matches("tr input[type=checkbox]") ? `checkbox of ${element.closest("tr").textContent}` : "",
    ...["label", "value", "title", "aria-label"].map(name => element.getAttribute(name)),
  ].map(text => text?.replace(/\s+/g, " ").trim()).filter(Boolean);
}

// An open menu is a window of its own, which elementFromPoint does not see.
function isOnTop(element, x, y) {
  const menu = element.closest("menupopup, panel");
  if (menu) {
    return menu.state == "open" && !element.closest("panelview:not([visible]), [transitioning]");
  }
  return element.contains(element.getRootNode().elementFromPoint(x, y));
}

function* sightsIn(root) {
  for (const element of root.querySelectorAll("*")) {
    if (element.shadowRoot) {
      yield* sightsIn(element.shadowRoot);
    }
    const box = element.getBoundingClientRect();
    const x = box.x + box.width / 2;
    const y = box.y + box.height / 2;
    if (!box.width || element.disabled || !isOnTop(element, x, y)) {
      continue;
    }
    const frame = element.ownerDocument.defaultView;
    for (const text of textsOf(element)) {
      yield { text, x: Math.round(frame.mozInnerScreenX + x), y: Math.round(frame.mozInnerScreenY + y) };
    }
    if (element.contentDocument) {
      yield* sightsIn(element.contentDocument);
    }
  }
}

async function report() {
  try {
    const active = Services.focus.activeWindow;
    if (active && !(await IOUtils.exists(path))) {
      await IOUtils.writeJSON(path, [...sightsIn(active.document)], { tmpPath: `${path}.new` });
    }
  } finally {
    timers.setTimeout(report, 100);
  }
}

// A window's own timers stop while it shows a dialog.
const timers = ChromeUtils.importESModule("resource://gre/modules/Timer.sys.mjs");
report();
