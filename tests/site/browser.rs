//! Runs the browser tests in crates/hub-site/web/tests against sites that the binary builds.

use std::path::Path;
use std::process::Command;

use super::{LATER, build_at, hubs};
use crate::support::{Run, Scratch};

#[test]
#[ignore = "needs Chromium, Node, and `npm install` in crates/hub-site/web"]
fn the_demo_site_can_be_clicked_through() {
    let scratch = Scratch::new();
    let demo = scratch.hubctl(&["demo", "demo", "--json", "--now", LATER]).exits(0).json();
    let path = |name: &str| scratch.path(demo[name].as_str().unwrap());
    browse("demo", &path("hub"), &path("site"));
}

#[test]
#[ignore = "needs Chromium, Node, and `npm install` in crates/hub-site/web"]
fn scenarios_probabilities_and_revisions_are_drawn() {
    let hub = hubs::varied();
    build_at(&hub, LATER);
    browse("varied", hub.root(), &hub.path("site"));
}

fn browse(suite: &str, hub: &Path, site: &Path) {
    let web = Path::new(env!("CARGO_MANIFEST_DIR")).join("../hub-site/web");
    let mut node = Command::new("node");
    node.current_dir(web).arg(format!("tests/{suite}.test.js")).env("HUB", hub).env("SITE", site);
    Run::of(&mut node).exits(0);
}
