//! JSON edited in place, so that everything an edit does not touch keeps its bytes.

use std::ops::Range;

use hub_core::{Error, Result, document, json_comments, text};
use jsonc_parser::ast;
use jsonc_parser::common::Ranged;
use serde_json::Value;

const LINE_WIDTH: usize = 100;

/// A JSON document that can be edited without disturbing the rest of its text. Places in it are
/// JSON pointers, like `/rounds/0/round_id`.
pub struct JsonText {
    path: &'static str,
    text: String,
}

/// Where a value is, and its items or members.
struct Located {
    whole: Range<usize>,
    items: Vec<Range<usize>>,
    /// The whole document, with spaces for its comments.
    bare: String,
}

impl JsonText {
    /// Takes a file's bytes without parsing them yet, unless an edit might garble its letters.
    /// `path` is for error messages.
    pub fn open(path: &'static str, bytes: &[u8]) -> Result<Self> {
        hub_core::document::check_encoding_is_known(path, bytes)?;
        Ok(Self { path, text: text::decode(bytes).0.into_owned() })
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn into_text(self) -> String {
        self.text
    }

    /// Parses the document and returns the value at a pointer, or null if there is none.
    pub fn get(&self, pointer: &str) -> Result<Value> {
        let whole: Value = document::from_json(self.path, self.text.as_bytes())?;
        Ok(whole.pointer(pointer).cloned().unwrap_or_default())
    }

    /// Replaces a value that is there. A list is laid out like the list that it replaces.
    /// Comments among the old items move to before the new.
    pub fn replace(&mut self, pointer: &str, value: &Value) -> Result<()> {
        let old = self.locate(pointer)?;
        if self.get(pointer)? == *value {
            return Ok(());
        }
        let (place, new) = match (value, old.items.first(), old.items.last()) {
            (Value::Array(values), Some(first), Some(last))
                if !values.is_empty() && self.text[old.whole.clone()].starts_with('[') =>
            {
                (first.start..last.end, old.lay_out(values))
            }
            _ => (old.whole.clone(), inline(value)),
        };
        let (replaced, new_line) = (&self.text[place.clone()], old.new_line_like(place.start));
        let comments = json_comments::find(replaced).into_iter();
        let kept = String::from_iter(comments.map(|at| format!("{}{new_line}", &replaced[at])));
        self.text.replace_range(place, &(kept + &new));
        Ok(())
    }

    /// Inserts scalars into a list before the item `at`, as many to a line as the list has.
    pub(crate) fn insert(&mut self, pointer: &str, at: usize, values: &[Value]) -> Result<()> {
        let list = self.locate(pointer)?;
        let Some(first) = list.items.first() else {
            return self.replace(pointer, &values.into());
        };
        let (items, gap) = (list.lay_out(values), list.gap());
        match at.checked_sub(1).and_then(|before| list.items.get(before)) {
            Some(before) => self.insert_after(&list, before, &items),
            None => self.text.insert_str(first.start, &format!("{items},{gap}")),
        }
        Ok(())
    }

    /// Adds a copy of a list's item at its end, and gives the copy's pointer.
    pub(crate) fn repeat_item(&mut self, pointer: &str, index: usize) -> Result<String> {
        let last = self.locate(pointer)?.items.len().saturating_sub(1);
        self.repeat_item_after(pointer, index, last)
    }

    /// The same, with the copy just after the item `before`.
    pub(crate) fn repeat_item_after(
        &mut self,
        pointer: &str,
        index: usize,
        before: usize,
    ) -> Result<String> {
        let list = self.locate(pointer)?;
        let (Some(item), Some(neighbour)) = (list.items.get(index), list.items.get(before)) else {
            return Err(self.lost(pointer));
        };
        let copy = self.text[item.clone()].to_owned();
        self.insert_after(&list, neighbour, &copy);
        Ok(format!("{pointer}/{}", before + 1))
    }

    /// Adds a member to an object, after the one called `before` or else at its end.
    pub(crate) fn insert_member(
        &mut self,
        pointer: &str,
        before: &str,
        name: &str,
        value: &Value,
    ) -> Result<()> {
        let object = self.locate(pointer)?;
        let place = self.place_of(pointer, before)?.and_then(|at| object.items.get(at));
        let neighbour = place.or(object.items.last()).ok_or_else(|| self.lost(pointer))?;
        self.insert_after(&object, neighbour, &format!("{}: {}", Value::from(name), inline(value)));
        Ok(())
    }

    /// Removes an item of a list or a member of an object, if it is there.
    pub(crate) fn remove(&mut self, pointer: &str, step: &str) -> Result<()> {
        let parent = self.locate(pointer)?;
        let found = self.place_of(pointer, step)?.filter(|at| *at < parent.items.len());
        let Some(at) = found else { return Ok(()) };
        let item = &parent.items[at];
        let (place, comma) =
            match (at.checked_sub(1).map(|at| &parent.items[at]), parent.items.get(at + 1)) {
                (_, Some(next)) => (item.start..next.start, item.end..next.start),
                (Some(before), None) => (before.end..item.end, before.end..item.start),
                (None, None) => (item.clone(), item.end..item.end),
            };
        // A comment between two items may be about the one that stays.
        let between = &self.text[comma.clone()];
        let kept = match parent.bare[comma].find(',') {
            Some(at) if !json_comments::find(between).is_empty() => {
                [&between[..at], &between[at + 1..]].concat()
            }
            _ => String::new(),
        };
        self.text.replace_range(place, &kept);
        Ok(())
    }

    /// The place among its siblings of a member, or of an item by its number.
    fn place_of(&self, pointer: &str, step: &str) -> Result<Option<usize>> {
        Ok(match self.get(pointer)? {
            Value::Object(members) => members.keys().position(|name| name == step),
            _ => step.parse().ok(),
        })
    }

    /// A comment that ends the item's line stays beside it.
    fn insert_after(&mut self, list: &Located, item: &Range<usize>, new: &str) {
        let after = |end: usize| list.bare[end..].trim_start_matches([' ', '\t', ',']);
        let comments = json_comments::find(&self.text[item.end..]).into_iter();
        let comments = comments.map(|comment| item.end + comment.start..item.end + comment.end);
        let mut end = item.end;
        for comment in comments {
            if !list.bare[end..comment.start].trim_matches([' ', '\t', ',']).is_empty() {
                break;
            }
            end = comment.end;
        }
        if end == item.end || !after(end).starts_with(['\r', '\n']) {
            return self.text.insert_str(item.end, &format!(",{}{new}", list.gap()));
        }
        let new_line = list.new_line_like(item.start);
        if list.bare[item.end..end].contains(',') {
            self.text.insert_str(end, &format!("{new_line}{new},"));
        } else {
            self.text.insert_str(end, &format!("{new_line}{new}"));
            self.text.insert(item.end, ',');
        }
    }

    fn locate(&self, pointer: &str) -> Result<Located> {
        let bare = json_comments::blank(&self.text);
        let parsed = jsonc_parser::parse_to_ast(&bare, &Default::default(), &Default::default());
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
        let items = match found {
            ast::Value::Array(list) => list.elements.iter().map(span).collect(),
            ast::Value::Object(object) => {
                object.properties.iter().map(|m| m.start()..m.end()).collect()
            }
            _ => Vec::new(),
        };
        Ok(Located { whole: span(found), items, bare: bare.to_string() })
    }

    fn lost(&self, pointer: &str) -> Error {
        Error::new(format!("there is nothing at {pointer} to edit"))
            .in_file(self.path)
            .with_hint("check the file with `hubctl validate --config`")
    }
}

impl Located {
    fn lay_out(&self, values: &[Value]) -> String {
        let lines = self.items.chunk_by(|a, b| !self.bare[a.end..b.start].contains('\n'));
        let mut lengths: Vec<usize> = lines.map(<[_]>::len).collect();
        lengths.sort_unstable();
        let per_line = lengths.get(lengths.len() / 2).copied().unwrap_or(1);
        let line = |values: &[Value]| values.iter().map(inline).collect::<Vec<_>>().join(", ");
        values.chunks(per_line).map(line).collect::<Vec<_>>().join(&format!(",{}", self.gap()))
    }

    /// The line break and indent before the list's last line of items; a space if it has none.
    fn gap(&self) -> String {
        let begins_line = |item: &&Range<usize>| {
            let before = &self.bare[..item.start];
            before[before.trim_end().len()..].contains('\n')
        };
        let last = self.items.iter().rfind(begins_line);
        last.map_or_else(|| " ".to_owned(), |item| self.new_line_like(item.start))
    }

    /// A line break, and the indent of the line that holds `offset`.
    fn new_line_like(&self, offset: usize) -> String {
        let (earlier, line) = self.bare[..offset].rsplit_once('\n').unwrap_or_default();
        let indent = &line[..line.len() - line.trim_start_matches([' ', '\t']).len()];
        format!("{}\n{indent}", if earlier.ends_with('\r') { "\r" } else { "" })
    }
}

/// A name as one step of a pointer.
pub(crate) fn escaped(name: &str) -> String {
    name.replace('~', "~0").replace('/', "~1")
}

/// Formats a new JSON document. What fits on a line is kept on one, and long lists are wrapped.
pub fn pretty(value: &Value) -> String {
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
        let mut json = JsonText::open("f.json", document.as_bytes()).unwrap();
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
    fn a_comment_stays_beside_its_item() {
        let list = "{\"é\": [\n 1, // a, ]\n 2 /* b\n */ // c\n]}";
        assert_eq!(inserted(list, 1), list.replace("]\n", "]\n 7,\n 8,\n 9,\n"));
        assert_eq!(
            inserted(list, 2),
            "{\"é\": [\n 1, // a, ]\n 2, /* b\n */ // c\n 7,\n 8,\n 9\n]}"
        );
        assert_eq!(
            inserted(r#"{"é": [1, /* two */ 2]}"#, 1),
            r#"{"é": [1, 7, 8, 9, /* two */ 2]}"#
        );
    }

    #[test]
    fn a_replaced_value_keeps_its_comments() {
        for value in [json!(null), json!([]), json!([3, 4])] {
            let mut json =
                JsonText::open("f.json", b"{\"a\": [ // x\n 1, // y\n /* z */ 2]}").unwrap();
            json.replace("/a", &value).unwrap();
            assert_eq!(json.get("/a").unwrap(), value);
            assert_eq!(json_comments::find(&json.into_text()).len(), 3);
        }
    }

    #[test]
    fn a_new_document_reads_back_and_fits_the_page() {
        let value = json!({"a": {"b": (0..99).collect::<Vec<_>>(), "c": [{"d": null}]}, "e": []});
        let written = pretty(&value);
        assert_eq!(serde_json::from_str::<Value>(&written).unwrap(), value);
        assert!(written.lines().all(|line| line.len() <= LINE_WIDTH));
    }
}
