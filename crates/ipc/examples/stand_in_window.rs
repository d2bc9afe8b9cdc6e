//! Stands for `cardcase-window` under Wine, where that cannot draw. It cancels every request.

use cardcase_ipc::{FromWindow, Listener, ToWindow};

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let home = std::path::PathBuf::from(std::env::var("CARDCASE_HOME")?);
    let Some(listener) = Listener::claim(&home)? else { return Ok(()) };
    loop {
        let mut caller = listener.accept().await?;
        let answer = match cardcase_ipc::receive(&mut caller).await? {
            ToWindow::Show(_) => FromWindow::Done,
            _ => FromWindow::Cancelled,
        };
        cardcase_ipc::send(&mut caller, &answer).await?;
    }
}
