// Talks to review/server.py. Addresses are relative, so they carry the page's key.

import { tab } from "./tab_storage.js";

export class Refusal extends Error {}
export class Unreachable extends Refusal {}

export function ask(name, query = {}) {
  return request(`${name}?${new URLSearchParams(query)}`);
}

export function sendEdit(edit) {
  const headers = { "Content-Type": "application/json" };
  return request("edit", { method: "POST", headers, body: JSON.stringify({ ...edit, tab }) });
}

async function request(address, options) {
  let [response, text] = [];
  try {
    response = await fetch(address, options);
    text = await response.text();
  } catch {
    throw new Unreachable("The review has ended, or does not answer.");
  }
  if (!response.ok) throw new Refusal(text);
  return JSON.parse(text);
}
