//! Our side of `scripts/benchmarks/exchange.js`: `exchange_speed CARD SITE KEY.p12 COUNT` gets
//! that many tokens from the card's issuer, each with its metadata, and prints how many came.

use std::cell::RefCell;

use cardcase_ipc::CardRequest;
use cardcase_selector::Home;
use cardcase_selector::sign_in::infocard::{IssuerSession, IssuerStep, KeyStore};
use cardcase_selector::sign_in::{Choice, Pick, Request, UserVerified};
use cardcase_selector::store::{authority, cards, pins};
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
    let mut store = home.open(Protection::Passphrase(&passphrase))?;
    let (network, card) = (authority::network(&mut store)?, cards::find(&mut store, card)?);
    let message = CardRequest { page: site.clone(), ..CardRequest::default() };
    let card = pins::open(&mut store, card, None)?;
    let offer = Request::for_card(&message, &network)
        .await?
        .offer(&mut store, Pick::Card(card, Default::default()))?;
    let store = &RefCell::new(store);
    let begin = async || {
        IssuerSession::begin(store, offer.clone().consent(&Choice::default(), UserVerified::No)?)
            .await
    };

    // As for the peer, the key's file is opened once.
    let mut opened = begin().await?;
    opened.use_key_store(KeyStore::File(key.into()));
    opened.attempt(store, None).await?;
    let mut issued = 0;
    for _ in 0..count.parse()? {
        let mut session = opened.clone();
        // Beginning a session is what fetches the metadata.
        begin().await?;
        session.present(store, &[]).await?;
        issued += usize::from(matches!(session.step(), IssuerStep::Issued(_)));
    }
    println!("{issued}");
    Ok(())
}
