//! Reading a fault of either version of SOAP.

use cardcase_infocard::IC;
use cardcase_xml::Node;

use super::FaultCode::RequestFailed;
use super::{CODES, Fault};
use crate::{Envelope, Error};

impl Fault {
    /// The fault in an envelope, if that is what it holds.
    pub fn read(envelope: Envelope<'_>) -> Result<Option<Self>, Error> {
        let Some(fault) = envelope.body.optional(envelope.soap.ns(), "Fault")? else {
            return Ok(None);
        };
        let named = |names: [&'static str; 2]| {
            fault.children().filter(move |child| names.contains(&child.name()))
        };
        let codes = named(["Code", "faultcode"]).flat_map(Node::descendants);
        let written_codes: Vec<_> = codes
            .filter(|node| ["Value", "faultcode"].contains(&node.name()))
            // Text inside several of them would be copied for each.
            .filter(|node| node.children().next().is_none())
            .map(Node::trimmed)
            .collect();
        // By local name: WS-Security and WS-Trust both define some, and to the same effect.
        let known = written_codes.iter().rev().find_map(|code| {
            CODES.iter().find(|(_, name, _)| code.rsplit(':').next() == Some(name))
        });
        let reason = named(["Reason", "faultstring"]).next();
        // WS-Addressing moves the detail of a SOAP 1.1 fault into a header.
        let moved = envelope.headers().filter(|header| header.name() == "FaultDetail");
        let detail: Vec<_> =
            named(["Detail", "detail"]).chain(moved).flat_map(Node::descendants).collect();
        let claims = detail.iter().filter(|node| node.is(IC, "ClaimType"));
        let card = detail.iter().find(|node| node.is(IC, "InformationCardReference"));
        Ok(Some(Self {
            code: known.map_or(RequestFailed, |(code, ..)| *code),
            written_codes,
            reason: reason
                .map(|node| node.children().next().unwrap_or(node).trimmed())
                .unwrap_or_default(),
            claims: claims.filter_map(|node| node.attribute("Uri")).map(Into::into).collect(),
            card: card.map(|node| node.lift().into()),
        }))
    }
}
