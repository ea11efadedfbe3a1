import { browserFacts, element, paf, post, show, showPafFailure, showVisitor } from "./page.js";

element("back").setAttribute("href", location.origin.replace("shop.", "news."));

try {
  const visitor = await paf.read();
  showVisitor(visitor);
  if (visitor.preferences?.data.use_browsing_for_personalization) {
    element("greeting").textContent = "Picked for you, as you allowed";
  }
} catch (error) {
  showPafFailure(error);
}

const click = new URLSearchParams(location.search).get("click");
/** @type {Record<string, { value: string | null, note: string }>} */
const findings = await post("/arrival", { url: location.href, click, ...browserFacts() });
for (const [id, { value, note }] of Object.entries(findings)) {
  show(id, value ? "verified" : "failed", value ?? "None", note);
}
