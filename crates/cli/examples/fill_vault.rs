//! For the benchmarks: `fill_vault CARDS VISITS PICTURE` adds made-up cards and history to the
//! vault in `CARDCASE_HOME`, which the keyring opens, and switches scripting on.

use anyhow::{Result, bail, ensure};
use cardcase_infocard::identity::{Evidence, Rules, SiteIdentity};
use cardcase_infocard::{Card, Picture, Secrets, claim};
use cardcase_selector::Home;
use cardcase_vault::records::{PinnedIdentity, Site, StoredCard, Visit};
use cardcase_vault::{Contents, Guarded, Protection};
use cardcase_xml::system_rng;
use jiff::{SignedDuration, Timestamp};

fn main() -> Result<()> {
    let arguments = Vec::from_iter(std::env::args().skip(1));
    let [cards, visits, picture] = &arguments[..] else {
        bail!("usage: fill_vault CARDS VISITS PICTURE");
    };
    ensure!(std::env::var_os("CARDCASE_HOME").is_some(), "set CARDCASE_HOME to a spare folder");
    let (cards, visits, picture) = (cards.parse()?, visits.parse()?, std::fs::read(picture)?);

    let mut contents = Contents::default();
    for number in 0..cards {
        contents.cards.push(StoredCard::new(card(number, &picture)?, None));
    }
    add_history(&mut contents, visits)?;
    let mut selector = Home::from_env()?.open(Protection::Keyring)?;
    selector.restore(&contents, Default::default())?;
    Ok(selector.change_settings(|settings| settings.scripting = true)?)
}

fn card(number: usize, picture: &[u8]) -> Result<Card> {
    let mut card = Card::personal(&format!("Card {number}"), Timestamp::now(), &mut system_rng())?;
    // Bytes after the image's end make each one different, so that no cache can share them.
    card.info.picture = Some(Picture::new([picture, &number.to_be_bytes()].concat())?);
    if let Secrets::Open(secrets) = &mut card.secrets {
        secrets.values.extend(values(number)?);
    }
    Ok(card)
}

fn values(number: usize) -> Result<[(String, String); 3]> {
    Ok([
        (claim::uri("givenname")?, "Ada".into()),
        (claim::uri("surname")?, format!("Lovelace {number}")),
        (claim::uri("emailaddress")?, format!("ada{number}@example.org")),
    ])
}

/// The cards take turns, ten minutes apart, and each has a site of its own.
fn add_history(contents: &mut Contents, visits: usize) -> Result<()> {
    let (now, cards) = (Timestamp::now(), contents.cards.len());
    for (index, (number, stored)) in (0..visits).zip(contents.cards.iter().enumerate().cycle()) {
        let time = now - SignedDuration::from_mins(10 * i64::try_from(visits - index)?);
        let (card, host) = (stored.card.id().to_owned(), format!("site{number}.example"));
        let origin = format!("https://{host}");
        if index + cards >= visits {
            let identity = SiteIdentity::derive(Rules::V1_5, &host, Evidence::PlainHttp);
            contents.pins.extend(identity.map(|identity| PinnedIdentity {
                card: card.clone(),
                origin: origin.clone(),
                rules: Rules::V1_5,
                identity,
                organisation: None,
                since: Some(time),
            }));
            contents.sites.push(Site {
                origin: origin.clone(),
                visits: (index / cards + 1).try_into()?,
                last_visit: Some(time),
                ..Site::default()
            });
        }
        let (claims, values) = values(number)?.into_iter().unzip();
        contents.visits.push(Visit {
            id: format!("{index:032x}"),
            time,
            card,
            card_name: format!("Card {number}"),
            origin,
            claims,
            values: Guarded::new(values, None),
        });
    }
    Ok(())
}
