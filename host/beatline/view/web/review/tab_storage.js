// What this tab keeps through a reload: its name, its place, and the suspects that it has shown.

const KEY = location.pathname;

function read() {
  try {
    return JSON.parse(sessionStorage.getItem(KEY)) ?? {};
  } catch {
    return {}; // the browser's settings may forbid storage
  }
}

export const remembered = read();

// A duplicated tab inherits the storage, and must not undo the edits of its original.
const isReload = performance.getEntriesByType("navigation")[0]?.type === "reload";
export const tab = (isReload && remembered.tab) || crypto.getRandomValues(new Uint32Array(2)).join();

export function remember(values) {
  try {
    sessionStorage.setItem(KEY, JSON.stringify(Object.assign(remembered, values, { tab })));
  } catch {
    // as above
  }
}
