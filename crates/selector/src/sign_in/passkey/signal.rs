//! What a site says has become of an account or a passkey. Nobody is asked, and nothing is deleted.

use cardcase_ipc::PasskeyCall;
use cardcase_webauthn::{Effect, Passkey, Signal, SignalMethod, SignalOptions};

use super::scope;
use crate::error::Error;
use crate::store::records::StoredPasskey;
use crate::store::{Store, sites};

/// A signal from a page that may speak for its RP ID.
pub struct CheckedSignal {
    signal: Signal,
    private: bool,
}

impl CheckedSignal {
    pub async fn check(
        method: SignalMethod,
        call: &PasskeyCall,
    ) -> Result<Self, cardcase_webauthn::Error> {
        let options = SignalOptions::from_json(method, &call.options)?;
        let scope = scope::check(call, options.rp_id()).await?;
        Ok(Self { signal: options.accept(scope)?, private: call.private })
    }

    pub fn apply(&self, store: &mut Store) -> Result<(), Error> {
        let scope = self.signal.scope();
        store.write(|vault| {
            sites::read_unblocked(vault, scope.caller().origin())?;
            if self.private {
                vault.leave_undated();
            }
            for mut stored in vault.about::<StoredPasskey>(scope.rp_id())? {
                // The site's word on a replaced passkey, either way, settles what becomes of it.
                let as_shown = Passkey { hidden: false, ..stored.passkey.clone() };
                let of_replaced = self.signal.effect_on(&as_shown).filter(|_| stored.replaced);
                if let Some(effect) = self.signal.effect_on(&stored.passkey).or(of_replaced) {
                    stored.replaced &= matches!(effect, Effect::Rename { .. });
                    effect.apply(&mut stored.passkey);
                    vault.put(&stored)?;
                }
            }
            Ok(())
        })
    }
}
