//! The HTML part, made from the plain text so that the two never disagree.

const STYLE: &str =
    "font-family:system-ui,sans-serif;font-size:15px;line-height:1.5;max-width:40em";
const FOOTER_STYLE: &str = "font-size:13px;color:#666;border-top:1px solid #ccc;padding-top:8px";

/// Paragraphs are separated by blank lines; `- ` starts a list item, which indented lines continue;
/// `# ` starts a heading, `|` a table, and `--` the footer.
/// Only the hub's own addresses, `links`, become links, never a team's.
pub(crate) fn from_text(text: &str, links: &[&str]) -> String {
    let mut html = format!("<!doctype html>\n<html><body style=\"{STYLE}\">\n");
    for block in text.split("\n\n").map(str::trim).filter(|block| !block.is_empty()) {
        let lines = |text: &str| {
            text.lines().map(|line| inline(line.trim(), links)).collect::<Vec<_>>().join("<br>\n")
        };
        if let Some(footer) = block.strip_prefix("--") {
            html += &format!("<p style=\"{FOOTER_STYLE}\">{}</p>\n", lines(footer.trim()));
            continue;
        }
        if block.starts_with('|') {
            html += &table(block);
            continue;
        }
        if let Some(heading) = block.strip_prefix("# ").or(block.strip_prefix("## ")) {
            html += &format!("<p><b>{}</b></p>\n", lines(heading));
            continue;
        }
        let block = format!("\n{block}");
        let mut parts = block.split("\n- ");
        if let Some(lead) = parts.next().map(str::trim).filter(|lead| !lead.is_empty()) {
            html += &format!("<p>{}</p>\n", lines(lead));
        }
        let items: String = parts.map(|item| format!("<li>{}</li>\n", lines(item))).collect();
        if !items.is_empty() {
            html += &format!("<ul>\n{items}</ul>\n");
        }
    }
    html + "</body></html>\n"
}

fn table(block: &str) -> String {
    let is_rule = |line: &&str| line.chars().all(|c| "|-: ".contains(c));
    let row = |line: &str| {
        let cell = |text: &str| format!("<td>{}</td>", escape(text.trim()));
        format!("<tr>{}</tr>\n", String::from_iter(line.trim_matches('|').split(" | ").map(cell)))
    };
    let rows = String::from_iter(block.lines().filter(|line| !is_rule(line)).map(row));
    format!("<table cellpadding=\"4\">\n{rows}</table>\n")
}

fn inline(line: &str, links: &[&str]) -> String {
    let word = |word: &str| match escape(word) {
        link if links.contains(&word) && word.starts_with("http") => {
            format!("<a href=\"{link}\">{link}</a>")
        }
        plain => plain,
    };
    let words = |text: &str| text.split(' ').map(word).collect::<Vec<_>>().join(" ");
    let pieces: Vec<&str> = line.split('`').collect();
    if pieces.len().is_multiple_of(2) {
        return words(line);
    }
    let piece = |(at, text): (usize, &&str)| match at % 2 {
        0 => words(text),
        _ => format!("<code>{}</code>", escape(text)),
    };
    pieces.iter().enumerate().map(piece).collect()
}

fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
