//! Reading JSON and YAML, within limits and with errors that name the line.

use std::cell::Cell;
use std::fmt;

use serde::de::{self, DeserializeOwned, DeserializeSeed, Deserializer, Visitor};

use crate::{Error, Result, json_comments, limits, source, text};

/// Reads a JSON document in any common encoding, passing over comments.
pub fn from_json<T: DeserializeOwned>(path: &str, bytes: &[u8]) -> Result<T> {
    check_bytes(path, bytes)?;
    serde_json::from_str(&json_comments::blank(&text::decode(bytes).0))
        .map_err(|error| explain(path, "JSON", &error.to_string(), Some(error.line())))
}

/// Reads a YAML document in any common encoding. A repeated key is an error.
pub fn from_yaml<T: DeserializeOwned>(path: &str, bytes: &[u8]) -> Result<T> {
    check_bytes(path, bytes)?;
    let source = text::decode(bytes).0;
    check_nesting(path, &source)?;
    let explain = |error: serde_yaml::Error| {
        let (message, line) = (error.to_string(), error.location().map(|at| at.line()));
        let line = line_of_repeat(&source, &message, line.unwrap_or(1)).or(line);
        let plain = explain(path, "YAML", &message, line);
        invisible_cause(&source, line).map_or(plain, |cause| cause.in_file(path))
    };
    check_hidden_nesting(&source).and_then(|()| walk(&source)).map_err(explain)?;
    // Only YAML's own value type notices a repeated key.
    let value = serde_yaml::from_str::<serde_yaml::Value>(&source).map_err(explain)?;
    // A line that no-break spaces indent is read, without complaint, as a key of the top level.
    let mut keys = value.as_mapping().into_iter().flat_map(|keys| keys.keys());
    if keys.any(|key| key.as_str().is_some_and(|key| key.starts_with(NO_BREAK_SPACES)))
        && let Some(cause) = invisible_cause(&source, None)
    {
        return Err(cause.in_file(path));
    }
    serde_yaml::from_str(&source).map_err(explain)
}

/// A template or a file of messages as text, unless it is too large, its encoding is unknown or its
/// brackets nest too deep.
pub fn text_within_limits(path: &str, bytes: &[u8]) -> Result<String> {
    check_bytes(path, bytes)?;
    check_encoding_is_known(path, bytes)?;
    let source = text::with_plain_line_ends(&text::decode(bytes).0);
    check_nesting(path, &source).map(|()| source)
}

/// What is wrong with a file that must be UTF-8, if it is in another encoding.
pub fn encoding_fault(path: &str, bytes: &[u8]) -> Option<Error> {
    let cause = "the text is UTF-16, and other programs read it only as UTF-8";
    match is_utf16(bytes) {
        true => Some(Error::new(cause).in_file(path).with_hint(SAVE_AS_UTF8)),
        false => check_encoding_is_known(path, bytes).err(),
    }
}

/// Refuses text whose encoding could only be guessed. Whatever publishes or rewrites a file calls
/// it first, since a wrong guess would garble its letters for good.
#[doc(hidden)]
pub fn check_encoding_is_known(path: &str, bytes: &[u8]) -> Result<()> {
    let Some(error) = str::from_utf8(bytes).err().filter(|_| !is_utf16(bytes)) else {
        return Ok(());
    };
    let valid = String::from_utf8_lossy(&bytes[..error.valid_up_to()]);
    let line = text::with_plain_line_ends(&valid).matches('\n').count() + 1;
    Err(Error::new("the text is not UTF-8, so its letters may be misread as Windows-1252")
        .in_file(path)
        .at_line(line as u64)
        .with_hint(SAVE_AS_UTF8))
}

const SAVE_AS_UTF8: &str = "save it again with the encoding UTF-8";

fn is_utf16(bytes: &[u8]) -> bool {
    text::decode(bytes).1.is_some_and(|encoding| encoding.starts_with("UTF-16"))
}

/// What web pages and word processors put in place of a space.
const NO_BREAK_SPACES: [char; 3] = ['\u{a0}', '\u{2007}', '\u{202f}'];

/// The last tab or no-break space that stands where YAML needs a plain space, up to `last_line`.
fn invisible_cause(source: &str, last_line: Option<usize>) -> Option<Error> {
    let cause_in = |(line, number): (&str, u64)| {
        let indent = &line[..line.len() - line.trim_start().len()];
        let code = line.split(['"', '\'', '#']).next().unwrap_or(line);
        let after_mark = code.split_once(':').or(code.split_once('-')).map_or("", |(_, rest)| rest);
        let around_value = after_mark.trim_start_matches(' ').starts_with(NO_BREAK_SPACES)
            || code.trim_end_matches(' ').ends_with(NO_BREAK_SPACES);
        let cause = match () {
            () if line.trim_start().starts_with('#') && !indent.contains(NO_BREAK_SPACES) => {
                return None;
            }
            () if indent.contains('\t') => "a tab indents this line, and YAML allows only spaces",
            () if indent.contains(NO_BREAK_SPACES) || around_value => {
                "this line has a no-break space, which YAML does not take for a space"
            }
            () => return None,
        };
        Some(Error::new(cause).at_line(number).with_hint("replace it with plain spaces"))
    };
    let lines = source.lines().zip(1..).take(last_line.unwrap_or(usize::MAX));
    let mut causes = lines.filter_map(cause_in);
    if last_line.is_some() { causes.last() } else { causes.next() }
}

/// Deserializes a value from its text. Failing inside the visitor keeps the value's own line in
/// the error.
pub fn parse_text<'de, D: Deserializer<'de>, T>(
    deserializer: D,
    parse: fn(&str) -> Result<T>,
) -> Result<T, D::Error> {
    struct Parser<T>(fn(&str) -> Result<T>);

    impl<T> Visitor<'_> for Parser<T> {
        type Value = T;

        fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str("text")
        }

        fn visit_str<E: de::Error>(self, text: &str) -> Result<T, E> {
            self.0(text).map_err(E::custom)
        }
    }
    deserializer.deserialize_str(Parser(parse))
}

fn check_bytes(path: &str, bytes: &[u8]) -> Result<()> {
    source::check_is_not_pointer(path, bytes)?;
    if bytes.len() > limits::DOCUMENT_BYTES {
        let limit = limits::DOCUMENT_BYTES >> 20;
        return Err(Error::new(format!("the document is over the limit of {limit} MiB"))
            .in_file(path)
            .with_hint("check that it is the right file"));
    }
    Ok(())
}

/// The YAML scanner takes time quadratic in the depth of brackets, so depth is checked first.
fn check_nesting(path: &str, source: &str) -> Result<()> {
    let mut depth = 0_usize;
    for (line, number) in source.lines().zip(1..) {
        for byte in line.bytes() {
            match byte {
                b'[' | b'{' => depth += 1,
                b']' | b'}' => depth = depth.saturating_sub(1),
                _ => {}
            }
            if depth > limits::NESTING {
                return Err(Error::new(format!("brackets nest over {} deep", limits::NESTING))
                    .in_file(path)
                    .at_line(number)
                    .with_hint("close the brackets, or flatten the document"));
            }
        }
    }
    Ok(())
}

/// A closing bracket in quotes or a comment can hide depth from [`check_nesting`]. So a document
/// with very many brackets is parsed up to each thousandth, and refused before it gets far too deep.
fn check_hidden_nesting(source: &str) -> Result<(), serde_yaml::Error> {
    const STEP: usize = 1000;
    // Any other error may come of the cut.
    const FINAL_ERRORS: [&str; 3] = ["limit exceeded", "more than one document", "expands to over"];
    let brackets = source.match_indices(['[', '{']).map(|(at, _)| at);
    if brackets.clone().count() > limits::YAML_VALUES {
        return Err(de::Error::custom(format!("it has over {} brackets", limits::YAML_VALUES)));
    }
    for end in brackets.step_by(STEP).skip(1) {
        if let Err(error) = walk(&source[..end])
            && FINAL_ERRORS.iter().any(|words| error.to_string().contains(words))
        {
            return Err(error);
        }
    }
    Ok(())
}

fn walk(source: &str) -> Result<(), serde_yaml::Error> {
    Budget(&Cell::new(limits::YAML_VALUES)).deserialize(serde_yaml::Deserializer::from_str(source))
}

/// Rewords serde's message, and offers the nearest name for an unknown key or choice.
fn explain(path: &str, format: &str, message: &str, line: Option<usize>) -> Error {
    let cause = message.split(" at line ").next().unwrap_or(message);
    let is_unknown = cause.contains("unknown field `") || cause.contains("unknown variant `");
    let error = match cause.split_once("`, expected").filter(|_| is_unknown) {
        Some((head, expected)) => {
            let typed = head.rsplit('`').next().unwrap_or_default();
            let head = head.replace("unknown field", "unknown key").replace("variant", "choice");
            let choices = expected.split('`').skip(1).step_by(2);
            Error::new(text::one_line(&format!("{head}`"))).with_hint(text::suggest(typed, choices))
        }
        None => Error::new(text::one_line(&without_type_names(cause)))
            .with_hint(format!("correct the {format} at or just before this place")),
    };
    match line {
        Some(line) if line > 0 => error.in_file(path).at_line(line as u64),
        _ => error.in_file(path),
    }
}

/// Says what was expected as the writer of a file knows it, not as Rust does.
fn without_type_names(cause: &str) -> String {
    let Some((found, expected)) = cause.rsplit_once(", expected ") else { return cause.to_owned() };
    let expected = match expected {
        "usize" | "u8" | "u16" | "u32" | "u64" => "a whole number that is not negative",
        "i32" | "i64" => "a whole number",
        "f64" => "a number",
        "a map" => "keys with values, like { key: value }",
        "a sequence" => "a list, like [one, two]",
        other => other,
    };
    format!("{found}, expected {expected}")
}

/// The parser places a repeated key at the start of its mapping. This finds the repeat.
fn line_of_repeat(source: &str, message: &str, mapping_line: usize) -> Option<usize> {
    let key = message.split_once("duplicate entry with key \"")?.1.split('"').next()?;
    let lines = || source.lines().zip(1..).skip(mapping_line.saturating_sub(1));
    let indent = |line: &str| line.len() - line.trim_start_matches([' ', '-']).len();
    let depth = indent(lines().next()?.0);
    let mut own = lines().filter(|(line, _)| {
        indent(line) == depth && line[depth..].split(':').next().map(str::trim_end) == Some(key)
    });
    own.nth(1).map(|(_, number)| number)
}

/// Walks a document without keeping it, and stops when aliases have expanded it too far.
#[derive(Clone, Copy)]
struct Budget<'a>(&'a Cell<usize>);

impl Budget<'_> {
    fn spend<E: de::Error>(self, values: usize) -> Result<(), E> {
        let left = self.0.get().checked_sub(values).ok_or_else(|| {
            E::custom(format!("the document expands to over {} values", limits::YAML_VALUES))
        })?;
        self.0.set(left);
        Ok(())
    }
}

impl<'de> DeserializeSeed<'de> for Budget<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        self.spend(1)?;
        deserializer.deserialize_any(self)
    }
}

macro_rules! accept_scalars {
    ($($method:ident($($scalar:ty)?)),*) => {
        $(fn $method<E>(self $(, _: $scalar)?) -> Result<(), E> { Ok(()) })*
    };
}

impl<'de> Visitor<'de> for Budget<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("any YAML value")
    }

    accept_scalars!(
        visit_bool(bool),
        visit_i64(i64),
        visit_i128(i128),
        visit_u64(u64),
        visit_u128(u128),
        visit_f64(f64),
        visit_unit(),
        visit_none()
    );

    fn visit_str<E: de::Error>(self, text: &str) -> Result<(), E> {
        // A long text repeated by alias is a bomb too.
        self.spend(text.len() / 128)
    }

    fn visit_seq<A: de::SeqAccess<'de>>(self, mut items: A) -> Result<(), A::Error> {
        while items.next_element_seed(self)?.is_some() {}
        Ok(())
    }

    fn visit_map<A: de::MapAccess<'de>>(self, mut entries: A) -> Result<(), A::Error> {
        while entries.next_entry_seed(self, self)?.is_some() {}
        Ok(())
    }

    fn visit_enum<A: de::EnumAccess<'de>>(self, tagged: A) -> Result<(), A::Error> {
        let ((), value) = tagged.variant_seed(self)?;
        de::VariantAccess::newtype_variant_seed(value, self)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn refusal(yaml: &str) -> String {
        from_yaml::<serde_yaml::Value>("f.yml", yaml.as_bytes()).unwrap_err().to_string()
    }

    #[test]
    fn bombs_and_repeated_keys_are_refused() {
        let wide = format!("a: &a [{}]\nb: [{}]", "x,".repeat(2000), "*a,".repeat(2000));
        assert!(refusal(&wide).contains("expands"));
        assert!(refusal(&"[".repeat(100_000)).contains("nest"));
        assert!(refusal(&"[']',".repeat(150_000)).contains("recursion limit"));
        assert!(refusal(&"- ".repeat(100_000)).contains("recursion limit"));
        assert!(refusal("# Note\nb: 0\na:\n  a: 1\na: 2").starts_with("f.yml:5: duplicate"));
    }

    #[test]
    fn many_brackets_side_by_side_are_ordinary() {
        let lists: Vec<Vec<String>> = from_yaml("f.yml", &b"- ['[a]']\n".repeat(1500)).unwrap();
        assert_eq!(lists, vec![vec!["[a]"]; 1500]);
    }

    #[test]
    fn an_lfs_pointer_is_named() {
        let pointer = "version https://git-lfs.github.com/spec/v1\noid sha256:0\nsize 1\n";
        assert!(refusal(pointer).contains("Git LFS pointer"));
        assert!(from_json::<()>("f.json", pointer.as_bytes()).unwrap_err().cause().contains("LFS"));
    }

    #[test]
    fn a_byte_order_mark_and_tags_are_ordinary() {
        let value: serde_yaml::Value =
            from_yaml("f.yml", "\u{feff}a: !expr f(1)\nb: 2".as_bytes()).unwrap();
        assert_eq!(value["b"], 2);
    }
}
