//! Asks the system who is there, once a line has been read, and prints what came of it.

fn main() -> std::io::Result<()> {
    std::io::stdin().read_line(&mut String::new())?;
    let runtime = tokio::runtime::Runtime::new()?;
    let outcome = match runtime.block_on(cardcase_app::verification::ask_system_if_possible()) {
        Ok(true) => "verified",
        Ok(false) => "cannot ask",
        Err(_) => "refused",
    };
    println!("{outcome}");
    Ok(())
}
