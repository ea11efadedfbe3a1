// What both sites' pages share.

import { Paf } from "../../paf.js";

export const paf = new Paf(`${location.protocol}//paf.${location.host}`);

/** @param {string} id */
export function element(id) {
  const found = document.getElementById(id);
  if (!found) throw new Error(`the page has no #${id}`);
  return found;
}

/**
 * @param {string} path
 * @param {unknown} body
 * @returns {Promise<any>}
 */
export async function post(path, body) {
  const response = await fetch(path, { method: "POST", body: JSON.stringify(body) });
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

/** What the linker's checksum covers, besides the user agent. */
export const browserFacts = () => ({ language: navigator.language, timezoneOffset: new Date().getTimezoneOffset() });

const BADGES = { verified: "Verified", waiting: "Not set", failed: "Not verified", own: "This site only" };

/**
 * Fills one card of the panel.
 * @param {string} id
 * @param {keyof typeof BADGES} state
 * @param {string} value
 * @param {string} note
 */
export function show(id, state, value, note) {
  const card = element(id);
  card.dataset.state = state;
  for (const [part, text] of Object.entries({ badge: BADGES[state], value, note })) {
    card.querySelector(`.${part}`)?.replaceChildren(text);
  }
}

const TRANSPORTS = {
  rest: "Third-party cookies are allowed, so the ID came in the background.",
  redirect: "Third-party cookies are blocked, so the ID came by a redirect.",
  none: "This browser refuses all cookies, so nothing can be stored.",
};

/** @param {import("../../paf.js").Visitor} visitor */
export function showVisitor({ id, preferences, transport }) {
  if (id) {
    const kept = id.persisted === false ? "New, and not stored until you choose. " : "";
    show("paf-id", "verified", id.value, `${kept}Signed by ${id.source.domain}.`);
  } else {
    show("paf-id", "waiting", "Deleted", "The operator has forgotten you. A new choice gets a new ID.");
  }
  if (preferences) {
    const choice = preferences.data.use_browsing_for_personalization ? "Personalise" : "Do not personalise";
    show("consent", "verified", choice, `Signed for this ID by ${preferences.source.domain}.`);
  } else {
    show("consent", "waiting", "No choice yet", "The news site asks for it.");
  }
  element("transport").textContent = TRANSPORTS[transport];
}

/** @param {unknown} error */
export function showPafFailure(error) {
  for (const id of ["paf-id", "consent"]) show(id, "failed", "None", `${error}. Reload to try again.`);
}
