//! Changing a hub's language, and giving it templates of its own to edit.

use hub_core::{Changes, Error, Hub, Result, text};
use hub_wording::{Language, Templates};

use crate::Edit;
use crate::readmes::translate_readmes;

/// The name by which the file of messages is asked for among the templates.
pub const LANGUAGE: &str = "language";

/// Sets the hub's language, and puts its READMEs in it. One that is not built in gets a file to translate.
pub fn set_language(hub: &Hub, code: &str) -> Result<Edit> {
    let mut changes = Edit::policy_changes(hub, &[(&["language"], Some(code.into()))])?;
    let (path, messages) = Language::starter_file(code);
    let is_plain = code.chars().all(|c| c.is_ascii_alphanumeric() || c == '-');
    let needs_file = is_plain && Language::built_in(code).is_none() && !hub.source().exists(&path);
    if needs_file {
        changes.write(&path, messages);
    }
    let mut edit = Edit::of_config(hub.source(), changes)?;
    if needs_file {
        edit.warnings.push(format!(
            "{path} is still English; translate it, and run this again for the READMEs"
        ));
    }
    let readmes = translate_readmes(hub, &edit.preview(hub)?)?;
    edit.then(readmes);
    Ok(edit)
}

/// A built-in template, or the messages of the hub's language: the hub's path for it, and its text.
pub fn built_in(hub: &Hub, name: &str) -> Result<(String, &'static str)> {
    if name == LANGUAGE {
        return Ok(Language::starter_file(hub.policy().language()));
    }
    let found = Templates::built_in().iter().find(|(file, _)| *file == name || stem(file) == name);
    found.map(|(file, template)| (Templates::path(file), *template)).ok_or_else(|| {
        Error::new(format!("there is no template {}", text::quote(name)))
            .with_hint(text::suggest(name, names()))
    })
}

/// The names that [`built_in`] takes.
pub fn names() -> Vec<&'static str> {
    Templates::built_in().iter().map(|(file, _)| stem(file)).chain([LANGUAGE]).collect()
}

/// Writes built-in wording where the hub keeps its own. A file that is there stays as it is.
pub fn write_built_in(hub: &Hub, names: &[&str]) -> Result<Edit> {
    let (mut changes, mut warnings) = (Changes::default(), Vec::new());
    for name in names {
        match built_in(hub, name)? {
            (path, _) if hub.source().exists(&path) => {
                warnings.push(format!("{path} is there already, and is left as it is"))
            }
            (path, text) => changes.write(path, text),
        }
    }
    let mut edit = Edit::of_config(hub.source(), changes)?;
    edit.warnings.extend(warnings);
    Ok(edit)
}

fn stem(file: &str) -> &str {
    file.split('.').next().unwrap_or(file)
}
