// Single clicks, fraud events and conversions, newest first, and their export.

import { get, getFile } from "./api.js";
import {
  badge,
  button,
  empty,
  facts,
  field,
  h,
  loader,
  openDialog,
  pageHead,
  saveFile,
  select,
  table,
  tableRow,
} from "./dom.js";
import { filters, remember, remembered } from "./filters.js";
import { country, exactMoment, moment, money, offerName, outcomeBadge, words } from "./format.js";

/**
 * @import { Context } from "./api.js"
 * @import { Child } from "./dom.js"
 * @typedef {Record<string, string>} Entry A click or a conversion. What is not known is null.
 */

const PAGE_SIZE = 50;
const SUB_IDS = ["sub1", "sub2", "sub3", "sub4", "sub5"];

/** @param {Context} context @param {Entry} entry */
function showDetails(context, entry) {
  const isConversion = "status" in entry;
  const details = facts([
    ["Time", exactMoment(entry.time)],
    ["Outcome", entry.outcome && outcomeBadge(context, entry.outcome)],
    ["Reason", context.outcomes.find(({ outcome }) => outcome === entry.outcome)?.reason],
    ["Order", entry.order_id],
    ["Amount", isConversion && money(entry.amount, entry.currency)],
    ["Status", isConversion && `${words(entry.status)}, since ${exactMoment(entry.updated_at)}`],
    ["Offer", offerName(context, entry.offer_id)],
    ["Affiliate", entry.user_id],
    ["Tracking code", entry.tracking_code],
    ["Click ID", entry.click_id],
    ["First click", entry.first_click_id],
    ["Country", entry.country && country(entry.country)],
    ["Address", entry.ip],
    ["Device", device(entry)],
    ...SUB_IDS.map((name) => /** @type {[string, Child]} */ ([name, entry[name]])),
    ["Referer", entry.referer],
    ["User agent", entry.user_agent],
  ]);
  openDialog(isConversion ? "Conversion" : "Visit", details);
}

/** @param {Entry} click */
const device = (click) => [click.device && words(click.device), click.os, click.browser].filter(Boolean).join(" · ");

/** @param {Context} context @param {Entry} entry @returns {Child[]} */
function cells(context, entry) {
  const time = button("details", moment(entry.time), () => showDetails(context, entry), "quiet");
  const offer = h("div", {}, offerName(context, entry.offer_id), context.isAdmin && h("small", {}, entry.user_id));
  const subIds = SUB_IDS.map((name) => entry[name])
    .filter(Boolean)
    .join(" · ");
  const subIdCell = subIds && h("bdi", { class: "clipped" }, subIds);
  if (!("status" in entry)) {
    return [
      time,
      outcomeBadge(context, entry.outcome),
      offer,
      entry.country && country(entry.country),
      device(entry),
      subIdCell,
    ];
  }
  const status = badge(words(entry.status), { approved: "good", pending: "plain" }[entry.status] ?? "bad");
  return [time, status, offer, money(entry.amount, entry.currency), entry.order_id, subIdCell];
}

/** @param {string} shown */
function nothingToShow(shown) {
  if (shown === "conversions") {
    return empty(
      "No conversions in this period",
      "The advertiser reports each sale to the offer's postback URL, with the {click_id} that its destination was given.",
    );
  }
  return shown === "fraud"
    ? empty("No fraud events in this period", "Forged, expired, future-dated and replayed links would be listed here.")
    : empty(
        "No such visits in this period",
        "Every visit to one of your links is listed here, whether it counted or not.",
      );
}

/** @param {Context} context */
export function activity(context) {
  const kinds = [
    ["", "All visits"],
    ["fraud", "Fraud events"],
    ["conversions", "Conversions"],
  ];
  const show = select("show", kinds, remembered("show"));
  const single = context.outcomes.map(({ outcome }) =>
    h("option", { value: outcome, selected: outcome === remembered("show") }, words(outcome)),
  );
  show.append(h("optgroup", { label: "One outcome" }, ...single));

  function source() {
    const path = show.value === "conversions" ? "conversions" : "clicks";
    const narrowed = show.value === "fraud" ? { fraud: "true" } : path === "clicks" ? { outcome: show.value } : {};
    return { path, query: { ...choice.query(), ...narrowed } };
  }

  const body = h("div", { id: "activity-list" });
  const reload = loader(body, async () => {
    remember({ show: show.value });
    const { path, query } = source();
    let page = await get(path, { ...query, limit: PAGE_SIZE });
    if (!page[path].length) return [nothingToShow(show.value)];
    /** @returns {Child[][]} */
    const rows = () => page[path].map((/** @type {Entry} */ entry) => cells(context, entry));
    const headings =
      path === "clicks" ? ["Outcome", "Offer", "Country", "Device"] : ["Status", "Offer", "Amount", "Order"];
    const list = table(["Time", ...headings, "Sub IDs"], rows(), "entries");
    const more = button("more", "Show older", async () => {
      page = await get(path, { ...query, limit: PAGE_SIZE, cursor: page.next_cursor });
      const added = rows().map(tableRow);
      list.tBodies[0].append(...added);
      added[0]?.querySelector("button")?.focus();
      more.hidden = !page.next_cursor;
    });
    return [h("div", { class: "card" }, list, page.next_cursor && more)];
  });

  const choice = filters(context, reload);
  choice.element.prepend(field("Show", show));
  choice.element.append(
    button("refresh", "Refresh", reload),
    button("export", "Export CSV", async () => {
      const { path, query } = source();
      saveFile(
        `${show.value || path}-${query.from}-to-${query.to}.csv`,
        await getFile(path, { ...query, format: "csv" }),
      );
    }),
  );
  reload();
  return [pageHead("Activity", choice.element), body];
}
