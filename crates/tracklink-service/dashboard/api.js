// The service's API, and the token that opens it.

/**
 * @typedef {{user_id: string, role: "admin" | "affiliate"}} User
 * @typedef {{outcome: string, reason: string, fraud: boolean}} Outcome
 * @typedef {{mode: string, countries: string[], fallback_url?: string | null}} GeoRule
 * @typedef {{id: string, name: string, destination_url: string, signed_only: boolean, paused: boolean,
 *   warnings: string[],
 *   geo: GeoRule | null, postback_url?: string}} Offer
 * @typedef {{offer_id: string, user_id: string, tracking_code: string, short_code: string, short_link: string,
 *   paused: boolean, paused_by: null | "owner" | "admin"}} Link
 * @typedef {Record<string, string>} Amounts Exact decimals, by currency.
 * @typedef {{clicks: number, visits: number, fraud: number, conversions: number, pending_conversions: number,
 *   revenue: Amounts, pending_revenue: Amounts, approved_revenue: Amounts}} Totals
 * @typedef {Totals & {key: string}} Row
 * @typedef {{rows: Row[], total: Totals, truncated: boolean}} Stats
 * @typedef {Record<string, string | number | null | undefined>} Query
 * @typedef {{user: User, isAdmin: boolean, outcomes: Outcome[], offers: Map<string, Offer>}} Context
 */

const TOKEN_KEY = `tracklink-token:${location.pathname}`;

/** Fires `refused`, with the reason as its detail, when the service turns the token down. */
export const session = new EventTarget();

let token = "";
try {
  token = sessionStorage.getItem(TOKEN_KEY) ?? "";
} catch {
  // Where storage is blocked, the token lasts until the page is left.
}

export const hasToken = () => token !== "";

/** @param {string} value Empty to sign out. */
export function setToken(value) {
  token = value;
  try {
    if (value) sessionStorage.setItem(TOKEN_KEY, value);
    else sessionStorage.removeItem(TOKEN_KEY);
  } catch {
    // As above.
  }
}

/** @param {string} method @param {string} path @param {Query} query @param {object} [body] */
async function request(method, path, query, body) {
  const url = new URL(`../api/${path}`, location.href);
  for (const [name, value] of Object.entries(query)) if (value) url.searchParams.set(name, String(value));
  const sentToken = token;
  const headers = { Authorization: `Bearer ${token}`, ...(body && { "Content-Type": "application/json" }) };
  const response = await fetch(url, { method, headers, body: JSON.stringify(body) }).catch(() => {
    throw new Error("The service cannot be reached. Check that it is running, and try again.");
  });
  if (response.ok) return response;
  const failure = await response.json().catch(() => null);
  const message = failure?.error?.message ?? `The service answered with status ${response.status}.`;
  if (response.status === 401 && sentToken === token) {
    session.dispatchEvent(new CustomEvent("refused", { detail: message }));
  }
  throw new Error(message);
}

/** @param {string} path @param {Query} [query] @returns {Promise<any>} */
export const get = async (path, query = {}) => (await (await request("GET", path, query)).json()).data;

/** @param {"POST" | "PATCH"} method @param {string} path @param {object} body @returns {Promise<any>} */
export const send = async (method, path, body) => (await (await request(method, path, {}, body)).json()).data;

/** A plain link could not carry the token. @param {string} path @param {Query} [query] */
export const getFile = async (path, query = {}) => (await request("GET", path, query)).blob();
