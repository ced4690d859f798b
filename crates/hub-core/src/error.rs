//! The one error type: a cause, where it is, and what to do next.

use std::fmt;

/// The result of anything that can fail in hubctl, whose error is an [`Error`] by default.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why hubctl could not do something. Displays as `file:line: cause`; the hint is separate.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Error(Box<Details>);

#[derive(Debug, Clone, Default, PartialEq, Eq)]
struct Details {
    cause: String,
    file: Option<String>,
    line: Option<u64>,
    hint: Option<String>,
    blames_machine: bool,
    blames_login: bool,
}

impl Error {
    pub fn new(cause: impl Into<String>) -> Self {
        Self(Box::new(Details { cause: cause.into(), ..Details::default() }))
    }

    /// A failure to `action` ("read", "write") the file at `path`.
    pub fn io(action: &str, path: impl AsRef<std::path::Path>, error: &std::io::Error) -> Self {
        let hint = match error.kind() {
            std::io::ErrorKind::NotFound => "check the path",
            std::io::ErrorKind::StorageFull => "free some disk space and try again",
            _ => "check the path and its permissions",
        };
        Self::new(format!("cannot {action} it: {error}"))
            .in_file(path.as_ref().display().to_string())
            .with_hint(hint)
            .of_machine()
    }

    /// Names the file, unless a more specific caller already has.
    #[must_use]
    pub fn in_file(mut self, file: impl Into<String>) -> Self {
        self.0.file.get_or_insert_with(|| file.into());
        self
    }

    /// Names the line of the file at which the cause lies.
    #[must_use]
    pub fn at_line(mut self, line: u64) -> Self {
        self.0.line = Some(line);
        self
    }

    /// Sets the next step to suggest, in place of any earlier one.
    #[must_use]
    pub fn with_hint(mut self, hint: impl Into<String>) -> Self {
        self.0.hint = Some(hint.into());
        self
    }

    /// Marks a failure of the disk or the repository, which says nothing about a file's contents.
    #[must_use]
    pub fn of_machine(mut self) -> Self {
        self.0.blames_machine = true;
        self
    }

    /// Whether the disk or the repository failed, so that the file itself may be sound.
    pub fn blames_machine(&self) -> bool {
        self.0.blames_machine
    }

    /// Marks a server's refusal of the credentials, which waiting will not mend.
    #[must_use]
    pub fn of_login(mut self) -> Self {
        self.0.blames_login = true;
        self
    }

    /// Whether a server refused the credentials, so that trying again will not help.
    pub fn blames_login(&self) -> bool {
        self.0.blames_login
    }

    /// What went wrong, without the place or the hint.
    pub fn cause(&self) -> &str {
        &self.0.cause
    }

    pub fn file(&self) -> Option<&str> {
        self.0.file.as_deref()
    }

    pub fn line(&self) -> Option<u64> {
        self.0.line
    }

    /// The next step to suggest to the person, if there is one.
    pub fn hint(&self) -> Option<&str> {
        self.0.hint.as_deref()
    }

    /// Place, cause and hint on one line, for a log or a manifest.
    pub fn in_full(&self) -> String {
        self.hint().map_or_else(|| self.to_string(), |hint| format!("{self} ({hint})"))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.file(), self.line()) {
            (Some(file), Some(line)) => write!(f, "{file}:{line}: ")?,
            (Some(file), None) => write!(f, "{file}: ")?,
            (None, Some(line)) => write!(f, "line {line}: ")?,
            (None, None) => {}
        }
        f.write_str(self.cause())
    }
}

impl std::error::Error for Error {}
