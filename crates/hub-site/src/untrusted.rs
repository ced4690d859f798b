//! Teams' text, made fit to publish: no email addresses, no markup, and only web links.

use std::borrow::Cow;
use std::sync::LazyLock;

use pulldown_cmark::{Event, HeadingLevel, Options, Parser, Tag, TagEnd, TextMergeStream};
use regex::Regex;

/// An address, also as people disguise it (`a [at] b.org`) and as a link encodes it.
static ADDRESS: LazyLock<Regex> = LazyLock::new(|| {
    let name = r#"(?:\{[^{}@]{1,200}\}|"[^"@]{1,64}"|[\w.+'%=-]+)"#;
    let at = r"(?:[@＠]|%40| @ | ?[\[({]at[\])}] ?)";
    let dot = r"(?:\.| ?[\[({]dot[\])}] ?)";
    let pattern = format!(r"(?i)(?:mailto:)?{name}{at}(?:[\w-]+{dot})+\p{{L}}{{2,}}");
    Regex::new(&pattern).expect("the pattern is fixed")
});

pub(crate) fn without_addresses(text: &str) -> Cow<'_, str> {
    if !text.contains(['@', '＠', '%', '[', '(', '{']) {
        return text.into();
    }
    ADDRESS.replace_all(text, "[email removed]")
}

/// `written` if it is an http or https address that holds no email address.
pub(crate) fn web_link(written: &str) -> Option<&str> {
    let link = written.trim();
    let (scheme, rest) = link.split_once("://")?;
    let is_web = ["http", "https"].iter().any(|web| scheme.eq_ignore_ascii_case(web));
    let is_one_word = !link.contains(|c: char| c.is_whitespace() || c.is_control());
    (is_web && is_one_word && !rest.is_empty() && !ADDRESS.is_match(link)).then_some(link)
}

/// A name that is safe in a path and an address.
pub(crate) fn slug(text: &str) -> String {
    let text = without_addresses(text);
    let words = text.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    let slug: String = words.collect::<Vec<_>>().join("-").chars().take(80).collect();
    if slug.is_empty() { "target".into() } else { slug.to_ascii_lowercase() }
}

/// Markdown as HTML. Markup in it is shown as text, and pictures are not loaded.
pub(crate) fn markdown(source: &str) -> String {
    let mut open_links = Vec::new();
    let source = hub_core::text::with_plain_line_ends(source);
    let source = without_addresses(&source);
    let inert = Parser::new_ext(&source, Options::ENABLE_TABLES).filter_map(|event| {
        Some(match event {
            Event::Html(markup) | Event::InlineHtml(markup) => Event::Text(markup),
            Event::Start(Tag::HtmlBlock) => Event::Start(Tag::Paragraph),
            Event::End(TagEnd::HtmlBlock) => Event::End(TagEnd::Paragraph),
            // The page has its own headings, above these.
            Event::Start(Tag::Heading { .. }) => Event::Html("<h4>".into()),
            Event::End(TagEnd::Heading(_)) => Event::End(TagEnd::Heading(HeadingLevel::H4)),
            Event::Start(
                Tag::Link { link_type, dest_url, id, .. }
                | Tag::Image { link_type, dest_url, id, .. },
            ) => {
                let link = web_link(&dest_url).map(|link| link.to_owned().into());
                open_links.push(link.is_some());
                Event::Start(Tag::Link { link_type, dest_url: link?, title: "".into(), id })
            }
            Event::End(TagEnd::Link | TagEnd::Image) => {
                open_links.pop()?.then_some(Event::End(TagEnd::Link))?
            }
            other => other,
        })
    });
    // Again, now that entities and escapes are decoded.
    let scrubbed = TextMergeStream::new(inert).map(|event| match event {
        Event::Text(text) => Event::Text(without_addresses(&text).into_owned().into()),
        other => other,
    });
    let mut html = String::new();
    pulldown_cmark::html::push_html(&mut html, scrubbed);
    html
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn addresses_go_however_they_are_written() {
        let addresses = [
            "a.b+c@mail.example.org",
            "mailto:É@exämple.org",
            "a [at] example [dot] org",
            "a(AT)example.org",
            "{ann, bo}@example.org",
            "a%40example.org",
        ];
        for address in addresses {
            assert_eq!(without_addresses(&format!("Ask {address}.")), "Ask [email removed].");
        }
        for text in ["@handle", "https://example.org/@a.team", "recall@0.95", "fit (at) most"] {
            assert_eq!(without_addresses(text), text);
        }
    }

    #[test]
    fn only_web_links_are_links() {
        assert_eq!(web_link(" HTTPS://example.org/a "), Some("HTTPS://example.org/a"));
        for link in ["javascript://%0aalert(1)", "//example.org", "https://x.org/?to=a@b.org"] {
            assert_eq!(web_link(link), None);
        }
    }

    #[test]
    fn markdown_keeps_its_emphasis_and_loses_its_markup() {
        let source = "# T\n*a* <b>b</b> [c](javascript:x) ![d](https://e.org/d) f&#64;g.org";
        assert_eq!(
            markdown(source),
            "<h4>T</h4>\n<p><em>a</em> &lt;b&gt;b&lt;/b&gt; c <a href=\"https://e.org/d\">d</a> \
             [email removed]</p>\n"
        );
    }
}
