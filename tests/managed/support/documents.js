// What other people's services publish and answer, written out as they would.
import { der } from "./issuer.js";

export const IC = "http://schemas.xmlsoap.org/ws/2005/05/identity";
export const WST = "http://schemas.xmlsoap.org/ws/2005/02/trust";
export const SAML = "urn:oasis:names:tc:SAML:1.0:assertion";
export const BEARER = `<t:KeyType>${IC}/NoProofKey</t:KeyType>`;
const WSS = "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity";
const NAMESPACES = `xmlns:ic="${IC}" xmlns:t="${WST}" xmlns:a="http://www.w3.org/2005/08/addressing"
  xmlns:wsp="http://schemas.xmlsoap.org/ws/2004/09/policy" xmlns:x="http://schemas.xmlsoap.org/ws/2004/09/mex"
  xmlns:sp="http://schemas.xmlsoap.org/ws/2005/07/securitypolicy" xmlns:wsu="${WSS}-utility-1.0.xsd"`;

export const claims = (required, optional = []) =>
  `<t:Claims Dialect="${IC}">${[...required, ...optional]
    .map((name) => `<ic:ClaimType Uri="${IC}/claims/${name}" Optional="${optional.includes(name)}"/>`)
    .join("")}</t:Claims>`;

export const appliesTo = (address) =>
  `<wsp:AppliesTo><a:EndpointReference><a:Address>${address}</a:Address></a:EndpointReference></wsp:AppliesTo>`;

/** A policy that wants a token over TLS, from `issuer` whose metadata is at `mex`. */
export function policy({ template = "", issuer, mex, more = "" }) {
  const reference = `<x:MetadataReference><a:Address>${mex}</a:Address></x:MetadataReference>`;
  const metadata = `<a:Metadata><x:Metadata><x:MetadataSection>${reference}</x:MetadataSection></x:Metadata></a:Metadata>`;
  return `<wsp:Policy wsu:Id="policy" ${NAMESPACES}>
    <sp:TransportBinding><wsp:Policy>
      <sp:TransportToken><wsp:Policy><sp:HttpsToken/></wsp:Policy></sp:TransportToken><sp:IncludeTimestamp/>
    </wsp:Policy></sp:TransportBinding>
    <sp:EndorsingSupportingTokens><wsp:Policy><sp:IssuedToken>
      ${issuer ? `<sp:Issuer><a:Address>${issuer}</a:Address>${mex ? metadata : ""}</sp:Issuer>` : ""}
      <sp:RequestSecurityTokenTemplate>${template}</sp:RequestSecurityTokenTemplate>
    </sp:IssuedToken></wsp:Policy></sp:EndorsingSupportingTokens>${more}
  </wsp:Policy>`;
}

/** A service at `address` with that policy, and with `certificate` as its identity. */
export function wsdl(address, { certificate, ...wants }) {
  const identity = () => `<Identity xmlns="http://schemas.xmlsoap.org/ws/2006/02/addressingidentity">
    <KeyInfo xmlns="http://www.w3.org/2000/09/xmldsig#"><X509Data>
    <X509Certificate>${der(certificate)}</X509Certificate></X509Data></KeyInfo></Identity>`;
  return `<definitions xmlns="http://schemas.xmlsoap.org/wsdl/" targetNamespace="${address}" xmlns:tns="${address}"
      xmlns:soap="http://schemas.xmlsoap.org/wsdl/soap12/" ${NAMESPACES}>
    ${policy(wants)}
    <binding name="Binding"><wsp:PolicyReference URI="#policy"/></binding>
    <service name="Service"><port name="Port" binding="tns:Binding"><soap:address location="${address}"/>
      <a:EndpointReference><a:Address>${address}</a:Address>${certificate ? identity() : ""}</a:EndpointReference>
    </port></service>
  </definitions>`;
}

/** A SOAP 1.2 message, stamped `minutes` from now unless that is null. */
export function envelope(body, { minutes = 0, header = "" } = {}) {
  const created = new Date(Date.now() + minutes * 60_000).toISOString();
  const stamp = `<Security xmlns="${WSS}-secext-1.0.xsd"><wsu:Timestamp><wsu:Created>${created}</wsu:Created></wsu:Timestamp></Security>`;
  return `<s:Envelope xmlns:s="http://www.w3.org/2003/05/soap-envelope" ${NAMESPACES}>
    <s:Header>${header}${minutes === null ? "" : stamp}</s:Header><s:Body>${body}</s:Body></s:Envelope>`;
}

export const response = (token, more = "") =>
  `<t:RequestSecurityTokenResponse><t:RequestedSecurityToken>${token}</t:RequestedSecurityToken>${more}</t:RequestSecurityTokenResponse>`;

export const fault = (code, detail = "") => ({
  status: 500,
  body: envelope(
    `<s:Fault><s:Code><s:Value>s:Sender</s:Value><s:Subcode><s:Value>${code}</s:Value></s:Subcode></s:Code>
    <s:Reason><s:Text xml:lang="en">No.</s:Text></s:Reason><s:Detail>${detail}</s:Detail></s:Fault>`,
    { minutes: null },
  ),
});
