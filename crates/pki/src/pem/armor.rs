//! PEM blocks, however they were indented, joined or escaped when they were pasted.

use cardcase_xml::base64;
use zeroize::Zeroizing;

pub(super) struct Block<'a> {
    pub(super) label: &'a str,
    /// Empty if it is cut off or not base64, so that it fails to parse and is not passed over.
    pub(super) content: Zeroizing<Vec<u8>>,
    /// In OpenSSL's older way, which a header announces.
    pub(super) is_encrypted: bool,
}

pub(super) fn blocks(text: &str) -> Vec<Block<'_>> {
    let starts = text.split("-----BEGIN ").skip(1).filter_map(|block| block.split_once("-----"));
    let block = |(label, rest): (_, &str)| {
        let body = rest.split_once("-----END ").map_or("", |(body, _)| body);
        // JSON and environment files write a line's end as `\n`.
        let lines = Zeroizing::new(body.replace("\\r", "").replace("\\n", "").replace("\\/", "/"));
        Block {
            label,
            content: base64::decode(&lines).unwrap_or_default().into(),
            is_encrypted: body.contains("4,ENCRYPTED"),
        }
    };
    starts.map(block).collect()
}
