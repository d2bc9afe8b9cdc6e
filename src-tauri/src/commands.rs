//! One command for each of the app's lists of calls. `tauri.conf.json` says which window has which.

use std::sync::Arc;

use cardcase_app::{App, Problem, calls};
use serde_json::Value;
use tauri::State;

type Reply = Result<Value, Problem>;

#[tauri::command]
pub(crate) async fn common(app: State<'_, Arc<App>>, call: calls::Common) -> Reply {
    run(&app, |app| call.run(app)).await
}

#[tauri::command]
pub(crate) async fn manager(app: State<'_, Arc<App>>, call: calls::Manager) -> Reply {
    run(&app, |app| call.run(app)).await
}

#[tauri::command]
pub(crate) async fn picker(app: State<'_, Arc<App>>, call: calls::Picker) -> Reply {
    run(&app, |app| call.run(app)).await
}

async fn run(app: &Arc<App>, call: impl FnOnce(&Arc<App>) -> Reply + Send + 'static) -> Reply {
    app.blocking(call).await.unwrap_or_else(|| Err(Problem::internal()))
}
