use std::collections::BTreeMap;
use std::io::Write as _;
use std::path::PathBuf;

use anyhow::{Context as _, Result};
use cardcase_pki::attribute_cert::{
    AttributeCertificate, Lookup, Party, Presentation, Validated, Verifier,
};
use cardcase_pki::{GeneralName, Roots, pem};
use cardcase_xml::text::inert;
use jiff::Timestamp;
use serde_json::json;

use crate::verify::parse_time;
use crate::{files, http};

#[derive(clap::Args)]
pub(crate) struct Verify {
    /// The attribute certificate, as PEM or DER.
    file: PathBuf,
    /// The certificate that the holder authenticated with, then any intermediates.
    #[arg(long, value_name = "CHAIN.pem")]
    holder: PathBuf,
    /// A trusted attribute authority's certificate, then any intermediates.
    #[arg(long, value_name = "CHAIN.pem", required = true)]
    authority: Vec<PathBuf>,
    /// The trusted certificate authorities of both.
    #[arg(long, value_name = "ROOTS.pem")]
    roots: PathBuf,
    /// A name of the server that is verifying, for a certificate with targets.
    #[arg(long)]
    name: Vec<GeneralName>,
    /// A target group that the server is in.
    #[arg(long, value_name = "NAME")]
    group: Vec<GeneralName>,
    /// A server that passed it on, when the holder did not present it.
    #[arg(long, value_name = "NAME")]
    via: Vec<GeneralName>,
    /// The server's certificate and RSA key, for attributes that are encrypted to it.
    #[arg(long, num_args = 2, value_names = ["CERT.pem", "KEY.pem"])]
    decrypt_with: Vec<PathBuf>,
    /// Check as at this time, such as 2016-02-01T00:00:00Z.
    #[arg(long, value_name = "TIME", value_parser = parse_time)]
    at: Option<Timestamp>,
    #[arg(long)]
    json: bool,
}

impl Verify {
    pub(super) fn run(self) -> Result<()> {
        let certificate = files::parse(&self.file, AttributeCertificate::read)?;
        let proxies = Vec::from_iter(
            self.via.iter().map(|name| Party { names: vec![name.clone()], groups: Vec::new() }),
        );
        let presented = Presentation {
            holder: &files::parse(&self.holder, pem::chain)?,
            proxies: &proxies,
            now: self.at.unwrap_or_else(Timestamp::now),
        };
        let outcome = self.verifier()?.validate(&certificate, presented, &|lookup| match lookup {
            Lookup::Crl { url } => http::revocation(url, None),
            Lookup::Ocsp { url, request } => http::revocation(url, Some(request)),
        });
        if let (Err(violation), true) = (&outcome, self.json) {
            let (rule, section) = (violation.rule.to_string(), violation.rule.section());
            let report = json!({ "valid": false, "rule": rule, "section": section, "cause": violation.cause });
            writeln!(std::io::stdout(), "{}", crate::to_json(&report))?;
        }
        let valid = outcome.context("the attribute certificate fails a rule")?;
        Ok(writeln!(std::io::stdout(), "{}", self.report(&valid))?)
    }

    fn verifier(&self) -> Result<Verifier> {
        let authorities = self.authority.iter().map(|path| files::parse(path, pem::chain));
        let keys = self.decrypt_with.as_chunks().0.iter().map(|[certificate, path]| {
            let certificates = files::parse(certificate, pem::certificates)?;
            let (key, mut chain) = pem::pair(files::parse(path, pem::private_keys)?, &certificates)
                .with_context(|| format!("{} does not fit its certificate", path.display()))?;
            Ok((chain.swap_remove(0), key))
        });
        Ok(Verifier {
            roots: Roots::new(files::parse(&self.roots, pem::certificates)?),
            authorities: authorities.collect::<Result<_>>()?,
            us: Party { names: self.name.clone(), groups: self.group.clone() },
            keys: keys.collect::<Result<_>>()?,
        })
    }

    fn report(&self, valid: &Validated) -> String {
        let mut attributes = BTreeMap::<_, Vec<_>>::new();
        for attribute in &valid.attributes {
            attributes.entry(attribute.kind().to_string()).or_default().extend(attribute.texts());
        }
        let ignored = Vec::from_iter(valid.ignored.iter().map(ToString::to_string));
        if self.json {
            return crate::to_json(
                &json!({ "valid": true, "audit": valid.audit_label, "attributes": attributes, "ignored": ignored }),
            );
        }
        let values = attributes
            .iter()
            .flat_map(|(kind, texts)| texts.iter().map(move |text| format!("{kind}: {text}")));
        let ignored = ignored
            .iter()
            .map(|kind| format!("ignored, since the authority may not state it: {kind}"));
        let lines =
            [format!("valid: {}", valid.audit_label)].into_iter().chain(values).chain(ignored);
        Vec::from_iter(lines.map(|line| inert(&line))).join("\n")
    }
}
