//! What the benchmarks compare our windows with: `empty_window WIDTH HEIGHT` shows one word.

use tauri::http::Response;
use tauri::{WebviewUrl, WebviewWindowBuilder};

const PAGE: &[u8] = b"<!doctype html><body style='background:#def;padding:12em'>Empty";

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments = Vec::from_iter(std::env::args().skip(1));
    let [width, height] = &arguments[..] else {
        return Err("usage: empty_window WIDTH HEIGHT".into());
    };
    let app = tauri::Builder::default()
        .register_uri_scheme_protocol("empty", |_, _| Response::new(PAGE))
        .build(tauri::generate_context!())?;
    let page = WebviewUrl::CustomProtocol("empty://localhost/index.html".parse()?);
    WebviewWindowBuilder::new(&app, "empty", page)
        .title("Empty")
        .inner_size(width.parse()?, height.parse()?)
        .center()
        .build()?;
    app.run(|_, _| {});
    Ok(())
}
