//! Text as people save and mistype it.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Decodes a file and drops its byte-order mark. Also names the encoding, unless it is UTF-8.
///
/// Bytes that are not UTF-8 or UTF-16 are read as Windows-1252. A wrong guess can only garble a
/// letter outside ASCII, never a number.
pub fn decode(bytes: &[u8]) -> (Cow<'_, str>, Option<&'static str>) {
    let (encoding, body) = match Encoding::for_bom(bytes) {
        Some((encoding, mark)) => (encoding, &bytes[mark..]),
        None => (guess_encoding(bytes), bytes),
    };
    let name = (encoding != UTF_8).then(|| encoding.name());
    (encoding.decode_without_bom_handling(body).0, name)
}

fn guess_encoding(bytes: &[u8]) -> &'static Encoding {
    match bytes {
        [1..=255, 0, 1..=255, 0, ..] => UTF_16LE,
        [0, 1..=255, 0, 1..=255, ..] => UTF_16BE,
        _ if Encoding::utf8_valid_up_to(bytes) == bytes.len() => UTF_8,
        _ => WINDOWS_1252,
    }
}

/// `text` with `\n` for each line end, whether it was saved with LF, CRLF or CR.
#[doc(hidden)]
pub fn with_plain_line_ends(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}

/// `text` in lower case and without accents, whatever its Unicode form.
pub fn fold(text: &str) -> String {
    if text.is_ascii() {
        return text.to_ascii_lowercase();
    }
    let decomposed = icu_normalizer::DecomposingNormalizerBorrowed::new_nfkd().normalize(text);
    let letters = decomposed.chars().filter(|c| !('\u{300}'..='\u{36f}').contains(c));
    letters.flat_map(char::to_lowercase).collect()
}

/// `text` with `'` and `-` for the apostrophes and dashes that word processors put in their place.
#[doc(hidden)]
pub fn plain_punctuation(text: &str) -> String {
    let plain = |c: char| match c {
        '‘' | '’' | '‛' | 'ʼ' | 'ʻ' | '´' | '`' | '′' => '\'',
        '\u{2010}'..='\u{2015}' | '\u{2212}' => '-',
        other => other,
    };
    text.chars().map(plain).collect()
}

/// Keeps only the letters and digits of [`fold`], so that headings match however they were spelt.
pub fn squash(text: &str) -> String {
    fold(text).chars().filter(|c| c.is_alphanumeric()).collect()
}

/// The candidate that `typed` most likely meant, if any is close.
pub fn nearest<'a>(typed: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    if typed.len() > 200 {
        return None;
    }
    let typed = typed.trim().to_lowercase();
    let allowed = (typed.chars().count() / 3).clamp(1, 5);
    let (mut nearest, mut least_distance) = (None, allowed + 1);
    for candidate in candidates {
        let distance = strsim::damerau_levenshtein(&typed, &candidate.to_lowercase());
        if distance < least_distance {
            (nearest, least_distance) = (Some(candidate), distance);
        }
    }
    nearest
}

/// A hint that offers the nearest candidate, or else lists the first few.
pub fn suggest<'a>(typed: &str, candidates: impl IntoIterator<Item = &'a str>) -> String {
    let candidates: Vec<&str> = candidates.into_iter().collect();
    match nearest(typed, candidates.iter().copied()) {
        Some(candidate) => format!("did you mean {candidate}?"),
        None if candidates.is_empty() => "there are none to choose from".to_owned(),
        None => format!("choose from {}", list_some(&candidates, 12)),
    }
}

/// Up to `most` items, and how many more there are: `a, b and 3 more`.
pub fn list_some(items: &[impl AsRef<str>], most: usize) -> String {
    let shown: Vec<&str> = items.iter().take(most).map(AsRef::as_ref).collect();
    match items.len() - shown.len() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

/// Writes a number with its noun, like `1 row` or `2 rows`.
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// Untrusted text in quotes, cut short and with control characters escaped, to go in a message.
pub fn quote(text: &str) -> String {
    const SHOWN: usize = 80;
    let cut: String = text.chars().take(SHOWN).collect();
    let ellipsis = if cut.len() < text.len() { "…" } else { "" };
    format!("{cut:?}{ellipsis}")
}

/// `text` with control characters turned into spaces, so that it cannot steer a terminal or
/// start a new line.
pub fn one_line(text: &str) -> String {
    text.chars().map(|c| if c.is_control() { ' ' } else { c }).collect()
}

/// The shortest text that reads back as the same number: `25`, `0.1`, `Inf`.
pub fn number(value: f64) -> String {
    match value {
        f64::INFINITY => "Inf".to_owned(),
        f64::NEG_INFINITY => "-Inf".to_owned(),
        0.0 => "0".to_owned(),
        _ if (1e-20..1e21).contains(&value.abs()) => value.to_string(),
        _ => format!("{value:e}"),
    }
}

/// Writes a number as [`number`] does, rounded to five significant digits.
pub fn significant(value: f64) -> String {
    number(format!("{value:.4e}").parse().unwrap_or(value))
}

/// Reads a date only if it is written exactly as `YYYY-MM-DD`.
pub fn iso_date(text: &str) -> Option<chrono::NaiveDate> {
    let is_shaped = text.len() == 10
        && text.bytes().enumerate().all(|(at, byte)| match at {
            4 | 7 => byte == b'-',
            _ => byte.is_ascii_digit(),
        });
    if !is_shaped {
        return None;
    }
    let (year, month, day) = (text[..4].parse(), text[5..7].parse(), text[8..].parse());
    chrono::NaiveDate::from_ymd_opt(year.ok()?, month.ok()?, day.ok()?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_common_encoding_gives_the_same_text() {
        let utf16: Vec<u8> = "a,é".encode_utf16().flat_map(u16::to_le_bytes).collect();
        let marked = [&[0xff, 0xfe], &utf16[..]].concat();
        for bytes in ["a,é".as_bytes(), b"\xef\xbb\xbfa,\xc3\xa9", b"a,\xe9", &utf16, &marked] {
            assert_eq!(decode(bytes).0, "a,é");
        }
    }

    #[test]
    fn numbers_are_written_shortest() {
        let written = [25.0, 0.1, -0.0, 1e-300, f64::INFINITY].map(number);
        assert_eq!(written, ["25", "0.1", "0", "1e-300", "Inf"]);
    }
}
