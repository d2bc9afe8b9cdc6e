// Reading a request from `<object>`, from `<ic:informationCard>`, or from a script's options.
import type { Policy } from "../messages";

const TYPE = "application/x-informationcard";
const CLAIMS = "http://schemas.xmlsoap.org/ws/2005/05/identity/claims/";

const hasTag = (element: Element, tag: string): boolean => element.tagName.toLowerCase() === tag;

export function isCard(element: Element): boolean {
  const type = element.getAttribute("type")?.trim().toLowerCase();
  return hasTag(element, "ic:informationcard") || (hasTag(element, "object") && type === TYPE);
}

export function cardElements(): Element[] {
  const tags = ["object", "ic:informationCard"];
  return tags.flatMap((tag) => [...document.getElementsByTagName(tag)]).filter(isCard);
}

/** Read at the moment of use, since scripts set parameters late, and also as properties. */
export function policyOfElement(card: Element): Policy {
  const inside = [...card.querySelectorAll("*")];
  const parameters = inside.filter((element) => hasTag(element, "param"));
  const policy = policyOf([
    ...[...card.attributes].map(({ name, value }): [string, unknown] => [name, value]),
    ...parameters.map((param): [string, unknown] => [
      param.getAttribute("name") ?? "",
      param.getAttribute("value"),
    ]),
    ...Object.entries(card),
  ]);
  for (const add of inside.filter((element) => hasTag(element, "ic:add"))) {
    const isOptional = /^\s*(true|1)\s*$/i.test(add.getAttribute("optional") ?? "");
    policy[isOptional ? "optionalClaims" : "requiredClaims"].push(...words(add.getAttribute("claimType")));
  }
  return withoutRepeats(policy);
}

/** New sites may name a standard claim by its short name. */
export function policyOfOptions(options: Record<string, unknown>): Policy {
  const policy = policyOf(Object.entries(options));
  const uri = (claim: string): string => (claim.includes(":") ? claim : CLAIMS + claim.toLowerCase());
  return withoutRepeats({
    ...policy,
    requiredClaims: policy.requiredClaims.map(uri),
    optionalClaims: policy.optionalClaims.map(uri),
  });
}

function policyOf(entries: [string, unknown][]): Policy {
  const given = new Map(entries.map(([name, value]) => [name.trim().toLowerCase(), value]));
  const text = (name: string): string | null => String(given.get(name) ?? "").trim() || null;
  const version = text("privacyversion") ?? "";
  return {
    issuer: text("issuer"),
    issuerPolicy: text("issuerpolicy"),
    tokenType: text("tokentype"),
    requiredClaims: words(given.get("requiredclaims")),
    optionalClaims: words(given.get("optionalclaims")),
    privacyUrl: text("privacyurl"),
    privacyVersion: (/^\d{1,9}$/.test(version) && Number(version)) || null,
  };
}

function words(list: unknown): string[] {
  return [list].flat().join(" ").split(/\s+/).filter(Boolean);
}

function withoutRepeats(policy: Policy): Policy {
  const required = new Set(policy.requiredClaims);
  const optionalClaims = [...new Set(policy.optionalClaims)].filter((claim) => !required.has(claim));
  return { ...policy, requiredClaims: [...required], optionalClaims };
}
