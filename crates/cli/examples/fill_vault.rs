//! For the benchmarks: `fill_vault CARDS VISITS PICTURE` adds made-up cards and history to the
//! vault in `CARDCASE_HOME`, which the keyring opens, and switches scripting on.

use anyhow::{Result, bail, ensure};
use cardcase_infocard::identity::{Rules, SiteIdentity, SiteTrust};
use cardcase_infocard::{Card, Picture, Secrets, claim};
use cardcase_selector::Home;
use cardcase_selector::store::records::{Account, Site, StoredCard, Visit};
use cardcase_selector::store::{Guarded, Store, settings};
use cardcase_vault::{Entry, Protection};
use cardcase_xml::system_rng;
use jiff::{SignedDuration, Timestamp};

fn main() -> Result<()> {
    let arguments = Vec::from_iter(std::env::args().skip(1));
    let [cards, visits, picture] = &arguments[..] else {
        bail!("usage: fill_vault CARDS VISITS PICTURE");
    };
    ensure!(std::env::var_os("CARDCASE_HOME").is_some(), "set CARDCASE_HOME to a spare folder");
    let (cards, visits, picture) =
        (cards.parse::<usize>()?, visits.parse()?, std::fs::read(picture)?);

    let mut store = Home::from_env()?.open(Protection::Keyring)?;
    let mut ids = Vec::new();
    for first in (0..cards).step_by(100) {
        let batch = (first..cards).take(100).map(|number| card(number, &picture));
        let batch = batch.collect::<Result<Vec<_>>>()?;
        ids.extend(batch.iter().map(|card| card.id().to_owned()));
        put(&mut store, batch.into_iter().map(|card| Entry::new(&StoredCard::new(card, None))))?;
    }
    put(&mut store, history(&ids, visits)?.into_iter())?;
    Ok(settings::change(&mut store, |settings| settings.scripting = true)?)
}

fn put(store: &mut Store, mut entries: impl Iterator<Item = Entry>) -> Result<()> {
    Ok(store.write(|vault| Ok(entries.try_for_each(|entry| vault.put_entry(entry))?))?)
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
fn history(ids: &[String], visits: usize) -> Result<Vec<Entry>> {
    let (now, cards, mut entries) = (Timestamp::now(), ids.len(), Vec::new());
    for (index, (number, id)) in (0..visits).zip(ids.iter().enumerate().cycle()) {
        let time = now - SignedDuration::from_mins(10 * i64::try_from(visits - index)?);
        let (card, host) = (id.clone(), format!("site{number}.example"));
        let origin = format!("https://{host}");
        if index + cards >= visits {
            let identity = SiteIdentity::derive(Rules::V1_5, &host, SiteTrust::PlainHttp);
            entries.extend(identity.map(|identity| {
                Entry::new(&Account {
                    card: card.clone(),
                    origin: origin.clone(),
                    rules: Rules::V1_5,
                    identity,
                    organisation: None,
                    since: Some(time),
                })
            }));
            entries.push(Entry::new(&Site {
                origin: origin.clone(),
                visits: (index / cards + 1).try_into()?,
                last_visit: Some(time),
                ..Site::default()
            }));
        }
        let (claims, values) = values(number)?.into_iter().unzip();
        entries.push(Entry::new(&Visit {
            passkey: None,
            id: format!("{index:032x}"),
            time,
            card,
            card_name: format!("Card {number}"),
            origin,
            claims,
            values: Guarded::new(values, None),
        }));
    }
    Ok(entries)
}
