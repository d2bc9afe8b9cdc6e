//! Cards' pictures, as small as the pages show them. A large one would cost a page 64 MiB.

use cardcase_infocard::Card;
use cardcase_selector::Error;
use cardcase_selector::store::cards;
use cardcase_xml::base64;

use crate::{App, lock};

/// Past this many, they are all made again as they are needed.
const MAX_KEPT: usize = 100;

pub(crate) fn of_card(app: &App, card: String) -> Result<Option<String>, Error> {
    let (stored, kept) = lock::with_unlocked(app, |unlocked| {
        let stored = cards::get(&mut unlocked.store, &card)?;
        let kept = unlocked.thumbnails.get(&card).filter(|it| it.0 == stored.revision);
        let kept = kept.map(|it| it.1.clone());
        Ok((stored, kept))
    })?;
    if kept.is_some() {
        return Ok(kept);
    }
    // Scaling takes a while, and so is done without holding the vault.
    let url = data_url(&stored.card);
    lock::with_unlocked(app, |unlocked| {
        if unlocked.thumbnails.len() >= MAX_KEPT {
            unlocked.thumbnails.clear();
        }
        unlocked.thumbnails.extend(url.clone().map(|url| (card, (stored.revision, url))));
        Ok(url)
    })
}

pub(crate) fn data_url(card: &Card) -> Option<String> {
    let picture = card.info.picture.as_ref()?.thumbnail()?;
    Some(format!("data:{};base64,{}", picture.actual_type()?, base64::encode(picture.bytes())))
}
