//! The checks of a hub's text: its encodings, its own templates and its language.

use hub_core::{Hub, document, paths, text};
use hub_wording::{Language, ROUND_SUMMARY, Templates};

use super::{CONFIG, located};
use crate::Check;

pub(super) const ENCODING: &str = "config_encoding";
pub(super) const WORDING: &str = "config_wording";

/// The hubverse's own files must be UTF-8. Those that only hubctl reads are in doubt only where
/// their encoding had to be guessed, which is a failure for the policy and the wording.
pub(super) fn encodings(hub: &Hub) -> Vec<Check> {
    const HUBVERSE: [&str; 5] = [
        paths::ADMIN,
        paths::TASKS,
        paths::TARGET_CONFIG,
        paths::METADATA_SCHEMA,
        paths::VALIDATIONS,
    ];
    let listed = hub.source().list(CONFIG).unwrap_or_default().into_iter().map(|entry| entry.path);
    let is_text = |path: &String| {
        [".json", ".yml", ".txt", ".html", ".md", ".ftl", ".csv"]
            .iter()
            .any(|end| path.ends_with(end))
    };
    let files = listed.chain([hub.conventions().locations_path().to_owned()]).filter(is_text);
    let finding = |path: String| {
        let fault = document::encoding_fault(&path, &hub.source().read(&path).ok()??)?;
        match (HUBVERSE.contains(&&*path), fault.line()) {
            (true, _) => Some(located(fault, CONFIG)),
            (false, Some(_)) if is_policy_or_wording(&path) => Some(located(fault, CONFIG)),
            (false, Some(_)) => Some(located(fault, CONFIG).warning()),
            (false, None) => None,
        }
    };
    files.filter_map(finding).collect()
}

fn is_policy_or_wording(path: &str) -> bool {
    let name = paths::file_name(path);
    let is_template = name == ROUND_SUMMARY || name.ends_with(".txt") || name.ends_with(".html");
    path == paths::POLICY
        || name.ends_with(".ftl")
        || (is_template && Templates::path(name) == path)
}

/// Leaves out what `encodings` has already found.
pub(super) fn wording(hub: &Hub, encodings: &[Check]) -> Vec<Check> {
    let of_templates = Templates::of(hub).map_or_else(|error| vec![error], |own| own.check());
    let faults = Language::faults(hub).into_iter().chain(of_templates);
    let mut findings = Vec::from_iter(faults.map(|fault| located(fault, CONFIG)));
    findings.retain(|found| !encodings.contains(found));
    let lacking = Language::untranslated(hub);
    if !lacking.is_empty() {
        let (count, some) = (text::count(lacking.len(), "message"), text::list_some(&lacking, 5));
        let found = Check::fault(format!("{count} will be in English: {some}"));
        let path = Language::starter_file(hub.policy().language()).0;
        findings.push(
            found
                .in_file(&path)
                .with_hint("`hubctl wording show language` prints every message")
                .warning(),
        );
    }
    findings
}
