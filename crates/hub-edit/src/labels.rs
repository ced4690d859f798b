//! The ids of targets, locations and other task values.

use hub_core::{Error, Result, text};

/// Refuses a list of ids that is empty, repeats one, or uses anything but letters, digits and
/// `punctuation`. The ids go into JSON, YAML, Markdown and R, so they are kept plain.
pub fn check_labels(kind: &str, labels: &[String], punctuation: &str) -> Result<()> {
    if labels.is_empty() {
        return Err(Error::new(format!("the hub has no {kind}")).with_hint("give at least one"));
    }
    let mut seen = std::collections::HashSet::new();
    for label in labels {
        let shown = text::quote(label);
        if label.is_empty()
            || !label.chars().all(|c| c.is_alphanumeric() || punctuation.contains(c))
        {
            return Err(Error::new(format!("{shown} cannot be the id of a {kind}"))
                .with_hint(format!("use letters, digits and any of {punctuation:?}")));
        }
        if !seen.insert(label.to_lowercase()) {
            return Err(Error::new(format!("the {kind} {shown} is given twice"))
                .with_hint("remove one of them"));
        }
    }
    Ok(())
}

/// Expands the usual abbreviations in a target's id, so that `wk inc flu hosp` becomes "weekly
/// incident influenza hospital admissions".
pub fn spell_out(target_id: &str) -> String {
    let word = |word| match word {
        "wk" => "weekly",
        "inc" => "incident",
        "cum" => "cumulative",
        "prop" => "proportion of",
        "covid" => "COVID-19",
        "flu" => "influenza",
        "rsv" => "RSV",
        "hosp" => "hospital admissions",
        "death" => "deaths",
        "case" => "cases",
        "inf" => "infections",
        "ed" => "emergency department",
        "X" => "cases due to the round's variant",
        other => other,
    };
    target_id.split(' ').map(word).collect::<Vec<_>>().join(" ")
}
