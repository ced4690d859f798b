//! Reading the older metadata line by line, where YAML would refuse it.

use serde_json::{Map, Value};

/// Each `name: text` at the start of a line, with the lines that follow it. All values are text.
pub(super) fn fields(page: &str) -> Map<String, Value> {
    let is_name = |name: &str| {
        !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
    };
    let mut entries: Vec<(&str, String)> = Vec::new();
    for line in page.lines().filter(|line| !line.starts_with('#') && line.trim() != "---") {
        let starts = line.split_once(':').filter(|(name, rest)| {
            is_name(name)
                && !rest.starts_with("//")
                && entries.iter().all(|(known, _)| known != name)
        });
        match (starts, entries.last_mut()) {
            (Some((name, rest)), _) => entries.push((name, rest.to_owned())),
            (None, Some((_, written))) => written.extend(["\n", line]),
            (None, None) => {}
        }
    }
    let meaning = |written: &str| {
        let is_marked = written.starts_with(['"', '\'', '>', '|']);
        let parsed =
            is_marked.then(|| hub_core::document::from_yaml::<String>("", written.as_bytes()).ok());
        parsed.flatten().unwrap_or_else(|| written.to_owned()).trim().to_owned()
    };
    let entries =
        entries.into_iter().map(|(name, written)| (name.to_owned(), meaning(written.trim())));
    entries
        .filter(|(_, value)| !value.is_empty())
        .map(|(name, value)| (name, value.into()))
        .collect()
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn text_that_breaks_yaml_is_kept_whole() {
        let page = "a: x: y #z\nb: one,\nhttps://two\nc: \"quoted\"\nd: >\n  folded\n  text\ne:\n";
        let expected =
            json!({"a": "x: y #z", "b": "one,\nhttps://two", "c": "quoted", "d": "folded text"});
        assert_eq!(Value::from(fields(page)), expected);
    }
}
