//! Names and addresses as people write them.

use std::str::FromStr;

use hub_core::{Error, Result, text};
use hub_validate::check_address;

/// A contributor: `Name (Affiliation) <address>`.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Person {
    pub name: String,
    pub affiliation: Option<String>,
    pub email: Option<String>,
}

impl FromStr for Person {
    type Err = Error;

    /// Reads one contact, who must have an address.
    fn from_str(written: &str) -> Result<Self> {
        let person = Self::read(written);
        match &person.email {
            Some(address) if written.matches('@').count() == 1 => check_address(address)?,
            _ => {
                return Err(Error::new(format!("{} is not one contact", text::quote(written)))
                    .with_hint("write it like 'Ada Lovelace <ada@example.org>'"));
            }
        }
        Ok(person)
    }
}

impl Person {
    /// Reads several people from one text. An address on its own belongs to the name before it.
    #[doc(hidden)]
    pub fn read_all(written: &str) -> Vec<Self> {
        let mut depth = 0;
        let is_break = |c: char| {
            depth += i32::from(c == '(') - i32::from(c == ')');
            depth <= 0 && matches!(c, ',' | ';' | '\n')
        };
        let mut people: Vec<Self> = Vec::new();
        for piece in written.split(is_break).flat_map(|piece| piece.split_inclusive('>')) {
            let person = Self::read(piece.trim().trim_start_matches("and "));
            match people.last_mut() {
                Some(last) if person.name.is_empty() && last.email.is_none() => {
                    last.email = person.email;
                }
                _ if person == Self::default() => {}
                _ => people.push(person),
            }
        }
        people
    }

    fn read(written: &str) -> Self {
        let written = tidy(written);
        let bracketed =
            written.split_once('<').map(|(_, rest)| rest.split('>').next().unwrap_or(rest));
        let bare = || written.split([' ', '(', ')', '>']).find(|word| word.contains('@'));
        let address = bracketed.or_else(bare);
        let rest = address.map_or(written.clone(), |address| written.replacen(address, "", 1));
        let rest = rest.replace(['<', '>'], "");
        let (name, affiliation) = rest.split_once('(').unwrap_or((&rest, ""));
        let affiliation =
            affiliation.rsplit_once(')').map_or(affiliation, |(inside, _)| inside).trim();
        Self {
            name: name.trim().trim_matches('"').to_owned(),
            affiliation: (!affiliation.is_empty()).then(|| affiliation.to_owned()),
            email: address.map(|address| address.trim().trim_start_matches("mailto:").to_owned()),
        }
    }
}

/// On one line, with single plain spaces.
pub(super) fn tidy(written: &str) -> String {
    Vec::from_iter(text::one_line(written).split_whitespace()).join(" ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_list_gives_each_name_its_own_address() {
        let people =
            Person::read_all("A (Lab, Uni), <a@x.org>, B\nC <c@x.org> and D d@x.org; e@x.org");
        let read =
            Vec::from_iter(people.iter().map(|p| (&*p.name, p.email.as_deref().unwrap_or(""))));
        let expected =
            [("A", "a@x.org"), ("B", ""), ("C", "c@x.org"), ("D", "d@x.org"), ("", "e@x.org")];
        assert_eq!(read, expected);
        assert_eq!(people[0].affiliation.as_deref(), Some("Lab, Uni"));
    }

    #[test]
    fn a_contact_is_one_person_with_a_real_address() {
        assert_eq!("\"Doe, Jo\" <jo@x.org>".parse::<Person>().unwrap().name, "Doe, Jo");
        for written in ["Jo", "Jo <jo@x>", "Jo <j o@x.org>", "a@x.org, b@x.org", "Jo <>"] {
            assert!(written.parse::<Person>().is_err(), "{written}");
        }
    }
}
