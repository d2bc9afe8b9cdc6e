//! The SAML 1.1 responder (core §3), over SOAP.

use std::sync::PoisonError;

use cardcase_infocard::self_issued::LIFETIME;
use cardcase_saml::protocol::{self, Code, Designator, Query, Reason, Request, Response, Status};
use cardcase_saml::{
    Assertion, Attribute, AttributeStatement, AuthenticationStatement, AuthorizationStatement,
    Conditions, Signed, Subject, Verified, Version,
};
use cardcase_xml::time::SKEW;
use cardcase_xml::{Document, Element, Error, Hash, Node, system_rng};
use jiff::Timestamp;
use sha2::{Digest as _, Sha256};

use super::assertion_log::Entry;
use super::{Caller, Person};
use crate::issuer::answer::for_the_log;
use crate::issuer::{Answer, Directory, Issuer};

/// A request's size is limited, because each caller's key may be tried on it before its sender is
/// known.
const MAX_REQUEST_BYTES: usize = 256 << 10;
const MAX_LOOK_UPS: usize = 32;
const UNSPECIFIED_NAME: &str = "urn:oasis:names:tc:SAML:1.1:nameid-format:unspecified";

impl Issuer {
    pub(crate) fn answer_query(
        &self,
        body: &[u8],
        directory: &dyn Directory,
        now: Timestamp,
    ) -> Answer {
        if self.services.callers.is_empty() {
            return Answer::not_found();
        }
        if body.len() > MAX_REQUEST_BYTES {
            return Answer::text(413, "the request is larger than the limit of 256 KiB");
        }
        let reply = Document::parse(body).and_then(|document| {
            let request = protocol::message(document.root())?.expect(protocol::SAMLP, "Request")?;
            let response = self.response(request, directory, now);
            Ok((response.sign(&self.key, Hash::Sha256, self.key_info())?, response.status))
        });
        let (status, envelope, refusal) = match reply {
            Ok((response, status)) => (
                200,
                protocol::envelope(response),
                (status.code != Code::Success).then(|| status.to_string()),
            ),
            Err(error) => (500, protocol::fault(&error.to_string()), Some(error.to_string())),
        };
        let refusal = refusal.as_deref().map(for_the_log);
        Answer {
            status,
            content_type: "text/xml; charset=utf-8",
            body: envelope.to_string(),
            refusal,
        }
    }

    fn response(&self, node: Node<'_>, directory: &dyn Directory, now: Timestamp) -> Response {
        let is_id = |id: &&str| {
            id.len() <= 256
                && id.starts_with(|c: char| c.is_alphabetic() || c == '_')
                && id.chars().all(|c| c.is_alphanumeric() || "_-.".contains(c))
        };
        let mut response = Response {
            // §4.1.4: never higher than the request's.
            version: Version::read(node).unwrap_or_default().min(Version::V1_1),
            id: cardcase_saml::new_id(&mut system_rng()),
            in_response_to: node.attribute("RequestID").filter(is_id).map(Into::into),
            issued: now,
            recipient: None,
            status: Status::default(),
            assertions: Vec::new(),
        };
        let outcome = self.authenticate_caller(node, now).and_then(|(caller, request)| {
            response.recipient = Some(caller.name.clone());
            self.assertions(caller, &request, directory, now)
        });
        match outcome {
            Ok(assertions) => Response { assertions, ..response },
            Err(status) => Response { status: *status, ..response },
        }
    }

    fn authenticate_caller(
        &self,
        node: Node<'_>,
        now: Timestamp,
    ) -> Result<(&Caller, Verified<Request>), Box<Status>> {
        let malformed = |error: Error| Box::new(Status::failure(Code::Requester, None, error));
        if let Some(mismatch) = Status::of_version(Version::read(node).map_err(malformed)?) {
            return Err(mismatch.into());
        }
        let stranger = || denied("the request is not signed by a known caller");
        let signed = Signed::<Request>::new(node).map_err(|_| stranger())?;
        let mut tried = self.services.callers.iter().filter_map(|caller| {
            let own = &caller.certificate;
            let key = own.rsa_key().ok().filter(|_| own.is_current(now))?;
            Some((caller, signed.verify(&key)))
        });
        let (caller, request) = tried
            .find(|(_, outcome)| !matches!(outcome, Err(Error::BadSignature)))
            .ok_or_else(stranger)?;
        let request = request.map_err(malformed)?;
        if now.duration_since(request.issued).abs() > SKEW {
            return Err(denied(
                "the request is not from the last 5 minutes; one of the two clocks may be wrong",
            ));
        }
        let key = Sha256::digest(format!("{} {}", caller.name, request.id)).into();
        let mut answered = self.answered.lock().unwrap_or_else(PoisonError::into_inner);
        match answered.admit(key, (request.issued + SKEW).into(), now.into()) {
            true => Ok((caller, request)),
            false => Err(denied("the request has been answered before")),
        }
    }

    fn assertions(
        &self,
        caller: &Caller,
        request: &Request,
        directory: &dyn Directory,
        now: Timestamp,
    ) -> Result<Vec<Element>, Box<Status>> {
        let subject = match (&request.query, request.query.subject()) {
            (Query::AssertionIds(keys) | Query::Artifacts(keys), _) => {
                return self.look_up(caller, request, keys, now);
            }
            (_, Some(subject)) => subject,
            (_, None) => {
                return Err(Status::failure(
                    Code::Responder,
                    None,
                    "this kind of query is not answered",
                )
                .into());
            }
        };
        // The caller's rights are checked before the directory is asked, so that the answer does
        // not tell which users exist.
        check_allowed(caller, subject.name.as_ref().map(|name| &*name.value), &request.query)?;
        let user = self.user_of(subject);
        let Some((user, person)) = user.and_then(|user| Some((user, directory.person(user)?)))
        else {
            return Ok(Vec::new());
        };
        let Some(statements) = self.statements(caller, user, &person, &request.query) else {
            return Ok(Vec::new());
        };
        let assertion = Assertion {
            id: cardcase_saml::new_id(&mut system_rng()),
            issuer: self.url.clone(),
            issued: now,
            conditions: Conditions {
                // A decision must not be cached, since a permission can be withdrawn at any moment.
                do_not_cache: !statements.authorization_statements.is_empty(),
                ..Conditions::new(now, LIFETIME, Some(&caller.name))
            },
            ..statements
        };
        if !request.can_take(&assertion) {
            return Ok(Vec::new());
        }
        let signed = assertion.sign(&self.key, Hash::Sha256, self.key_info());
        let signed = signed.map_err(|error| Status::failure(Code::Responder, None, error))?;
        if !assertion.conditions.do_not_cache {
            let entry = Entry {
                assertion,
                signed: signed.clone(),
                user: Some(user.into()),
                level: None,
                artifact: None,
            };
            self.services.assertion_log().add(entry);
        }
        Ok(vec![signed])
    }

    /// A statement would have to repeat a confirmation (§3.4.4), and we vouch for none.
    fn user_of<'s>(&self, subject: &'s Subject) -> Option<&'s str> {
        let name = subject.name.as_ref().filter(|_| subject.confirmation_methods.is_empty())?;
        let ours = name.qualifier.as_ref().is_none_or(|qualifier| *qualifier == self.url)
            && name.format.as_ref().is_none_or(|format| format == UNSPECIFIED_NAME);
        ours.then_some(&name.value)
    }

    /// An assertion with only its statements filled in, if there is anything to state.
    fn statements(
        &self,
        caller: &Caller,
        user: &str,
        person: &Person,
        query: &Query,
    ) -> Option<Assertion> {
        let (mut assertion, subject) = (Assertion::default(), query.subject()?.clone());
        match query {
            Query::Attribute { designators, .. } => {
                let told = person.claims.iter().filter(|(uri, values)| {
                    let asked =
                        designators.is_empty() || designators.contains(&Designator::of_claim(uri));
                    asked && caller.claims.contains(uri) && !values.is_empty()
                });
                let attributes = Vec::from_iter(
                    told.map(|(uri, values)| Attribute::of_claim(uri, values.clone())),
                );
                assertion.attribute_statements.extend(
                    (!attributes.is_empty()).then_some(AttributeStatement { subject, attributes }),
                );
            }
            Query::Authentication { method: asked, .. } => {
                let sign_ins = self.services.assertion_log().sign_ins(user).into_iter();
                let sign_ins = sign_ins
                    .filter(|(method, _)| asked.as_ref().is_none_or(|asked| asked == method));
                assertion.authentication_statements.extend(sign_ins.map(|(method, instant)| {
                    AuthenticationStatement {
                        subject: subject.clone(),
                        method: method.into(),
                        instant,
                        ..Default::default()
                    }
                }));
            }
            Query::Authorization { resource, actions, .. } => {
                assertion.authorization_statements.push(AuthorizationStatement {
                    subject,
                    resource: resource.clone(),
                    decision: person.decide(resource, actions),
                    actions: actions.clone(),
                    evidence: Vec::new(),
                })
            }
            _ => {}
        }
        let has_any = assertion.subjects().next().is_some();
        has_any.then_some(assertion)
    }

    /// Finds assertions that were issued to this caller. Another caller's get the same answer as
    /// those that never existed. An artifact serves once.
    fn look_up(
        &self,
        caller: &Caller,
        request: &Request,
        keys: &[String],
        now: Timestamp,
    ) -> Result<Vec<Element>, Box<Status>> {
        if keys.len() > MAX_LOOK_UPS {
            return Err(Status::failure(
                Code::Responder,
                Some(Reason::TooManyResponses),
                "ask for at most 32 at a time",
            )
            .into());
        }
        let by_artifact = matches!(request.query, Query::Artifacts(_));
        let is_callers = |entry: &Entry| {
            let mut audiences = entry.assertion.conditions.audience_restrictions.iter().flatten();
            audiences.any(|audience| caller.is_at(audience))
                && caller.may_know(entry.user.as_deref())
                && request.can_take(&entry.assertion)
        };
        let mut assertion_log = self.services.assertion_log();
        // Repeats are dropped, since one assertion twice would give two elements the same ID.
        let found = std::collections::BTreeSet::from_iter(keys).into_iter().filter_map(|key| {
            let is_named = |entry: &Entry| {
                if by_artifact {
                    entry.artifact.as_ref() == Some(key)
                } else {
                    entry.assertion.id == *key
                }
            };
            let entry = assertion_log.find(now, |entry| is_named(entry) && is_callers(entry))?;
            entry.artifact = None;
            Some(entry.signed.clone())
        });
        Ok(found.collect())
    }
}

fn check_allowed(caller: &Caller, user: Option<&str>, query: &Query) -> Result<(), Box<Status>> {
    if !caller.may_know(user) {
        return Err(denied("this caller may not ask about that subject"));
    }
    match query {
        Query::Authentication { .. } if !caller.sign_ins => {
            Err(denied("this caller may not ask about sign-ins"))
        }
        Query::Attribute { resource: Some(resource), .. }
        | Query::Authorization { resource, .. }
            if !caller.has_resource(resource) =>
        {
            Err(Status::failure(
                Code::Responder,
                Some(Reason::ResourceNotRecognized),
                "that is not one of this caller's resources",
            )
            .into())
        }
        _ => Ok(()),
    }
}

fn denied(cause: &str) -> Box<Status> {
    Status::failure(Code::Requester, Some(Reason::RequestDenied), cause).into()
}
