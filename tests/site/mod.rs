//! End-to-end tests: site.

mod browser;
mod folder;
mod hubs;
mod pages;

use std::collections::BTreeMap;

use hub_core::{Folder, Source};
use serde_json::Value;

use crate::support::{Run, Scratch};

/// After every round of the tiny hub.
const LATER: &str = "2026-03-01T00:00:00Z";

/// Builds into the hub's own `site` folder.
fn build_at(hub: &Scratch, now: &str) -> Run {
    hub.hubctl(&["site", "--out", "site", "--json", "--now", now]).exits(0)
}

/// Every file of the site, by path.
fn files(hub: &Scratch) -> BTreeMap<String, String> {
    let listed = Folder::new(hub.path("site")).list("").unwrap();
    let read = |path: String| (hub.read(&format!("site/{path}")), path);
    listed.into_iter().map(|entry| read(entry.path)).map(|(text, path)| (path, text)).collect()
}

/// The contents of `data/<path>.js`.
fn data(hub: &Scratch, path: &str) -> Value {
    let script = hub.read(&format!("site/data/{path}.js"));
    let json = script.strip_prefix(&format!("hubctlData(1,\"{path}\",")).unwrap();
    serde_json::from_str(json.strip_suffix(");\n").unwrap()).unwrap()
}

/// A page's words, without its tags.
fn words(hub: &Scratch, page: &str) -> String {
    let html = hub.read(&format!("site/{page}"));
    let texts = html.split('<').filter_map(|part| Some(part.split_once('>')?.1));
    texts.flat_map(str::split_whitespace).collect::<Vec<_>>().join(" ")
}

#[track_caller]
fn assert_says(hub: &Scratch, page: &str, expected: &[&str]) {
    let words = words(hub, page);
    for text in expected {
        assert!(words.contains(text), "no {text:?} in {page}:\n{words}");
    }
}
