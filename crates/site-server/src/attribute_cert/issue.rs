use std::io::Write as _;
use std::path::PathBuf;

use anyhow::{Context as _, Result};
use cardcase_pki::attribute_cert::{
    Attribute, Clearance, Draft, Extensions, Holder, HolderForm, PEM_LABEL, Sealed,
    ServiceIdentity, Target, Value, Values,
};
use cardcase_pki::{GeneralName, pem};
use cardcase_xml::system_rng;
use jiff::{SignedDuration, Timestamp};

use super::Authority;
use crate::files;
use crate::verify::parse_time;

/// So that a verifier whose clock is behind takes it at once.
const HEAD_START: SignedDuration = SignedDuration::from_mins(5);

#[derive(clap::Args)]
#[command(
    after_help = "A NAME is a host, an IP or email address, a URI, an _srv.name or a distinguished name."
)]
pub(crate) struct Issue {
    #[command(flatten)]
    authority: Authority,
    /// The holder's certificate.
    #[arg(long, value_name = "CERT.pem")]
    holder: PathBuf,
    /// How the holder is told. By name or by key, it outlives a renewal of their certificate.
    #[arg(long, value_enum, default_value_t = Form::IssuerSerial)]
    holder_form: Form,
    /// When it begins, if not now.
    #[arg(long, value_name = "TIME", value_parser = parse_time)]
    from: Option<Timestamp>,
    /// How long it lasts.
    #[arg(long, default_value_t = 8, value_parser = clap::value_parser!(u32).range(1..=87_600))]
    hours: u32,
    /// Write here, and not to standard output.
    #[arg(long, value_name = "FILE.pem")]
    out: Option<PathBuf>,
    #[command(flatten)]
    attributes: Attributes,
    #[command(flatten)]
    limits: Limits,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Form {
    IssuerSerial,
    Name,
    KeyDigest,
    CertificateDigest,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Attributes")]
struct Attributes {
    /// A role, such as urn:example:editor.
    #[arg(long, value_name = "URI")]
    role: Vec<GeneralName>,
    /// A group that the holder is in.
    #[arg(long, value_name = "TEXT")]
    group: Vec<String>,
    /// A clearance, such as 1.3.6.1.4.1.32473.1:secret, as POLICY:CLASS[,CLASS][;CATEGORY=TEXT].
    #[arg(long)]
    clearance: Vec<Clearance>,
    /// Who pays.
    #[arg(long, value_name = "TEXT")]
    charging_identity: Vec<String>,
    /// Who the holder is at a service.
    #[arg(long, num_args = 2, value_names = ["SERVICE", "NAME"])]
    access_identity: Vec<GeneralName>,
    /// What the holder signs in to a service with. The file holds the secret.
    #[arg(long, num_args = 3, value_names = ["SERVICE", "NAME", "FILE"], requires = "encrypt_for")]
    authentication_info: Vec<String>,
    /// Who defines the roles, groups and charging identities, if not the authority.
    #[arg(long, value_name = "NAME")]
    defined_by: Vec<GeneralName>,
    /// Encrypt the attributes, so that only the holders of these RSA certificates can read them.
    #[arg(long, value_name = "CERT.pem")]
    encrypt_for: Vec<PathBuf>,
}

#[derive(clap::Args)]
#[command(
    next_help_heading = "Where it may be used. With neither --crl nor --ocsp it is never revoked"
)]
struct Limits {
    /// A server that may accept it. With no target, any may.
    #[arg(long, value_name = "NAME")]
    target: Vec<GeneralName>,
    /// A group of servers that may accept it.
    #[arg(long, value_name = "NAME")]
    target_group: Vec<GeneralName>,
    /// Servers that may pass it on among themselves, separated by spaces. Repeat for another set.
    #[arg(long, value_name = "NAMES")]
    proxy_set: Vec<String>,
    /// What logs are to call the holder: up to 20 bytes that only you can trace.
    #[arg(long, value_name = "TEXT")]
    audit_identity: Option<String>,
    /// Where the list from `attribute-cert revoke` is served.
    #[arg(long, value_name = "URL")]
    crl: Option<GeneralName>,
    /// Where your OCSP responder is.
    #[arg(long, value_name = "URL")]
    ocsp: Option<GeneralName>,
}

impl Issue {
    pub(super) fn run(self) -> Result<()> {
        let form = match self.holder_form {
            Form::IssuerSerial => HolderForm::IssuerSerial,
            Form::Name => HolderForm::Name,
            Form::KeyDigest => HolderForm::KeyDigest,
            Form::CertificateDigest => HolderForm::CertificateDigest,
        };
        let now = Timestamp::now();
        let mut draft = Draft {
            holder: Holder::new(&files::parse(&self.holder, pem::certificate)?, form)?,
            attributes: self.attributes.list()?,
            sealed: Vec::new(),
            not_before: self.from.unwrap_or(now - HEAD_START),
            not_after: self
                .from
                .unwrap_or(now)
                .checked_add(SignedDuration::from_hours(self.hours.into()))?,
            extensions: self.limits.extensions()?,
        };
        let recipients =
            self.attributes.encrypt_for.iter().map(|path| files::parse(path, pem::certificate));
        let recipients: Vec<_> = recipients.collect::<Result<_>>()?;
        if !recipients.is_empty() {
            draft
                .sealed
                .push(Sealed { attributes: std::mem::take(&mut draft.attributes), recipients });
        }
        let signed = draft
            .sign(&self.authority.signer()?, &mut system_rng())
            .context("it cannot be issued")?;
        let text = pem::encode(PEM_LABEL, signed.der());
        match &self.out {
            Some(path) => files::write_private(path, text),
            None => Ok(write!(std::io::stdout(), "{text}")?),
        }
    }
}

impl Attributes {
    fn list(&self) -> Result<Vec<Attribute>> {
        let authority = || self.defined_by.clone();
        let values = |texts: &[String]| {
            (!texts.is_empty()).then(|| Values {
                authority: authority(),
                values: texts.iter().cloned().map(Value::Text).collect(),
            })
        };
        let mut list = Vec::from_iter(
            self.role.iter().cloned().map(|name| Attribute::Role { name, authority: authority() }),
        );
        list.extend(values(&self.group).map(Attribute::Group));
        list.extend(self.clearance.iter().cloned().map(Attribute::Clearance));
        list.extend(values(&self.charging_identity).map(Attribute::ChargingIdentity));
        for [service, identity] in self.access_identity.as_chunks().0.iter().cloned() {
            list.push(Attribute::AccessIdentity(ServiceIdentity {
                service,
                identity,
                secret: None,
            }));
        }
        for [service, identity, path] in self.authentication_info.as_chunks().0 {
            let file = files::read(path.as_ref())?;
            let secret = [&b"\r\n"[..], b"\n"]
                .iter()
                .find_map(|end| file.strip_suffix(*end))
                .unwrap_or(&file);
            let at = ServiceIdentity {
                service: service.parse()?,
                identity: identity.parse()?,
                secret: Some(secret.into()),
            };
            list.push(Attribute::AuthenticationInfo(at));
        }
        Ok(list)
    }
}

impl Limits {
    fn extensions(self) -> Result<Extensions> {
        let names = self.target.into_iter().map(Target::Name);
        let targets = Vec::from_iter(names.chain(self.target_group.into_iter().map(Target::Group)));
        let set = |names: &String| {
            names.split_whitespace().map(|name| name.parse().map(Target::Name)).collect()
        };
        let sets: Vec<_> = self.proxy_set.iter().map(set).collect::<Result<_, _>>()?;
        Ok(Extensions {
            audit_identity: self.audit_identity.map(String::into_bytes),
            targets: (!targets.is_empty()).then_some(targets),
            proxy_sets: (!sets.is_empty()).then_some(sets),
            never_revoked: self.crl.is_none() && self.ocsp.is_none(),
            crl: Vec::from_iter(self.crl),
            ocsp: Vec::from_iter(self.ocsp),
        })
    }
}
