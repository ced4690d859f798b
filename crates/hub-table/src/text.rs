//! A column of interned text.

use std::sync::Arc;

use foldhash::HashMap;

/// A value's place in its column's dictionary. Codes of different columns are unrelated.
pub type Code = u32;
/// The code of a missing value, in every column.
pub const NULL: Code = 0;
/// About what a distinct value costs in memory, beyond its own bytes.
const ENTRY_BYTES: usize = 80;

/// A column of text, held as one code per row and each distinct value once. The dictionary may hold
/// values that no row uses.
#[derive(Debug, Clone)]
pub struct Text {
    pub(crate) codes: Vec<Code>,
    dictionary: Vec<Arc<str>>,
    index: HashMap<Arc<str>, Code>,
    dictionary_bytes: usize,
}

impl Default for Text {
    fn default() -> Self {
        Self {
            codes: Vec::new(),
            dictionary: vec!["".into()],
            index: HashMap::default(),
            dictionary_bytes: 0,
        }
    }
}

impl Text {
    /// An empty column with room for `rows` rows.
    #[doc(hidden)]
    pub fn with_capacity(rows: usize) -> Self {
        Self { codes: Vec::with_capacity(rows), ..Self::default() }
    }

    /// The same value in each of `rows` rows.
    pub fn repeat(value: Option<&str>, rows: usize) -> Self {
        let mut text = Self::default();
        text.codes = vec![text.intern(value); rows];
        text
    }

    /// Each row's code, so that rows can be compared without comparing their text.
    #[inline]
    pub fn codes(&self) -> &[Code] {
        &self.codes
    }

    /// One more than the highest code: the length for a table indexed by code.
    #[inline]
    pub fn code_count(&self) -> usize {
        self.dictionary.len()
    }

    /// A row's value, or `None` for a null.
    #[inline]
    pub fn get(&self, row: usize) -> Option<&str> {
        self.decode(self.codes[row])
    }

    /// The value that a code stands for, or `None` for [`NULL`].
    #[inline]
    pub fn decode(&self, code: Code) -> Option<&str> {
        (code != NULL).then(|| &*self.dictionary[code as usize])
    }

    /// Whether every row has the same value, or every one is null.
    pub fn is_constant(&self) -> bool {
        self.codes.get(1..).is_none_or(|rest| rest == &self.codes[..rest.len()])
    }

    /// The code of a value, if the dictionary holds it.
    pub fn code_of(&self, value: &str) -> Option<Code> {
        self.index.get(value).copied()
    }

    /// The dictionary, without the null.
    pub fn values(&self) -> impl Iterator<Item = &str> {
        self.dictionary[1..].iter().map(|value| &**value)
    }

    /// Works something out once per distinct value. Index the result by code.
    pub fn per_code<'a, T>(&'a self, compute: impl FnMut(Option<&'a str>) -> T) -> Vec<T> {
        std::iter::once(None).chain(self.values().map(Some)).map(compute).collect()
    }

    pub(crate) fn dictionary_bytes(&self) -> usize {
        self.dictionary_bytes
    }

    /// The first row that holds `value`.
    pub(crate) fn first_row_of(&self, value: &str) -> Option<usize> {
        let wanted = self.code_of(value)?;
        self.codes.iter().position(|code| *code == wanted)
    }

    /// Adds a value to the dictionary without adding a row.
    pub fn intern(&mut self, value: Option<&str>) -> Code {
        let Some(value) = value else { return NULL };
        self.code_of(value).unwrap_or_else(|| {
            let code = self.dictionary.len() as Code;
            self.dictionary_bytes += value.len() + ENTRY_BYTES;
            let value: Arc<str> = value.into();
            self.dictionary.push(value.clone());
            self.index.insert(value, code);
            code
        })
    }

    /// Adds a row, which is null for `None`.
    pub fn push(&mut self, value: Option<&str>) {
        let code = match self.codes.last() {
            Some(&last) if self.decode(last) == value => last,
            _ => self.intern(value),
        };
        self.codes.push(code);
    }

    /// Adds a row by a code that [`Text::intern`] gave.
    #[inline]
    pub fn push_code(&mut self, code: Code) {
        debug_assert!((code as usize) < self.code_count());
        self.codes.push(code);
    }

    /// Adds every row of `other`.
    pub fn append(&mut self, other: &Text) {
        let own = other.per_code(|value| self.intern(value));
        self.codes.extend(other.codes.iter().map(|code| own[*code as usize]));
    }

    /// The given rows, with a dictionary of only the values that they use.
    pub fn take(&self, rows: &[u32]) -> Self {
        let mut taken = Self::default();
        let mut own = vec![None; self.code_count()];
        let codes = rows.iter().map(|row| {
            let code = self.codes[*row as usize];
            *own[code as usize].get_or_insert_with(|| taken.intern(self.decode(code)))
        });
        taken.codes = codes.collect();
        taken
    }

    /// Replaces each distinct value. Values that become equal share a code.
    pub fn map<S: AsRef<str>>(&self, mut replace: impl FnMut(&str) -> Option<S>) -> Self {
        let mut mapped = Self::default();
        let own = self.per_code(|value| {
            mapped.intern(value.and_then(&mut replace).as_ref().map(AsRef::as_ref))
        });
        mapped.codes = self.codes.iter().map(|code| own[*code as usize]).collect();
        mapped
    }
}

impl<S: AsRef<str>> FromIterator<Option<S>> for Text {
    fn from_iter<I: IntoIterator<Item = Option<S>>>(values: I) -> Self {
        let mut text = Self::default();
        for value in values {
            text.push(value.as_ref().map(AsRef::as_ref));
        }
        text
    }
}
