//! JSON edited in place, so that everything an edit does not touch keeps its bytes.

use std::ops::Range;

use hub_core::{Error, Result, document, text};
use jsonc_parser::ast;
use jsonc_parser::common::Ranged;
use serde_json::Value;

const LINE_WIDTH: usize = 100;

/// A JSON document as written. Places in it are JSON pointers, like `/rounds/0/round_id`.
pub(crate) struct JsonText {
    path: &'static str,
    text: String,
}

/// Where a value is, and its items if it is an array.
struct Located {
    whole: Range<usize>,
    items: Vec<Range<usize>>,
}

impl JsonText {
    pub(crate) fn new(path: &'static str, bytes: &[u8]) -> Self {
        Self { path, text: text::decode(bytes).0.into_owned() }
    }

    pub(crate) fn into_text(self) -> String {
        self.text
    }

    pub(crate) fn get(&self, pointer: &str) -> Result<Value> {
        let whole: Value = document::from_json(self.path, self.text.as_bytes())?;
        Ok(whole.pointer(pointer).cloned().unwrap_or_default())
    }

    /// Replaces a value that is there. A list is laid out like the list that it replaces.
    pub(crate) fn replace(&mut self, pointer: &str, value: &Value) -> Result<()> {
        let old = self.locate(pointer)?;
        match (value, old.items.first(), old.items.last()) {
            (Value::Array(values), Some(first), Some(last)) if !values.is_empty() => {
                let items = self.lay_out(&old, values);
                self.text.replace_range(first.start..last.end, &items);
            }
            _ => self.text.replace_range(old.whole, &inline(value)),
        }
        Ok(())
    }

    /// Inserts scalars into a list before the item `at`, as many to a line as the list has.
    pub(crate) fn insert(&mut self, pointer: &str, at: usize, values: &[Value]) -> Result<()> {
        let list = self.locate(pointer)?;
        let Some(first) = list.items.first() else {
            return self.replace(pointer, &values.into());
        };
        let (items, gap) = (self.lay_out(&list, values), self.gap(&list));
        match at.checked_sub(1).and_then(|before| list.items.get(before)) {
            Some(before) => self.text.insert_str(before.end, &format!(",{gap}{items}")),
            None => self.text.insert_str(first.start, &format!("{items},{gap}")),
        }
        Ok(())
    }

    /// Adds a copy of a list's item at its end, and gives the copy's pointer.
    pub(crate) fn repeat_item(&mut self, pointer: &str, index: usize) -> Result<String> {
        let list = self.locate(pointer)?;
        let (Some(item), Some(last)) = (list.items.get(index), list.items.last()) else {
            return Err(self.lost(pointer));
        };
        let copy = format!(",{}{}", self.gap(&list), &self.text[item.clone()]);
        self.text.insert_str(last.end, &copy);
        Ok(format!("{pointer}/{}", list.items.len()))
    }

    fn lay_out(&self, like: &Located, values: &[Value]) -> String {
        let lines = like.items.chunk_by(|a, b| !self.text[a.end..b.start].contains('\n'));
        let mut lengths: Vec<usize> = lines.map(<[_]>::len).collect();
        lengths.sort_unstable();
        let per_line = lengths.get(lengths.len() / 2).copied().unwrap_or(1);
        let line = |values: &[Value]| values.iter().map(inline).collect::<Vec<_>>().join(", ");
        values.chunks(per_line).map(line).collect::<Vec<_>>().join(&format!(",{}", self.gap(like)))
    }

    /// The line break and indent before the list's last line of items; a space if it has none.
    fn gap(&self, list: &Located) -> String {
        let break_before = |item: &Range<usize>| {
            let before = &self.text[..item.start];
            let blank = &before[before.trim_end().len()..];
            let newline = if blank.contains("\r\n") { "\r\n" } else { "\n" };
            blank.rsplit_once('\n').map(|(_, indent)| format!("{newline}{indent}"))
        };
        list.items.iter().rev().find_map(break_before).unwrap_or_else(|| " ".to_owned())
    }

    fn locate(&self, pointer: &str) -> Result<Located> {
        let parsed =
            jsonc_parser::parse_to_ast(&self.text, &Default::default(), &Default::default());
        let root = parsed.ok().and_then(|parsed| parsed.value);
        let found = root.as_ref().and_then(|root| {
            pointer.split('/').skip(1).try_fold(root, |value, step| match value {
                ast::Value::Array(array) => array.elements.get(step.parse::<usize>().ok()?),
                ast::Value::Object(object) => {
                    Some(&object.get(&step.replace("~1", "/").replace("~0", "~"))?.value)
                }
                _ => None,
            })
        });
        let found = found.ok_or_else(|| self.lost(pointer))?;
        let span = |value: &ast::Value<'_>| value.start()..value.end();
        let items = found.as_array().iter().flat_map(|list| &list.elements).map(span).collect();
        Ok(Located { whole: span(found), items })
    }

    fn lost(&self, pointer: &str) -> Error {
        Error::new(format!("there is nothing at {pointer} to edit"))
            .in_file(self.path)
            .with_hint("check the file with `hubctl validate --config`")
    }
}

/// A new document, with what fits on a line kept on one and long lists wrapped.
pub(crate) fn pretty(value: &Value) -> String {
    nested(value, 0, 0) + "\n"
}

fn nested(value: &Value, indent: usize, column: usize) -> String {
    let is_scalar = |value: &Value| !value.is_array() && !value.is_object();
    let (pad, inner) = (" ".repeat(indent), indent + 2);
    let on_one_line = inline(value);
    let (brackets, lines): (_, Vec<String>) = match value {
        _ if indent > 0 && column + on_one_line.len() < LINE_WIDTH => return on_one_line,
        Value::Array(items) if items.iter().all(is_scalar) => {
            let items: Vec<String> = items.iter().map(inline).collect();
            let widest = items.iter().map(String::len).max().unwrap_or(0) + 2;
            let per_line = (LINE_WIDTH.saturating_sub(inner) / widest).max(1);
            (['[', ']'], items.chunks(per_line).map(|line| line.join(", ")).collect())
        }
        Value::Array(items) => {
            (['[', ']'], items.iter().map(|v| nested(v, inner, inner)).collect())
        }
        Value::Object(entries) => {
            let entry = |(key, value): (&String, &Value)| {
                let key = Value::from(key.as_str()).to_string();
                format!("{key}: {}", nested(value, inner, inner + key.len() + 2))
            };
            (['{', '}'], entries.iter().map(entry).collect())
        }
        _ => return on_one_line,
    };
    format!("{}\n{pad}  {}\n{pad}{}", brackets[0], lines.join(&format!(",\n{pad}  ")), brackets[1])
}

fn inline(value: &Value) -> String {
    match value {
        Value::Array(items) => {
            format!("[{}]", items.iter().map(inline).collect::<Vec<_>>().join(", "))
        }
        Value::Object(entries) => {
            let entry = |(key, value): (&String, _)| {
                format!("{}: {}", Value::from(key.as_str()), inline(value))
            };
            format!("{{{}}}", entries.iter().map(entry).collect::<Vec<_>>().join(", "))
        }
        scalar => scalar.to_string(),
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn inserted(document: &str, at: usize) -> String {
        let mut json = JsonText::new("f.json", document.as_bytes());
        json.insert("/é", at, &[json!(7), json!(8), json!(9)]).unwrap();
        json.into_text()
    }

    #[test]
    fn new_items_follow_the_layout_of_their_list() {
        assert_eq!(inserted(r#"{"é": [1, 0.10]}"#, 2), r#"{"é": [1, 0.10, 7, 8, 9]}"#);
        assert_eq!(inserted(r#"{"é": null}"#, 0), r#"{"é": [7, 8, 9]}"#);
        assert_eq!(
            inserted("{\"é\": [\r\n\t1\r\n]}", 0),
            "{\"é\": [\r\n\t7,\r\n\t8,\r\n\t9,\r\n\t1\r\n]}"
        );
        assert_eq!(
            inserted("{\"é\": [\n  1, 2, \n  3, 4\n]}", 4),
            "{\"é\": [\n  1, 2, \n  3, 4,\n  7, 8,\n  9\n]}"
        );
    }

    #[test]
    fn a_new_document_reads_back_and_fits_the_page() {
        let value = json!({"a": {"b": (0..99).collect::<Vec<_>>(), "c": [{"d": null}]}, "e": []});
        let written = pretty(&value);
        assert_eq!(serde_json::from_str::<Value>(&written).unwrap(), value);
        assert!(written.lines().all(|line| line.len() <= LINE_WIDTH));
    }
}
