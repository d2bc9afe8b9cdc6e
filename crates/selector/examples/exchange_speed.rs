//! Our side of `scripts/benchmarks/exchange.js`: `exchange_speed CARD SITE KEY.p12 COUNT` gets
//! that many tokens from the card's issuer, each with its metadata, and prints how many came.

use cardcase_selector::managed::{Credential, Exchange, KeyStore, Need};
use cardcase_selector::wire::SignIn;
use cardcase_selector::{Choice, Home};
use cardcase_vault::Protection;

/// As in the programs themselves.
#[global_allocator]
static ALLOCATOR: zeroizing_alloc::ZeroAlloc<std::alloc::System> =
    zeroizing_alloc::ZeroAlloc(std::alloc::System);

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments = Vec::from_iter(std::env::args().skip(1));
    let [card, site, key, count] = &arguments[..] else {
        return Err("usage: exchange_speed CARD SITE KEY.p12 COUNT".into());
    };
    let home = Home::from_env()?;
    let passphrase = home.given_passphrase()?.ok_or("set CARDCASE_PASSPHRASE_FILE")?;
    let mut selector = home.open(Protection::Passphrase(&passphrase))?;
    let (network, card) = (selector.network()?, selector.find_card(card)?);
    let request = SignIn { page: site.clone(), ..SignIn::default() }.request(&network).await?;
    let card = selector.open(card, None)?;
    let offer = selector.offer(&request, card, Default::default())?;
    let begin =
        async || Exchange::begin(&network, offer.clone().consent(&Choice::default())?).await;

    let Need::Certificate { thumbprint } = begin().await?.need() else {
        return Err("the card's credential is not a certificate".into());
    };
    let credential =
        Credential::Certificate(KeyStore::File(key.into()).open(&thumbprint, None).await?);
    let mut issued = 0;
    for _ in 0..count.parse()? {
        issued += usize::from(begin().await?.ask(&credential).await?.is_some());
    }
    println!("{issued}");
    Ok(())
}
