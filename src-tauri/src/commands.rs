//! One command for each of the desk's lists of calls. `tauri.conf.json` says which window has which.

use std::sync::Arc;

use cardcase_selector::desk::{Desk, Problem, calls};
use serde_json::Value;
use tauri::State;

type Reply = Result<Value, Problem>;

#[tauri::command]
pub(crate) async fn common(desk: State<'_, Arc<Desk>>, call: calls::Common) -> Reply {
    run(&desk, |desk| call.run(desk)).await
}

#[tauri::command]
pub(crate) async fn manager(desk: State<'_, Arc<Desk>>, call: calls::Manager) -> Reply {
    run(&desk, |desk| call.run(desk)).await
}

#[tauri::command]
pub(crate) async fn picker(desk: State<'_, Arc<Desk>>, call: calls::Picker) -> Reply {
    run(&desk, |desk| call.run(desk)).await
}

async fn run(desk: &Arc<Desk>, call: impl FnOnce(&Arc<Desk>) -> Reply + Send + 'static) -> Reply {
    desk.blocking(call).await.unwrap_or_else(|| Err(Problem::internal()))
}
