//! Whole documents: tasks.json, hubctl.yml and the calendar that they give, models' metadata in
//! both forms, and Markdown.
#![no_main]

#[path = "../../crates/hub-smh/src/legacy_fields.rs"]
mod legacy_fields;
#[path = "../../crates/hub-site/src/untrusted.rs"]
mod untrusted;

use chrono_tz::America::New_York;
use hub_core::{Calendar, Policy, Tasks, parse_metadata, text};

const TASKS: &[u8] = include_bytes!("../seeds/documents/tasks.json");
const POLICY: &[u8] = include_bytes!("../seeds/documents/hubctl.yml");

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(tasks) = Tasks::parse(bytes) {
        let policy = Policy::parse(POLICY).expect("the seed is valid");
        let _ = Calendar::new(&tasks, &policy, New_York);
    }
    if let Ok(policy) = Policy::parse(bytes) {
        let tasks = Tasks::parse(TASKS).expect("the seed is valid");
        let _ = Calendar::new(&tasks, &policy, New_York);
    }
    let _ = parse_metadata("f.yml", bytes);

    let page = text::decode(bytes).0;
    assert!(legacy_fields::fields(&page).values().all(|value| value.is_string()));
    let html = untrusted::markdown(&page);
    for markup in ["<script", "<img", "<a href=\"javascript"] {
        assert!(!html.contains(markup), "{html}");
    }
});
