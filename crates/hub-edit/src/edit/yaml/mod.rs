//! YAML edited by the line, so that comments and other keys stay as written.
//!
//! Lines are matched by their look alone. Each edit is therefore read back, and refused unless
//! the document means exactly what was intended.

use hub_core::{Error, Result, document, text};
use serde_json::{Map, Value};

const LINE_WIDTH: usize = 100;

/// A YAML document whose keys can be set without disturbing its comments or its other keys.
pub struct YamlText {
    path: String,
    text: String,
}

impl YamlText {
    /// Takes a file's bytes without parsing them yet, unless an edit might garble its letters.
    /// `path` is for error messages.
    pub fn open(path: &str, bytes: &[u8]) -> Result<Self> {
        document::check_encoding_is_known(path, bytes)?;
        Ok(Self { path: path.to_owned(), text: text::decode(bytes).0.into_owned() })
    }

    pub fn into_text(self) -> String {
        self.text
    }

    /// Sets the value under a chain of keys, or removes it along with any parent left empty.
    pub fn set(&mut self, keys: &[&str], value: Option<Value>) -> Result<()> {
        let old = self.parse(&self.text)?;
        let mut new = old.clone();
        put(&mut new, keys, value);
        let mut lines: Vec<String> = self.text.lines().map(Into::into).collect();
        let end = lines.iter().position(|line| line.trim_end() == "...").unwrap_or(lines.len());
        let tail = lines.split_off(end);
        let newline = if self.text.contains("\r\n") { "\r\n" } else { "\n" };
        let edited = [rewrite(lines, &old, &new, keys), tail].concat().join(newline) + newline;
        if self.parse(&edited).ok() != Some(new) {
            return Err(Error::new(format!("cannot edit `{}` in this layout", keys.join(".")))
                .in_file(&self.path)
                .with_hint("write one `key: value` a line, without anchors, or edit it by hand"));
        }
        self.text = edited;
        Ok(())
    }

    fn parse(&self, text: &str) -> Result<Value> {
        let yaml: serde_yaml::Value = document::from_yaml(&self.path, text.as_bytes())?;
        serde_json::to_value(yaml).map_err(|e| Error::new(e.to_string()).in_file(&self.path))
    }
}

fn put(parent: &mut Value, keys: &[&str], value: Option<Value>) {
    let Some((key, deeper)) = keys.split_first() else {
        *parent = value.unwrap_or_default();
        return;
    };
    let mut entries = parent.as_object().cloned().unwrap_or_default();
    let child = entries.entry(*key).or_insert(Value::Null);
    put(child, deeper, value);
    if child.is_null() || child.as_object().is_some_and(Map::is_empty) {
        entries.shift_remove(*key);
    }
    *parent = entries.into();
}

/// The lines of a block mapping that meant `old`, changed under `keys` to mean `new`.
fn rewrite(mut lines: Vec<String>, old: &Value, new: &Value, keys: &[&str]) -> Vec<String> {
    let Some((key, deeper)) = keys.split_first().filter(|_| old != new) else { return lines };
    let indent = lines.iter().find(|line| is_content(line)).map_or(0, |line| indent_of(line));
    let starts_entry = |line: &String| {
        indent_of(line) == indent && key_of(line).is_some_and(|key| old.get(key).is_some())
    };
    let found = lines.iter().position(|line| starts_entry(line) && key_of(line) == Some(key));
    let Some(start) = found else {
        let end = lines.iter().rposition(|line| !line.trim().is_empty()).map_or(0, |at| at + 1);
        lines.splice(end..end, entry(key, &new[key], indent));
        return lines;
    };
    let next = (start + 1..lines.len()).find(|at| starts_entry(&lines[*at])).unwrap_or(lines.len());
    let end = (start..next).rfind(|at| is_content(&lines[*at])).unwrap_or(start) + 1;
    let (head, body) = (lines[start].clone(), lines[start + 1..end].to_vec());
    let is_block = split_comment(&head).0.trim_end().ends_with(':')
        && body
            .iter()
            .find(|line| is_content(line))
            .is_some_and(|line| !line.trim_start().starts_with(['{', '[']));
    let edited = match (&old[key], &new[key]) {
        (Value::Object(_), Value::Object(_)) if is_block && !deeper.is_empty() => {
            [vec![head], rewrite(body, &old[key], &new[key], deeper)].concat()
        }
        (Value::Array(before), Value::Array(after)) if is_block && after.starts_with(before) => {
            let dash = body.iter().find(|line| is_content(line)).map_or(0, |line| indent_of(line));
            let added = after[before.len()..].iter().flat_map(|value| item(value, dash));
            lines[start..end].iter().cloned().chain(added).collect()
        }
        (before, after) => replace_entry(&lines[start..end], before, entry(key, after, indent)),
    };
    lines.splice(start..end, edited);
    lines
}

/// `new` with the comments of `old`: beside it if both are one line, otherwise above it.
fn replace_entry(old: &[String], meant: &Value, mut new: Vec<String>) -> Vec<String> {
    // A `#` in the later lines of a text is part of that text.
    let commented = if meant.is_string() { &old[..1] } else { old };
    let comments = commented.iter().map(|line| split_comment(line).1).filter(|c| !c.is_empty());
    if let ([_], [only]) = (old, &mut new[..]) {
        only.extend(comments);
        return new;
    }
    let pad = " ".repeat(indent_of(&old[0]));
    comments.map(|comment| format!("{pad}{}", comment.trim_start())).chain(new).collect()
}

fn is_content(line: &str) -> bool {
    let line = line.trim();
    !line.is_empty() && !line.starts_with('#') && line != "---"
}

fn indent_of(line: &str) -> usize {
    line.len() - line.trim_start_matches(' ').len()
}

fn key_of(line: &str) -> Option<&str> {
    Some(line.split_once(':')?.0.trim().trim_matches(['"', '\'']))
}

/// A line's content, and its comment with the blanks before it.
fn split_comment(line: &str) -> (&str, &str) {
    let (mut quote, mut previous) = (None, ' ');
    for (at, c) in line.char_indices() {
        match (quote, c) {
            (None, '#') if previous.is_whitespace() => {
                return line.split_at(line[..at].trim_end().len());
            }
            (None, '"' | '\'') if !previous.is_alphanumeric() => quote = Some(c),
            (Some(open), _) if c == open && previous != '\\' => quote = None,
            _ => {}
        }
        previous = c;
    }
    (line, "")
}

/// Formats fields as a new YAML document.
pub fn document(fields: &Map<String, Value>) -> String {
    fields.iter().flat_map(|(key, value)| entry(key, value, 0)).map(|line| line + "\n").collect()
}

/// The lines of one entry; none for a null.
fn entry(key: &str, value: &Value, indent: usize) -> Vec<String> {
    let head = format!("{}{}:", " ".repeat(indent), scalar(key));
    let on_one_line = format!("{head} {}", flow(value));
    let is_flat = |value: &Value| !value.is_object();
    let fits = on_one_line.len() <= LINE_WIDTH;
    let body: Vec<String> = match value {
        Value::Null => return Vec::new(),
        Value::Object(entries) if !(fits && entries.values().all(is_flat)) => {
            entries.iter().flat_map(|(key, value)| entry(key, value, indent + 2)).collect()
        }
        Value::Array(items) if !(fits && items.iter().all(is_flat)) => {
            items.iter().flat_map(|value| item(value, indent + 2)).collect()
        }
        _ => return vec![on_one_line],
    };
    [vec![head], body].concat()
}

fn item(value: &Value, indent: usize) -> Vec<String> {
    let entries = value.as_object().into_iter().flatten();
    let mut lines: Vec<_> = entries.flat_map(|(key, v)| entry(key, v, indent + 2)).collect();
    match lines.first_mut() {
        Some(first) => first.replace_range(indent..=indent, "-"),
        None => lines.push(format!("{}- {}", " ".repeat(indent), flow(value))),
    }
    lines
}

fn flow(value: &Value) -> String {
    match value {
        Value::String(text) => scalar(text),
        Value::Array(items) => {
            format!("[{}]", items.iter().map(flow).collect::<Vec<_>>().join(", "))
        }
        Value::Object(entries) => {
            let pairs = entries.iter().map(|(key, v)| format!("{}: {}", scalar(key), flow(v)));
            format!("{{ {} }}", pairs.collect::<Vec<_>>().join(", "))
        }
        other => other.to_string(),
    }
}

/// Writes text as a YAML scalar that versions 1.1 and 1.2 both read back as that text.
pub fn scalar(text: &str) -> String {
    const WORDS: [&str; 9] = ["true", "false", "yes", "no", "y", "n", "on", "off", "null"];
    let is_plain = text.starts_with(char::is_alphabetic)
        && !text.ends_with(' ')
        && text.chars().all(|c| c.is_alphanumeric() || " _-.@/".contains(c))
        && !WORDS.contains(&&*text.to_lowercase());
    if is_plain || text::iso_date(text).is_some() {
        return text.to_owned();
    }
    let escape = |c: char| match c {
        '\u{7f}'..='\u{9f}' | '\u{2028}' | '\u{2029}' | '\u{feff}' | '\u{fffe}' | '\u{ffff}' => {
            format!("\\u{:04x}", c as u32)
        }
        _ => c.to_string(),
    };
    Value::from(text).to_string().chars().map(escape).collect()
}

#[cfg(test)]
mod tests;
