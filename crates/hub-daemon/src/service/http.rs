//! The routes on `listen`. All are read-only.

use std::net::SocketAddr;
use std::sync::Arc;

use axum::Router;
use axum::extract::{Path, State};
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Redirect, Response};
use axum::routing::get;
use hub_core::{Error, Folder, Result, Source};

use super::Service;

type Shared = State<Arc<Service>>;

pub(super) async fn listen(address: SocketAddr, service: Arc<Service>) -> Result<()> {
    let unusable = |error| {
        Error::new(format!("cannot listen on {address}: {error}"))
            .with_hint("give `listen` a free port, or remove it")
    };
    let listener = tokio::net::TcpListener::bind(address).await.map_err(unusable)?;
    tracing::info!("listening on http://{}/", listener.local_addr().map_err(unusable)?);
    let routes = Router::new()
        .route("/healthz", get(health))
        .route("/metrics", get(metrics))
        .route("/status", get(status))
        .route("/", get(|service| site(service, Path(String::new()))))
        .route("/{*path}", get(site))
        .with_state(service);
    tokio::spawn(async { axum::serve(listener, routes).await });
    Ok(())
}

async fn health(State(service): Shared) -> (StatusCode, String) {
    match service.monitor.failures().as_slice() {
        [] => (StatusCode::OK, "ok\n".to_owned()),
        failures => (StatusCode::SERVICE_UNAVAILABLE, failures.join("\n") + "\n"),
    }
}

async fn metrics(State(service): Shared) -> Response {
    reply("text/plain; version=0.0.4", service.monitor.metrics())
}

async fn status(State(service): Shared) -> Response {
    reply("application/json", format!("{:#}\n", service.monitor.status()))
}

/// Each hub's site is under its name. A lone hub's is at the root too.
async fn site(State(service): Shared, Path(path): Path<String>) -> Response {
    let missing = || (StatusCode::NOT_FOUND, "not found\n").into_response();
    let Some(config) = service.config.borrow().clone() else { return missing() };
    let names: Vec<&str> = config.hubs.iter().filter(|hub| hub.site).map(|h| &*h.name).collect();
    let mut places = Vec::new();
    match path.split_once('/') {
        None if names.contains(&&*path) => {
            return Redirect::to(&format!("{path}/")).into_response();
        }
        Some((name, rest)) if names.contains(&name) => places.push((name, rest)),
        _ => {}
    }
    match names[..] {
        [only] => places.push((only, &path)),
        _ if path.is_empty() => return reply(content_type(".html"), index(&names)),
        _ => {}
    }
    for (name, inside) in places {
        let is_folder = inside.is_empty() || inside.ends_with('/');
        let file = format!("{inside}{}", if is_folder { "index.html" } else { "" });
        if file.split('/').any(|part| part.starts_with('.')) {
            break;
        }
        let kind = content_type(&file);
        // A folder source never follows `..` or a link.
        let folder = Folder::new(config.site_dir(name));
        if let Ok(Ok(Some(bytes))) = tokio::task::spawn_blocking(move || folder.read(&file)).await {
            return reply(kind, bytes);
        }
    }
    missing()
}

fn index(names: &[&str]) -> String {
    let items: String = names.iter().map(|n| format!("<li><a href=\"{n}/\">{n}</a>\n")).collect();
    format!(
        "<!doctype html>\n<html lang=\"en\"><title>Hubs</title>\n<h1>Hubs</h1>\n<ul>\n{items}</ul>\n"
    )
}

fn reply(kind: &'static str, body: impl IntoResponse) -> Response {
    let headers = [
        (header::CONTENT_TYPE, kind),
        (header::CACHE_CONTROL, "no-cache"),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    ];
    (headers, body).into_response()
}

fn content_type(file: &str) -> &'static str {
    match file.rsplit('.').next().unwrap_or_default() {
        "html" => "text/html; charset=utf-8",
        "css" => "text/css; charset=utf-8",
        "js" => "text/javascript; charset=utf-8",
        "json" => "application/json",
        "csv" => "text/csv; charset=utf-8",
        "ics" => "text/calendar; charset=utf-8",
        "txt" | "md" => "text/plain; charset=utf-8",
        "svg" => "image/svg+xml",
        "png" => "image/png",
        _ => "application/octet-stream",
    }
}
