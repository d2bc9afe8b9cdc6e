use cardcase_infocard::{AppliesTo, Endpoint, KeyType, Misfit, SELF_ISSUER, claim};
use url::Url;

use super::*;
use crate::{Error, Link, Metadata, Port, Scope, Unsupported, wsdl};

const NAMESPACES: &str = "xmlns='http://schemas.xmlsoap.org/wsdl/' xmlns:t='urn:t' targetNamespace='urn:t' \
    xmlns:soap='http://schemas.xmlsoap.org/wsdl/soap12/' xmlns:p='http://www.w3.org/ns/ws-policy' \
    xmlns:sp='http://schemas.xmlsoap.org/ws/2005/07/securitypolicy' \
    xmlns:wst='http://schemas.xmlsoap.org/ws/2005/02/trust' xmlns:a='http://www.w3.org/2005/08/addressing' \
    xmlns:ic='http://schemas.xmlsoap.org/ws/2005/05/identity'";
const PASSWORD: &str = "<sp:SignedSupportingTokens><p:Policy><sp:UsernameToken/></p:Policy></sp:SignedSupportingTokens>";

fn document(content: &str) -> Vec<u8> {
    format!("<definitions {NAMESPACES}>{content}</definitions>").into()
}

fn service(policy: &str) -> String {
    format!(
        "<binding name='b'>{policy}</binding><service><port name='p' binding='t:b'>\
         <soap:address location='https://sts.test/'/></port></service>"
    )
}

fn port(assertions: &str) -> Port {
    let mut metadata = Metadata::default();
    let policy = format!("<p:Policy xml:id='self'>{assertions}</p:Policy>");
    metadata.add(None, &document(&service(&policy))).unwrap();
    metadata.ports().remove(0)
}

fn transport(inside: &str) -> String {
    format!("<sp:TransportBinding><p:Policy>{inside}</p:Policy></sp:TransportBinding>{PASSWORD}")
}

fn transport_with_suite(choices: &str) -> String {
    transport(&format!("<sp:AlgorithmSuite><p:Policy>{choices}</p:Policy></sp:AlgorithmSuite>"))
}

/// A binding that encrypts with its suite.
fn suite(choices: &str) -> String {
    transport_with_suite(choices).replace("TransportBinding", "SymmetricBinding")
}

#[test]
fn what_an_issuer_publishes_reads_back_the_same() {
    let personal = Policy {
        issuer: Some(SELF_ISSUER.into()),
        key_type: KeyType::Asymmetric,
        ..Policy::default().normalized()
    };
    let tokens =
        [Token::Password, Token::Kerberos, Token::Certificate, Token::Issued(personal.into())];
    let endpoint = Endpoint { address: "https://sts.test/".into(), ..Endpoint::default() };
    let mut count = 0;
    for (soap, trust) in Soap::ALL.into_iter().zip(Trust::ALL) {
        for (binding, token) in Binding::ALL.iter().flat_map(|b| tokens.iter().map(move |t| (b, t)))
        {
            let Some(usual) = Security::usual(*binding, token.clone(), soap, trust) else {
                continue;
            };
            let mut metadata = Metadata::default();
            let text = wsdl::definitions([("p", &endpoint, &usual)]).to_string();
            metadata.add(None, text.as_bytes()).unwrap();
            let read = metadata.ports_at("https://STS.test")[0].security(|_| true).unwrap().clone();
            assert_eq!(read.reply.signs("RelatesTo"), usual.reply.signs("RelatesTo"));
            let (request, reply) = (usual.request.clone(), usual.reply.clone());
            assert_eq!(Security { request, reply, ..read }, usual);
            count += 1;
        }
    }
    assert_eq!(count, 18);
}

#[test]
fn the_first_alternative_that_can_be_met_is_taken() {
    let choices = "<p:ExactlyOne><sp:TripleDes/><sp:Basic192Sha256/><sp:Basic128/></p:ExactlyOne>";
    let port = port(&(suite(choices) + "<t:Gzip p:Optional='true'/>"));
    assert_eq!(port.alternatives.len(), 6);
    assert_eq!(port.security(|_| true).unwrap().suite, Suite { key_bytes: 24, hash: Hash::Sha256 });
}

#[test]
fn a_transport_binding_needs_only_what_it_uses_of_its_suite() {
    let suite_of = |policy: &str| port(policy).security(|_| true).map(|security| security.suite);
    let signing = |name| {
        let policy = transport_with_suite(name).replace("UsernameToken", "X509Token");
        suite_of(&policy.replace("SignedSupporting", "EndorsingSupporting"))
    };
    for name in ["<sp:TripleDes/>", "<sp:Basic256Rsa15/>", "<t:Basic128GCM/>"] {
        assert!(suite_of(&transport_with_suite(name)).is_ok(), "{name}");
    }
    let sha256 = Suite { key_bytes: 24, hash: Hash::Sha256 };
    assert_eq!(signing("<sp:TripleDesSha256Rsa15/>").unwrap(), sha256);
    assert!(signing("<t:Basic128GCM/>").unwrap_err().to_string().contains("<Basic128GCM>"));
}

#[test]
fn what_cannot_be_met_is_named() {
    for (policy, name) in [
        (suite("<sp:Basic256Rsa15/>"), "<Basic256Rsa15>"),
        (transport("<sp:EncryptBeforeSigning/>"), "<EncryptBeforeSigning>"),
        (transport("") + "<t:Reliable/>", "<Reliable>"),
        (transport("").replace("<sp:UsernameToken/>", "<sp:SamlToken/>"), "<SamlToken>"),
        (transport("") + "<p:PolicyReference URI='#gone'/>", "#gone"),
    ] {
        let message = port(&policy).security(|_| true).unwrap_err().to_string();
        assert!(message.contains(name), "{message}");
    }
}

#[test]
fn circles_and_explosions_stop_at_the_limit() {
    for policy in ["<p:PolicyReference URI='#self'/>".repeat(2), "<t:A p:Optional='1'/>".repeat(40)]
    {
        assert_eq!(port(&policy).alternatives, [Err(Unsupported::TooComplex)]);
    }
}

#[test]
fn imports_and_policies_are_followed_across_documents() {
    let url = |path: &str| Url::parse("https://sts.test/mex/").unwrap().join(path).unwrap();
    let mut metadata = Metadata::default();
    let main = "<import location='more.wsdl'/><import location=''/>".to_owned()
        + &service("<p:PolicyReference URI='../policy#it'/>");
    let links = metadata.add(Some(&url("")), &document(&main)).unwrap();
    assert_eq!(links, ["more.wsdl", "../policy"].map(|to| Link { url: url(to), transfer: false }));
    for (link, name) in links.iter().zip(["<sp:Basic128/>", "<sp:Basic192/>"]) {
        let text =
            format!("<import location='/mex/'/><p:Policy xml:id='it'>{}</p:Policy>", suite(name));
        assert_eq!(metadata.add(Some(&link.url), &document(&text)), Ok(Vec::new()));
    }
    assert_eq!(metadata.ports()[0].security(|_| true).unwrap().suite.key_bytes, 24);

    let imports =
        |count| String::from_iter((0..count).map(|n| format!("<import location='{n}'/>")));
    let add = |content: &str| Metadata::default().add(Some(&url("")), &document(content));
    assert_eq!(add(&imports(32)).unwrap().len(), 32);
    assert_eq!(add(&imports(33)), Err(Error::TooManyImports(32)));
}

#[test]
fn a_sites_template_cannot_speak_for_the_selector() {
    let template = format!(
        "<sp:IssuedToken><sp:RequestSecurityTokenTemplate><ic:ClientPseudonym/><wst:UseKey/><t:Level/>\
         <wst:Claims><ic:ClaimType Uri='{}'/><ic:ClaimType Uri='urn:age' Optional='true'/></wst:Claims>\
         </sp:RequestSecurityTokenTemplate></sp:IssuedToken>\
         <ic:PrivacyNotice Version='2'>https://site.test/privacy</ic:PrivacyNotice>",
        claim::PPID
    );
    let wanted = port(&template).wants.unwrap().unwrap();
    assert_eq!(
        (wanted.required, wanted.optional),
        (vec![claim::PPID.into()], vec!["urn:age".into()])
    );
    assert_eq!(wanted.key_type, KeyType::Asymmetric);
    assert_eq!(wanted.privacy_notice.unwrap().version, Some(2));
    let kept = wanted.template.iter().map(|kept| kept.parse().unwrap().root().name().to_owned());
    assert_eq!(Vec::from_iter(kept), ["Level"]);
}

#[test]
fn promise_36_the_site_is_named_only_where_the_table_demands() {
    let endpoint = |address: &str| Endpoint { address: address.into(), ..Endpoint::default() };
    let applies_to = crate::WSP.element("AppliesTo").child(endpoint("urn:stated").to_element());
    let named = |card, stated: bool| {
        let policy = Policy { applies_to: stated.then(|| applies_to.clone()), ..Policy::default() };
        let scope = Scope::decide(card, &policy, &endpoint("urn:actual"))?;
        Ok(scope.site().unwrap().map(|site| site.address))
    };
    assert_eq!(named(AppliesTo::Required, true), Ok(Some("urn:stated".into())));
    assert_eq!(named(AppliesTo::Required, false), Ok(Some("urn:actual".into())));
    assert_eq!(named(AppliesTo::Optional, true), Ok(Some("urn:stated".into())));
    assert_eq!(named(AppliesTo::Optional, false), Ok(None));
    assert_eq!(named(AppliesTo::Never, true), Err(Misfit::RefusesAppliesTo));
    assert_eq!(named(AppliesTo::Never, false), Ok(None));
}
