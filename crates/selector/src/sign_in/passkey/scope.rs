//! Whether a page may use the RP ID that it claims.

use std::time::Duration;

use cardcase_ipc::PasskeyCall;
use cardcase_net::{Call, Reach, web_address};
use cardcase_webauthn::{Caller, Error, MAX_RELATED_ORIGINS_BYTES, RpIdCheck, Scope};

use crate::store::authority;

const FETCH_TIME: Duration = Duration::from_secs(10);

/// The page hears the outcome at once, so nothing in the vault has a say in it, not even the
/// person's own roots. Otherwise it would show whether the vault is locked.
pub(super) async fn check(call: &PasskeyCall, rp_id: Option<&str>) -> Result<Scope, Error> {
    let caller = Caller::parse(&call.origin, call.top_origin.as_deref())?;
    let related = match caller.check_rp_id(rp_id) {
        RpIdCheck::Allowed(scope) => return Ok(scope),
        RpIdCheck::Refused(error) => return Err(error),
        RpIdCheck::NeedsFile(related) => related,
    };
    let reach = web_address(caller.origin()).map_or(Reach::Public, |page| Reach::of_page(&page));
    let fetch = Call {
        limit: MAX_RELATED_ORIGINS_BYTES,
        timeout: FETCH_TIME,
        ..Call::get(related.url().clone(), reach)
    };
    let network = authority::network_trusting(Vec::new()).map_err(|_| related.unavailable())?;
    let reply = network.send(fetch).await.map_err(|_| related.unavailable())?;
    related.judge(reply.status.as_u16(), reply.header("content-type"), &reply.body)
}
