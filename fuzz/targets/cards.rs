//! `.crd` files. Whatever verifies under our key says what we signed.
#![no_main]

use std::sync::LazyLock;

use cardcase_fuzz::CERTIFICATE;
use cardcase_infocard::crd::SignedCard;
use cardcase_pki::Roots;

static SIGNED: LazyLock<SignedCard> =
    LazyLock::new(|| SignedCard::verify(include_bytes!("../seeds/cards/plain.crd")).unwrap());

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    cardcase_cli::inspect::bytes(file, None, Roots::default).ok();
    if let Ok(card) = SignedCard::verify(file)
        && card.signer().key_bits() == CERTIFICATE.key_bits()
    {
        assert!(card.info().says_the_same(SIGNED.info()).unwrap());
    }
});
