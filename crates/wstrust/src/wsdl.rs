//! The metadata that an issuer publishes.

use cardcase_infocard::{Endpoint, WSX};
use cardcase_xml::ns::WSU;
use cardcase_xml::{Document, Element, Ns};

use crate::envelope::Draft;
use crate::metadata::GET;
use crate::{Addressing, Envelope, Error, Outgoing, Security, WSDL, WSP};

const TNS: Ns = Ns::new("tns", "urn:cardcase:issuer");
const XS: Ns = Ns::new("xs", "http://www.w3.org/2001/XMLSchema");

/// A WSDL with one port for each name, endpoint and policy.
pub fn definitions<'a>(
    ports: impl IntoIterator<Item = (&'a str, &'a Endpoint, &'a Security)>,
) -> Element {
    let named = |element, name: &str| WSDL.element(element).attribute("name", name);
    let (mut policies, mut bindings) = (Vec::new(), Vec::new());
    let mut service = named("service", "TokenService");
    for (name, endpoint, security) in ports {
        let soap = security.soap.wsdl();
        let mut attach = |suffix: &str, assertions: Vec<Element>| {
            (!assertions.is_empty()).then(|| {
                let choice =
                    WSP.element("ExactlyOne").child(WSP.element("All").children(assertions));
                let policy = WSP.element("Policy").declare(security.trust.security_policy());
                policies
                    .push(policy.attribute_in(WSU, "Id", [name, suffix].concat()).child(choice));
                WSP.element("PolicyReference").attribute("URI", format!("#{name}{suffix}"))
            })
        };
        let own = attach("", security.assertions());
        let messages =
            [("input", &security.request), ("output", &security.reply)].map(|(way, parts)| {
                WSDL.element(way)
                    .children(attach(&format!("-{way}"), security.part_assertions(parts)))
                    .child(soap.element("body").attribute("use", "literal"))
            });
        let action =
            soap.element("operation").attribute("soapAction", security.trust.request_action());
        bindings.push(
            named("binding", name)
                .attribute("type", "tns:Trust")
                .children(own)
                .child(
                    soap.element("binding")
                        .attribute("transport", "http://schemas.xmlsoap.org/soap/http"),
                )
                .child(named("operation", "Issue").child(action).children(messages)),
        );
        service = service.child(
            named("port", name)
                .attribute("binding", format!("tns:{name}"))
                .child(soap.element("address").attribute("location", &endpoint.address))
                .child(endpoint.to_element()),
        );
    }
    let messages = ["input", "output"].map(|way| WSDL.element(way).attribute("message", "tns:Any"));
    let root = WSDL.element("definitions").attribute("targetNamespace", TNS.uri);
    [TNS, XS, WSP, WSU]
        .into_iter()
        .fold(root, Element::declare)
        .children(policies)
        .child(named("message", "Any").child(named("part", "body").attribute("type", "xs:anyType")))
        .child(named("portType", "Trust").child(named("operation", "Issue").children(messages)))
        .children(bindings)
        .child(service)
}

/// The reply to a WS-Transfer Get.
pub fn answer_get(request: &[u8], definitions: Element) -> Result<Outgoing, Error> {
    let document = Document::parse(request)?;
    let envelope = Envelope::read(&document)?;
    if envelope.addressing("Action")?.as_deref() != Some(GET) {
        return Err(document.root().missing("the action of a WS-Transfer Get").into());
    }
    let id = envelope.addressing("MessageID")?;
    let section = WSX.element("MetadataSection").attribute("Dialect", WSDL.uri);
    let section = section.attribute("Identifier", TNS.uri).child(definitions);
    let draft =
        Draft::reply(envelope.soap, Addressing::V1_0, format!("{GET}Response"), id.as_deref());
    Ok(draft.with(WSX.element("Metadata").child(section)).unprotected())
}
