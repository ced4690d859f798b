//! Socrata services, such as data.cdc.gov, which answer with one page of a table at a time.

use std::collections::HashSet;
use std::hash::{BuildHasher, RandomState};

use hub_core::{Error, Result, limits};
use serde::de::IgnoredAny;

/// The most that every version of the service gives at once.
const PAGE_ROWS: usize = 50_000;
const MOST_PAGES: usize = 2_000;
/// The service's own id of a row. Without an order, pages may overlap and miss rows.
const ROW_ID: &str = ":id";

/// One reply.
pub(super) struct Page {
    pub(super) bytes: Vec<u8>,
    /// When the service says that the table last changed.
    pub(super) modified: Option<String>,
}

/// An address that can be asked for any page.
pub(super) struct Query {
    /// With the admin's own parameters and an order, but no `$limit` or `$offset`.
    address: String,
    limit: usize,
    offset: usize,
}

impl Query {
    /// `None` unless the address is a Socrata table's, or has one of its parameters. `$query` holds
    /// a whole statement, and takes no other parameter.
    pub(super) fn parse(url: &str) -> Option<Self> {
        let url = url.split('#').next()?;
        let (path, query) = url.split_once('?').unwrap_or((url, ""));
        let pairs = || query.split('&').filter(|pair| !pair.is_empty());
        let name_of = |pair: &str| pair.split('=').next().unwrap_or(pair).replace("%24", "$");
        let given = |name: &str| Some(pairs().find(|p| name_of(p) == name)?.split_once('=')?.1);
        let is_table = path.rsplit('/').nth(1) == Some("resource")
            || pairs().any(|pair| name_of(pair).starts_with('$'));
        if !is_table || given("$query").is_some() {
            return None;
        }
        // Rows that are grouped or distinct have no id, but their columns tell them apart.
        let distinct = given("$select").and_then(without_distinct);
        let unique = given("$group").or(distinct).unwrap_or(ROW_ID);
        let order = match given("$order") {
            Some(own) if own.replace("%3A", ":").contains(unique) => own.to_owned(),
            Some(own) => format!("{own},{unique}"),
            None => unique.to_owned(),
        };
        let is_own = |pair: &&str| !matches!(&*name_of(pair), "$limit" | "$offset" | "$order");
        let own: String = pairs().filter(is_own).flat_map(|pair| [pair, "&"]).collect();
        let number = |name: &str| given(name).and_then(|number| number.parse().ok());
        Some(Self {
            address: format!("{path}?{own}$order={order}"),
            limit: number("$limit").filter(|limit| *limit > 0).unwrap_or(PAGE_ROWS),
            offset: number("$offset").unwrap_or(0),
        })
    }

    /// Every page, joined into one file. Only an empty page ends the table, since a service may
    /// give fewer rows than it was asked for.
    pub(super) fn download(&self, mut get: impl FnMut(&str) -> Result<Page>) -> Result<Vec<u8>> {
        let first = get(&self.url(self.limit, 0))?;
        let mut whole = Rows::split(&first.bytes)?;
        let (hasher, mut seen) = (RandomState::new(), HashSet::new());
        seen.insert(hasher.hash_one(&whole.body));
        if whole.count == 0 {
            return Ok(first.bytes);
        }
        for number in 2..=MOST_PAGES {
            let page = get(&self.url(self.limit, whole.count))?;
            let rows = Rows::split(&page.bytes)?;
            if page.modified != first.modified {
                return Err(Error::new("the table changed between two of its pages")
                    .with_hint("nothing need be done, unless this goes on"));
            }
            // A blank reply may be a fault, so it ends only a table that does not fill its pages.
            let is_round =
                whole.count.is_multiple_of(100) || whole.count.is_multiple_of(self.limit);
            if rows.count == 0 && (rows.header == whole.header || (rows.is_blank() && !is_round)) {
                return Ok(whole.into_file());
            }
            if !seen.insert(hasher.hash_one(&rows.body)) {
                // A plain file is the same whatever is asked, and seldom has a round number of rows.
                let is_plain_file =
                    number == 2 && !is_round && get(&self.url(1, 0))?.bytes == first.bytes;
                if is_plain_file {
                    return Ok(first.bytes);
                }
                let cause =
                    format!("the service ignores $offset: page {number} repeats an earlier one");
                return Err(cut_short(&cause));
            }
            whole.append(rows, number)?;
        }
        Err(cut_short(&format!("the table has over {MOST_PAGES} pages")))
    }

    fn url(&self, limit: usize, rows_before: usize) -> String {
        let offset = self.offset.saturating_add(rows_before);
        format!("{}&$limit={limit}&$offset={offset}", self.address)
    }
}

/// The columns of `$select=distinct a,b`.
fn without_distinct(select: &str) -> Option<&str> {
    let (word, rest) = select.split_at_checked("distinct".len())?;
    let columns = rest.strip_prefix("%20").or(rest.strip_prefix('+'))?;
    word.eq_ignore_ascii_case("distinct").then_some(columns)
}

/// The rows of one page or more, as they were written.
struct Rows {
    /// CSV's first line; `None` for JSON.
    header: Option<Vec<u8>>,
    /// CSV's other lines, each with its end; or what is between JSON's brackets.
    body: Vec<u8>,
    count: usize,
}

impl Rows {
    fn split(bytes: &[u8]) -> Result<Self> {
        let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes).trim_ascii();
        if let [b'[' | b'{', inside @ .., _] = bytes {
            let records: Vec<IgnoredAny> = serde_json::from_slice(bytes)
                .map_err(|error| cut_short(&format!("a page is no list of records: {error}")))?;
            return Ok(Self { header: None, body: inside.into(), count: records.len() });
        }
        let lines = [bytes, b"\n"].concat();
        let (mut is_quoted, mut ends) = (false, Vec::new());
        for (at, byte) in lines.iter().enumerate() {
            is_quoted ^= *byte == b'"';
            ends.extend((*byte == b'\n' && !is_quoted).then_some(at + 1));
        }
        let Some(header_end) = ends.first().filter(|_| !is_quoted) else {
            return Err(cut_short("a page ends inside quotes"));
        };
        let (header, body) = lines.split_at(*header_end);
        Ok(Self {
            header: Some(header.trim_ascii().into()),
            body: body.into(),
            count: ends.len() - 1,
        })
    }

    fn is_blank(&self) -> bool {
        self.header.as_ref().is_some_and(Vec::is_empty)
    }

    fn append(&mut self, page: Self, number: usize) -> Result<()> {
        if page.header != self.header {
            return Err(cut_short(&format!("page {number} has other columns than the first")));
        }
        self.body.extend(self.header.is_none().then_some(b','));
        self.body.extend(page.body);
        self.count += page.count;
        limits::check_file_size("the download", self.body.len() as u64)
    }

    fn into_file(self) -> Vec<u8> {
        match self.header {
            Some(header) => [&header[..], b"\n", &self.body].concat(),
            None => [b"[", &self.body[..], b"]"].concat(),
        }
    }
}

fn cut_short(cause: &str) -> Error {
    Error::new(format!("the download is not whole: {cause}"))
        .with_hint("check the service, or fetch the whole table with target_data's `command`")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn number_in(url: &str, name: &str) -> usize {
        url.split('&').find_map(|pair| pair.strip_prefix(name)).unwrap().parse().unwrap()
    }

    /// Downloads from a service that answers each `$offset` and `$limit` so.
    fn download(serve: impl Fn(usize, usize) -> String) -> Result<String> {
        let query = Query::parse("https://example.org/resource/a.csv").unwrap();
        let bytes = query.download(|url| {
            let page = serve(number_in(url, "$offset="), number_in(url, "$limit="));
            Ok(Page { bytes: page.into(), modified: None })
        });
        Ok(String::from_utf8(bytes?).unwrap())
    }

    #[test]
    fn the_admins_query_is_kept_and_gets_a_stable_order() {
        let second_page = |query: &str| {
            let query = Query::parse(&format!("https://example.org/resource/a.json{query}"))?;
            Some(query.url(query.limit, 7).split_once('?')?.1.to_owned())
        };
        let cases = [
            ("", "$order=:id&$limit=50000&$offset=7"),
            ("?%24limit=9&county=All&$offset=2", "county=All&$order=:id&$limit=9&$offset=9"),
            ("?$order=week%20DESC", "$order=week%20DESC,:id&$limit=50000&$offset=7"),
            ("?$group=a,b", "$group=a,b&$order=a,b&$limit=50000&$offset=7"),
            ("?$select=distinct+a", "$select=distinct+a&$order=a&$limit=50000&$offset=7"),
        ];
        for (own, asked) in cases {
            assert_eq!(second_page(own).unwrap(), asked);
        }
        assert_eq!(second_page("?$query=SELECT%20*"), None);
        assert!(Query::parse("https://example.org/data.csv?key=1").is_none());
    }

    #[test]
    fn short_pages_are_joined_up_to_an_empty_one() {
        let rows = ["\"a\nb\",1\n", "c,2\n", "d,3\n", "e,4\n", "f,5\n"];
        let page = |offset: usize, _| format!("x,y\n{}", rows[offset..5.min(offset + 2)].concat());
        assert_eq!(download(page).unwrap(), format!("x,y\n{}", rows.concat()));
        let records =
            |offset, _| if offset < 2 { format!("[{{\"x\":{offset}}}]\n") } else { "[]".into() };
        assert_eq!(download(records).unwrap(), r#"[{"x":0},{"x":1}]"#);
    }

    #[test]
    fn a_service_that_cannot_be_paged_gives_nothing_unless_it_is_a_plain_file() {
        let rows = |count: usize| format!("x\n{}", "1\n".repeat(count));
        let cause =
            |serve: &dyn Fn(usize, usize) -> String| download(serve).unwrap_err().to_string();
        assert!(cause(&|_, limit| rows(limit.min(7))).contains("ignores $offset"));
        assert!(cause(&|_, _| rows(1000)).contains("ignores $offset"));
        assert!(cause(&|offset, _| format!("x\n{offset}\n")).contains("over 2000 pages"));
        for broken in ["Service unavailable", r#"{"error":true}"#, "x\n\"1"] {
            let second_is_broken = |offset, _| if offset == 0 { rows(7) } else { broken.into() };
            assert!(cause(&second_is_broken).contains("not whole"), "{broken}");
        }
        let goes_blank = |offset, _| if offset == 0 { rows(1000) } else { String::new() };
        assert!(cause(&goes_blank).contains("not whole"));
        assert_eq!(download(|_, _| rows(7)).unwrap(), rows(7));
    }
}
