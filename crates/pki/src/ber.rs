//! BER, by `yasna`. NSS, Java and Windows write PKCS #7 and PKCS #12 with open lengths and strings
//! in pieces, which `der` does not take.

use yasna::{ASN1Result, BERReader, Tag};
use zeroize::Zeroizing;

pub(crate) const INTEGER: u8 = 0x02;
pub(crate) const BIT_STRING: u8 = 0x03;
pub(crate) const OCTET_STRING: u8 = 0x04;
pub(crate) const OID: u8 = 0x06;
pub(crate) const SEQUENCE: u8 = 0x30;
pub(crate) const TIMES: [u8; 2] = [0x17, 0x18];

/// One encoded value. Each method gives `None` if it is not what the method reads.
pub(crate) struct Ber(Zeroizing<Vec<u8>>);

impl Ber {
    pub(crate) fn new(bytes: &[u8]) -> Self {
        Self(bytes.to_vec().into())
    }

    /// The sequences that `bytes` starts with, one after another.
    pub(crate) fn sequences(bytes: &[u8]) -> Vec<Self> {
        let (mut found, mut rest) = (Vec::new(), bytes);
        while rest.first() == Some(&SEQUENCE) {
            // The parser objects to what follows only after it has handed the value over.
            let mut first = None;
            let keep = |reader: BERReader<'_, '_>| Self::read(reader).map(|it| first = Some(it));
            yasna::parse_ber(rest, keep).ok();
            let Some(first) = first else { break };
            rest = &rest[first.0.len()..];
            found.push(first);
        }
        found
    }

    pub(crate) fn bytes(&self) -> &[u8] {
        &self.0
    }

    /// Its first byte.
    pub(crate) fn tag(&self) -> u8 {
        self.0.first().copied().unwrap_or_default()
    }

    /// The members of a sequence.
    pub(crate) fn fields(&self) -> Option<Vec<Self>> {
        self.parse(|reader| reader.collect_sequence_of(Self::read))
    }

    /// What is under `[0]`: one value if the tag is explicit, and a list's members if it is implicit.
    pub(crate) fn tagged_fields(&self) -> Option<Vec<Self>> {
        self.parse(|reader| {
            reader
                .read_tagged_implicit(Tag::context(0), |list| list.collect_sequence_of(Self::read))
        })
    }

    /// A sequence that starts with an object identifier, as that in dotted form and the rest.
    pub(crate) fn typed(&self) -> Option<(String, Vec<Self>)> {
        let mut fields = self.fields()?;
        let kind = fields.first()?.parse(|reader| reader.read_oid())?;
        Some((kind.to_string(), fields.split_off(1)))
    }

    /// An object identifier with one value under `[0]`, as `ContentInfo` and `SafeBag` have them.
    pub(crate) fn content(&self) -> Option<(String, Self)> {
        let (kind, rest) = self.typed()?;
        Some((kind, rest.first()?.tagged_fields()?.pop()?))
    }

    pub(crate) fn number(&self) -> Option<u32> {
        self.parse(|reader| reader.read_u32())
    }

    /// The content of an octet string, under its own tag or an implicit `[0]`.
    pub(crate) fn octets(&self) -> Option<Zeroizing<Vec<u8>>> {
        let implicit = |reader: BERReader<'_, '_>| {
            reader.read_tagged_implicit(Tag::context(0), |string| string.read_bytes())
        };
        self.parse(|reader| reader.read_bytes()).or_else(|| self.parse(implicit)).map(Into::into)
    }

    fn read(reader: BERReader<'_, '_>) -> ASN1Result<Self> {
        reader.read_der().map(|bytes| Self(bytes.into()))
    }

    fn parse<T>(&self, read: impl FnOnce(BERReader<'_, '_>) -> ASN1Result<T>) -> Option<T> {
        yasna::parse_ber(&self.0, read).ok()
    }
}
