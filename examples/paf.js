// Reads, writes and deletes a visitor's PAF ID through your site's client node. Copy this file to your site.
//
//   const paf = new Paf("https://paf.news.example");
//   const { id, preferences } = await paf.read();
//   await paf.write({ use_browsing_for_personalization: true });
//   await paf.delete();
//
// Where third-party cookies are blocked, a call leaves the page and its promise never settles.
// The page then loads again, and read() gives the result. So call read() on every load.

/** @typedef {{ value: string, type: string, persisted?: boolean, source: { domain: string } }} Identifier */
/** @typedef {{ data: Record<string, unknown>, source: { domain: string } }} Preferences */
/**
 * @typedef {object} Visitor
 * @property {Identifier | null} id With `persisted: false` until preferences are written, and null after a delete.
 * @property {Preferences | null} preferences
 * @property {"rest" | "redirect" | "none"} transport How the operator's cookies are reached; "none" if all are refused.
 */

const LEFT_AT = "paf-left-at";
const REDIRECT_PAUSE_MS = 30_000;
/** How each of the operator's answers starts. Any other `paf` parameter is the site's own. */
const BASE64_OF_JSON = "eyJ";

/** A page that came with a `paf` parameter never redirects to read, so no answer can start a loop. */
let cameWithParameter = false;

export class Paf {
  #node;
  /** @type {Promise<Visitor> | undefined} */
  #visitor;

  /** @param {string} nodeUrl */
  constructor(nodeUrl) {
    this.#node = `${nodeUrl.replace(/\/$/, "")}/paf-proxy/v1/`;
  }

  /** The visitor as the operator knows them. It asks once for each page load, and again after a failure. */
  read() {
    return (this.#visitor ??= this.#firstRead().catch((error) => {
      this.#visitor = undefined;
      throw error;
    }));
  }

  /**
   * Signs and stores the visitor's choices.
   * @param {Record<string, unknown>} data
   */
  async write(data) {
    const { id, transport } = await this.read();
    if (transport === "none") throw new Error("this browser refuses cookies, so a choice cannot be stored");
    const identifiers = [id ?? (await this.#byRest("GET", "new-id")).id];
    const unsignedPreferences = { version: "0.1", data };
    const preferences = await (await this.#ask("POST", "sign/prefs", { identifiers, unsignedPreferences })).json();
    const message = { identifiers, preferences };
    if (transport === "redirect") return this.#byRedirect("post-ids-prefs", { message: JSON.stringify(message) });
    const { url, payload } = await (await this.#ask("POST", "ids-prefs", message)).json();
    return this.#remember(await this.#callOperator("POST", url, payload));
  }

  /** Removes the ID and the preferences, for every site. */
  async delete() {
    const { transport } = await this.read();
    if (transport === "redirect") return this.#byRedirect("delete-ids-prefs");
    return this.#remember({ ...(await this.#byRest("DELETE", "ids-prefs")), transport });
  }

  /** @returns {Promise<Visitor>} */
  async #firstRead() {
    const returned = new URLSearchParams(location.search).get("paf");
    const storage = usableStorage();
    cameWithParameter ||= returned !== null;
    if (returned?.startsWith(BASE64_OF_JSON)) {
      const isAwaited = Boolean(storage?.getItem(LEFT_AT));
      storage?.removeItem(LEFT_AT);
      const query = location.search.slice(1).split("&").filter((pair) => !pair.startsWith("paf=")).join("&");
      history.replaceState(history.state, "", location.href.split(/[?#]/)[0] + (query && `?${query}`) + location.hash);
      try {
        return { ...(await this.#verify(returned)), transport: "redirect" };
      } catch (error) {
        // This tab's own redirect may have been a write, whose failure must be seen. Any other is an old link.
        if (isAwaited) throw error;
      }
    }
    const visitor = await this.#byRest("GET", "ids-prefs");
    // A new ID means a new visitor only if the operator can see its cookies from here.
    if (visitor.id?.persisted !== false || (await this.#probe())) return visitor;
    if (!storage) return { ...visitor, transport: "none" };
    if (cameWithParameter) return { ...visitor, transport: "redirect" };
    // If the site drops the parameter on the way back, trying again would never end.
    if (Date.now() - Number(storage.getItem(LEFT_AT)) < REDIRECT_PAUSE_MS) {
      throw new Error("the last redirect came back without its paf parameter");
    }
    return this.#byRedirect("get-ids-prefs");
  }

  async #probe() {
    const response = await fetch(await (await this.#ask("GET", "3pc")).text(), { credentials: "include" });
    return "3pc" in (await response.json());
  }

  /** @param {string} method @param {string} route */
  async #byRest(method, route) {
    return this.#callOperator(method, await (await this.#ask(method, route)).text());
  }

  /**
   * @param {string} route
   * @param {Record<string, string>} [parameters]
   * @returns {Promise<never>}
   */
  async #byRedirect(route, parameters) {
    const query = new URLSearchParams({ ...parameters, returnUrl: location.href });
    const url = await (await this.#ask("GET", `redirect/${route}?${query}`)).text();
    usableStorage()?.setItem(LEFT_AT, String(Date.now()));
    location.replace(url);
    return new Promise(() => {});
  }

  /**
   * @param {string} method @param {string} url @param {unknown} [body]
   * @returns {Promise<Visitor>}
   */
  async #callOperator(method, url, body) {
    const response = await checked(fetch(url, { method, body: JSON.stringify(body), credentials: "include" }));
    const envelope = new TextEncoder().encode(`{"code":200,"response":${await response.text()}}`);
    return { ...(await this.#verify(btoa(String.fromCharCode(...envelope)))), transport: "rest" };
  }

  /**
   * @param {string} message In base64.
   * @returns {Promise<Omit<Visitor, "transport">>}
   */
  async #verify(message) {
    const response = await checked(fetch(`${this.#node}verify/read`, { method: "POST", body: message }));
    /** @type {{ identifiers: Identifier[], preferences?: Preferences | null }} */
    const { identifiers, preferences = null } = (await response.json()).body;
    return { id: identifiers.find(({ type }) => type === "paf_browser_id") ?? null, preferences };
  }

  /** @param {string} method @param {string} route @param {unknown} [body] */
  #ask(method, route, body) {
    return checked(fetch(this.#node + route, { method, body: JSON.stringify(body) }));
  }

  /** @param {Visitor} visitor */
  #remember(visitor) {
    return (this.#visitor = Promise.resolve(visitor));
  }
}

/** @param {Promise<Response>} call */
async function checked(call) {
  const response = await call;
  if (response.ok) return response;
  const error = await response.json().catch(() => ({}));
  throw new Error(error.details ?? `the server answered ${response.status}`);
}

/** Browsers that refuse all cookies refuse this too. */
function usableStorage() {
  try {
    sessionStorage.setItem("paf-test", "");
    sessionStorage.removeItem("paf-test");
    return sessionStorage;
  } catch {
    return null;
  }
}
