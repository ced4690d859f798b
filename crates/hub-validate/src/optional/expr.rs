//! The few R expressions that hubs write in validations.yml.

/// A literal, a bare name, or a call with arguments that may be named.
#[derive(Debug, Clone, PartialEq)]
pub(super) enum Expr {
    Atom(String),
    /// The function is named without its package.
    Call(String, Vec<(Option<String>, Expr)>),
}

const MOST_DEPTH: usize = 8;

pub(super) fn parse(source: &str) -> Option<Expr> {
    let mut rest = source;
    expression(&mut rest, 0).filter(|_| rest.trim().is_empty())
}

fn expression(rest: &mut &str, depth: usize) -> Option<Expr> {
    let word = atom(rest).filter(|_| depth < MOST_DEPTH)?;
    if !eat(rest, '(') {
        return Some(Expr::Atom(word));
    }
    let mut arguments = Vec::new();
    while !eat(rest, ')') {
        if !arguments.is_empty() && !eat(rest, ',') {
            return None;
        }
        arguments.push(match expression(rest, depth + 1)? {
            Expr::Atom(name) if eat(rest, '=') => (Some(name), expression(rest, depth + 1)?),
            value => (None, value),
        });
    }
    Some(Expr::Call(word.rsplit("::").next()?.to_owned(), arguments))
}

fn atom(rest: &mut &str) -> Option<String> {
    let source = rest.trim_start();
    let first = source.chars().next()?;
    if matches!(first, '\'' | '"' | '`') {
        let (quoted, after) = source[1..].split_once(first)?;
        *rest = after;
        return Some(quoted.to_owned());
    }
    let is_inside = |c: char| c.is_ascii_alphanumeric() || "._:-".contains(c);
    let (word, after) = source.split_at(source.find(|c| !is_inside(c)).unwrap_or(source.len()));
    *rest = after;
    let integer = word.strip_suffix('L').filter(|digits| digits.parse::<i64>().is_ok());
    (!word.is_empty()).then(|| integer.unwrap_or(word).to_owned())
}

fn eat(rest: &mut &str, wanted: char) -> bool {
    rest.trim_start().strip_prefix(wanted).map(|after| *rest = after).is_some()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn calls_nest_and_anything_else_is_refused() {
        let atom = |text: &str| Expr::Atom(text.into());
        let weeks = Expr::Call("weeks".into(), vec![(None, atom("2"))]);
        assert_eq!(parse(" lubridate::weeks( 2L )"), Some(weeks));
        let inner = Expr::Call("list".into(), vec![(Some("target".into()), atom("a, b"))]);
        let outer = Expr::Call("list".into(), vec![(None, inner)]);
        assert_eq!(parse("list(list(target = 'a, b'))"), Some(outer));
        for source in ["weeks(1) * 2", "list(a", "f(a b)", &"f(".repeat(10_000)] {
            assert_eq!(parse(source), None);
        }
    }
}
