// Carries signed messages between this site and the PAF operator.

import { post } from "./page.js";

/** @typedef {{ value: string, persisted?: boolean, source: { domain: string } }} Identifier */
/** @typedef {{ data: { use_browsing_for_personalization?: boolean }, source: { domain: string } }} Preferences */
/** @typedef {{ id: Identifier, preferences: Preferences | null, byRedirect: boolean }} Visitor */
/** @typedef {{ method: string, url: string, body: string | null }} Call */

/** @param {Call} call */
const send = ({ method, url, body }) => fetch(url, { method, body, credentials: "include" });

/**
 * @param {Call} call
 * @returns {Promise<Visitor>}
 */
async function byRest(call) {
  return { ...(await post("/paf", { verifyResponse: await (await send(call)).text() })), byRedirect: false };
}

/**
 * Leaves the page, so the promise never settles.
 * @param {string} url
 * @returns {Promise<never>}
 */
function byRedirect(url) {
  location.replace(url);
  return new Promise(() => {});
}

/** @returns {Promise<Visitor>} */
export async function read() {
  const returned = location.href;
  if (new URLSearchParams(location.search).has("paf")) {
    history.replaceState(null, "", returned.replace(/[?&]paf=[^&#]*/, ""));
    return { ...(await post("/paf", { verifyRedirect: returned })), byRedirect: true };
  }
  const { call, probe, redirect } = await post("/paf", { read: { page: location.href } });
  const visitor = await byRest(call);
  // A new ID means a new visitor only if the operator can see its cookies from here.
  return visitor.id.persisted !== false || (await send(probe)).ok ? visitor : byRedirect(redirect);
}

/**
 * @param {Visitor} visitor
 * @param {boolean} personalize
 * @returns {Promise<Visitor>}
 */
export async function write(visitor, personalize) {
  const { call, redirect } = await post("/paf", { write: { page: location.href, id: visitor.id, personalize } });
  return visitor.byRedirect ? byRedirect(redirect) : byRest(call);
}
