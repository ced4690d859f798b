//! A JSON configuration file, whose findings carry a path and a line.

use foldhash::{HashMap, HashSet};
use hub_core::{Error, Result, Source, document, json_comments, text};
use serde_json::Value;

use crate::Check;

pub(super) struct Document {
    path: &'static str,
    pub(super) root: Value,
    /// By JSON pointer.
    lines: HashMap<String, u64>,
    /// The pointer and line of each key that its object already has.
    repeated: Vec<(String, u64)>,
}

/// An object or array that the scan is inside.
struct Open {
    pointer_length: usize,
    /// `None` for an array.
    keys: Option<HashSet<String>>,
    items: usize,
}

impl Document {
    pub(super) fn load(source: &dyn Source, path: &'static str) -> Result<Self> {
        let bytes = source.read(path)?.ok_or_else(|| {
            Error::new("the file is missing").with_hint("add it; `hubctl init` writes an example")
        })?;
        let root = document::from_json(path, &bytes)?;
        let mut loaded = Self { path, root, lines: HashMap::default(), repeated: Vec::new() };
        loaded.scan(&json_comments::blank(&text::decode(&bytes).0));
        Ok(loaded)
    }

    /// Notes where each value starts, which the parser does not keep. The text is known to be JSON.
    fn scan(&mut self, json: &str) {
        let (mut open, mut pointer) = (Vec::<Open>::new(), String::new());
        let (mut line, mut at, mut wants_key) = (1, 0, false);
        while let Some(&byte) = json.as_bytes().get(at) {
            let token = &json[at..at + token_length(&json.as_bytes()[at..])];
            at += token.len();
            match (byte, open.last_mut()) {
                (b'\n', _) => line += 1,
                (b' ' | b'\t' | b'\r' | b':', _) => {}
                (b',', inside) => wants_key = inside.is_some_and(|inside| inside.keys.is_some()),
                (b'}' | b']', _) => drop(open.pop()),
                (b'"', Some(Open { pointer_length, keys: Some(keys), .. })) if wants_key => {
                    let key: String = serde_json::from_str(token).unwrap_or_default();
                    pointer = child(&pointer[..*pointer_length], &key);
                    if !keys.insert(key) {
                        self.repeated.push((pointer.clone(), line));
                    }
                    self.lines.insert(pointer.clone(), line);
                    wants_key = false;
                }
                (_, inside) => {
                    if let Some(Open { pointer_length, keys: None, items }) = inside {
                        pointer = format!("{}/{items}", &pointer[..*pointer_length]);
                        *items += 1;
                    }
                    self.lines.entry(pointer.clone()).or_insert(line);
                    wants_key = byte == b'{';
                    if matches!(byte, b'{' | b'[') {
                        let keys = wants_key.then(HashSet::default);
                        open.push(Open { pointer_length: pointer.len(), keys, items: 0 });
                    }
                }
            }
        }
    }

    /// A failure at a JSON pointer, on the line of the nearest value that exists.
    pub(super) fn fault(
        &self,
        pointer: &str,
        message: impl AsRef<str>,
        hint: impl Into<String>,
    ) -> Check {
        let mut enclosing = std::iter::successors(Some(pointer), |p| Some(p.rsplit_once('/')?.0));
        let scalar = self.root.pointer(pointer).filter(|v| !v.is_array() && !v.is_object());
        Check {
            line: enclosing.find_map(|pointer| self.lines.get(pointer)).copied(),
            json_path: Some(pointer.to_owned()),
            value: scalar.map(|value| plain(value).chars().take(200).collect()),
            ..Check::fault(text::one_line(message.as_ref())).with_hint(hint).in_file(self.path)
        }
    }

    pub(super) fn repeated_keys(&self) -> impl Iterator<Item = Check> {
        self.repeated.iter().map(|(pointer, line)| {
            let key = text::quote(pointer.rsplit('/').next().unwrap_or_default());
            let found = self.fault(pointer, format!("the key {key} is repeated"), "keep one");
            Check { line: Some(*line), ..found }
        })
    }

    /// The pointer of a value within the `required` or `optional` list at `task_id`.
    pub(super) fn find_listed(&self, task_id: &str, value: &str) -> String {
        let within = |list: &str| {
            let pointer = format!("{task_id}/{list}");
            let items = self.root.pointer(&pointer)?.as_array()?;
            Some(format!("{pointer}/{}", items.iter().position(|item| plain(item) == value)?))
        };
        within("optional").or_else(|| within("required")).unwrap_or(task_id.to_owned())
    }
}

/// The pointer of an object's member.
pub(super) fn child(pointer: &str, key: &str) -> String {
    format!("{pointer}/{}", key.replace('~', "~0").replace('/', "~1"))
}

/// A value as text, without the quotes of a string.
pub(super) fn plain(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Number(number) => number.as_f64().map(text::number).unwrap_or_default(),
        other => other.to_string(),
    }
}

fn token_length(rest: &[u8]) -> usize {
    let is_bare = |byte: &&u8| byte.is_ascii_alphanumeric() || b"+-.".contains(byte);
    if rest[0] != b'"' {
        return rest.iter().take_while(is_bare).count().max(1);
    }
    let mut at = 1;
    while rest.get(at).is_some_and(|byte| *byte != b'"') {
        at += if rest[at] == b'\\' { 2 } else { 1 };
    }
    rest.len().min(at + 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_are_found_on_their_lines_and_repeated_keys_noticed() {
        let mut files = hub_core::Changes::default();
        files.write(
            "f",
            "{\"a\": [{},\n \"é\\\"]\",\n {\"b/c\": 1,\n\"b/c\": -2e3}],\n\"d\": null}",
        );
        let document = Document::load(&files, "f").unwrap();
        let line = |pointer| document.fault(pointer, "", "").line.unwrap();
        assert_eq!(["/a/0", "/a/1", "/a/2", "/a/2/none", "/d"].map(line), [1, 2, 3, 3, 5]);
        assert_eq!(document.repeated, [("/a/2/b~1c".to_owned(), 4)]);
    }
}
