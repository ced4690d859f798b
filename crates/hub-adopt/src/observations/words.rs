//! What the words of a header, a cell or a file's name say.

use hub_core::{Hub, Target};

/// Observations with one of these in their name are not plain counts.
const MEASURES: &str = "rate pct perc prop share ratio cum total avg average smooth log lower \
    upper coverage";

pub(crate) const PLACE_WORDS: &str = "location place geo fips jurisdiction region countr \
    state province county counties district municipalit city cities area";

pub(super) fn words(text: &str) -> Vec<String> {
    let words = text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    words.map(str::to_lowercase).collect()
}

/// Whether a word of `text` starts with one of `stems`, which spaces separate.
pub(crate) fn has_word(text: &str, stems: &str) -> bool {
    words(text).iter().any(|word| stems.split_whitespace().any(|stem| word.starts_with(stem)))
}

/// The targets that are observed as a number on each date, and that one task id selects.
pub(super) fn observed_targets(hub: &Hub) -> Vec<&Target> {
    let mut targets = hub.tasks().targets();
    if targets.iter().any(|target| target.is_step_ahead) {
        targets.retain(|target| target.is_step_ahead);
    }
    targets.retain(|target| target.keys.len() == 1 && !has_word(target.label(), "peak"));
    targets.retain(|target| !["ordinal", "nominal", "binary"].contains(&&*target.target_type));
    targets
}

/// The one target that `text` has the telling words of, as `flu` has of `wk inc flu hosp` beside
/// `wk inc rsv hosp`.
pub(super) fn target_meant<'h>(hub: &'h Hub, text: &str) -> Option<&'h str> {
    let (targets, given) = (observed_targets(hub), words(text));
    let is_given = |word: &String| given.iter().any(|own| are_akin(own, word));
    let fits = |target: &&&Target| {
        let mut own = words(target.label());
        if targets.len() == 1 {
            own.retain(|word| !["wk", "week", "weekly", "inc"].contains(&&**word));
            return own.iter().any(is_given);
        }
        own.retain(|word| !targets.iter().all(|other| words(other.label()).contains(word)));
        !own.is_empty() && own.iter().all(is_given)
    };
    let mut fitting = targets.iter().filter(fits).filter(|target| !is_other_measure(target, text));
    fitting.next().filter(|_| fitting.next().is_none()).map(|target| target.label())
}

/// Whether `text` speaks of a rate, a sum or the like, and the target does not.
pub(super) fn is_other_measure(target: &Target, text: &str) -> bool {
    let own = format!("{} {} {}", target.label(), target.name, target.units);
    let is_rate = !target.is_count() && has_word(&own, "per incidence");
    let is_own = |stem: &str| has_word(&own, stem) || (stem == "rate" && is_rate);
    MEASURES.split_whitespace().any(|stem| has_word(text, stem) && !is_own(stem))
}

/// `hosp` and `hospitalizations`, or `flu` and `influenza`.
fn are_akin(a: &str, b: &str) -> bool {
    let stem = |word| if word == "influenza" { "flu" } else { word };
    let (a, b): (&str, &str) = (stem(a), stem(b));
    a == b || (a.len().min(b.len()) >= 3 && (a.starts_with(b) || b.starts_with(a)))
}
