//! Our side of `scripts/benchmarks/verify.js`: `verify_speed KEY AUDIENCE PASSES TOKEN...` checks
//! each token in each pass, and prints how many it accepted.

use cardcase_site::Verifier;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments = Vec::from_iter(std::env::args().skip(1));
    let [key, audience, passes, files @ ..] = &arguments[..] else {
        return Err("usage: verify_speed KEY AUDIENCE PASSES TOKEN...".into());
    };
    let verifier = Verifier::new().decrypt_with(&std::fs::read(key)?)?;
    let tokens = files.iter().map(std::fs::read).collect::<Result<Vec<_>, _>>()?;
    let mut accepted = 0;
    for token in tokens.iter().cycle().take(tokens.len() * passes.parse::<usize>()?) {
        let now = std::time::SystemTime::now();
        // Each pass shows the same tokens again.
        let sign_in =
            verifier.danger_verify_without_replay_check(token, audience, now, |_| false)?;
        accepted += usize::from(sign_in.account().is_some());
    }
    println!("{accepted}");
    Ok(())
}
