//! `//` and `/* */` comments in JSON, which the hubverse's R tools read past.

use std::borrow::Cow;
use std::ops::Range;

use crate::{Error, Source, paths, text};

/// Finds the byte range of each comment. One that is never closed is left for the parser to refuse.
pub fn find(json: &str) -> Vec<Range<usize>> {
    let (bytes, mut comments) = (json.as_bytes(), Vec::new());
    let (mut at, mut is_quoted) = (0, false);
    while let Some(byte) = bytes.get(at) {
        let length = match (byte, bytes.get(at + 1)) {
            (b'\\', _) if is_quoted => 2,
            (b'/', Some(b'/')) if !is_quoted => {
                let length = json[at..].find(['\r', '\n']).unwrap_or(json.len() - at);
                comments.push(at..at + length);
                length
            }
            (b'/', Some(b'*')) if !is_quoted => {
                let Some(inside) = json[at + 2..].find("*/") else { break };
                comments.push(at..at + inside + 4);
                inside + 4
            }
            _ => {
                is_quoted ^= *byte == b'"';
                1
            }
        };
        at += length;
    }
    comments
}

/// The text with spaces for its comments. Every value keeps its line and its offset.
pub fn blank(json: &str) -> Cow<'_, str> {
    let mut blanked = Cow::Borrowed(json);
    for comment in find(json) {
        let space = |byte| if matches!(byte, b'\r' | b'\n') { char::from(byte) } else { ' ' };
        let spaces = String::from_iter(json[comment.clone()].bytes().map(space));
        blanked.to_mut().replace_range(comment, &spaces);
    }
    blanked
}

/// Warns of each configuration file that has comments, at the line of its first.
pub fn warnings(source: &dyn Source) -> Vec<Error> {
    let warning = |path: &str| {
        let bytes = source.read(path).ok()??;
        let json = text::decode(&bytes).0;
        let comments = find(&json);
        let line = json[..comments.first()?.start].matches('\n').count() as u64 + 1;
        let cause = format!("read past {}", text::count(comments.len(), "comment"));
        let hint =
            "JSON has no comments, so other programs may refuse the file; move them to a README";
        Some(Error::new(cause).in_file(path).at_line(line).with_hint(hint))
    };
    let files = [paths::TASKS, paths::ADMIN, paths::TARGET_CONFIG, paths::METADATA_SCHEMA];
    files.into_iter().filter_map(warning).collect()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;
    use serde_json::{Value, json};

    use crate::document::from_json;

    #[test]
    fn a_fault_after_a_comment_keeps_its_line() {
        let line = |json: &str| from_json::<Value>("f", json.as_bytes()).unwrap_err().line();
        assert_eq!(line("/* é\n\n*/ [1, // two\n x]"), Some(4));
        assert_eq!(line("[1,\n/*/ 2]"), Some(2));
        assert_eq!(line("[1/**/2]"), Some(1));
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn comments_change_no_value(value in r#"[/*"\\é\n ]{0,8}"#, note in r#"[/"\\é,\] ]{0,8}"#) {
            let quoted = json!(value);
            let written = format!("//{note}\r\n[{quoted}/*{note}\n**/, {quoted}]//{note}");
            prop_assert_eq!(from_json::<Value>("f", written.as_bytes()), Ok(json!([value, value])));
        }
    }
}
