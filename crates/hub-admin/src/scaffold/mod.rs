//! A new hub, from the templates in hub-template/.

mod blueprint;
mod deadline;
mod guide;
mod readmes;
mod variables;
mod workflows;

use std::sync::Arc;

pub use blueprint::{Blueprint, Template};
pub(crate) use blueprint::{check_labels, usual_levels};
pub use deadline::Deadline;
use hub_core::{Changes, Error, Hub, Result, Source, document, paths};
use include_dir::{Dir, File, include_dir};
use minijinja::syntax::SyntaxConfig;
use minijinja::value::Serde;
use minijinja::{AutoEscape, Environment};
pub(crate) use readmes::{refresh_marked, refresh_readmes, translate_readmes};
use serde_json::Value;
pub(crate) use variables::spell_out;
pub use workflows::{DaemonPlace, Workflows};

use crate::Edit;
use crate::edit::{json, yaml};
use crate::rounds::Coming;
use crate::tasks::{self, TaskValues};

pub(crate) const SCHEMAS: &str = "https://raw.githubusercontent.com/hubverse-org/schemas/main";

static TEMPLATES: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/../../hub-template");

impl Blueprint {
    /// Every file of the new hub.
    pub fn build(&self) -> Result<Edit> {
        self.build_with(Changes::default(), "v6.0.0")
    }

    /// The same, with `given` in place of the files that the template would write there.
    pub(crate) fn build_with(&self, given: Changes, schema_version: &str) -> Result<Edit> {
        self.check()?;
        let (locations, table) = self.locations()?;
        let mut variables = variables::of(self, &locations)?;
        variables["schemas"] = format!("{SCHEMAS}/{schema_version}").into();
        // target-data.json came with the sixth version.
        variables["has_target_config"] = (schema_version >= "v6").into();
        let mut config = [files_in("common"), files_in(self.template.name())].concat();
        config.retain(|(path, _)| !path.ends_with(".md"));

        let mut files = render_all(&config, &variables)?;
        files.write(paths::LOCATIONS, table);
        files.extend(given);
        let nothing: Arc<dyn Source> = Arc::new(Changes::default());
        let mut edit = Edit::of_config(&nothing, files)?;
        let totals = locations.0.iter().filter(|l| l.code.to_lowercase().ends_with("total"));
        edit.warnings.extend(totals.map(|total| {
            format!(
                "{} is taken as a location; remove it if it is only the sheet's sum",
                total.code
            )
        }));
        for (name, values) in &self.task_ids {
            let hub = Hub::open(Arc::new(edit.changes.clone()))?;
            let every_round =
                hub.calendar().rounds().iter().map(|round| round.id.clone()).collect();
            let change = TaskValues::new(name, values.clone());
            edit.then(tasks::add_to(&hub, Coming::of_rounds(&hub, every_round)?, &change)?);
        }
        edit.changes.extend(readmes::all(&Hub::open(Arc::new(edit.changes.clone()))?)?);
        Ok(edit)
    }
}

/// Each file of a template folder, by its path in a hub.
fn files_in(folder: &str) -> Vec<(String, &'static str)> {
    let mut pending = Vec::from_iter(TEMPLATES.get_dir(folder));
    let mut files = Vec::new();
    while let Some(dir) = pending.pop() {
        pending.extend(dir.dirs());
        files.extend(dir.files().filter_map(|file| {
            let path = file.path().strip_prefix(folder).ok()?.to_str()?.replace('\\', "/");
            Some((path, file.contents_utf8()?))
        }));
    }
    files
}

pub(crate) fn part(path: &str) -> &'static str {
    TEMPLATES.get_file(path).and_then(File::contents_utf8).unwrap_or_default()
}

fn render_all(files: &[(String, &str)], variables: &Value) -> Result<Changes> {
    let mut rendered = Changes::default();
    for (path, template) in files {
        match render(template, variables).map_err(|error| error.in_file(path))? {
            text if text.trim().is_empty() => {}
            text if path.ends_with(".json") => {
                rendered.write(path, json::pretty(&document::from_json(path, text.as_bytes())?));
            }
            text => rendered.write(path, text),
        }
    }
    Ok(rendered)
}

pub(crate) fn render(template: &str, variables: &Value) -> Result<String> {
    render_in(Environment::new(), template, variables)
}

fn render_in(
    mut environment: Environment<'static>,
    template: &str,
    variables: &Value,
) -> Result<String> {
    let mut render = || {
        let mut syntax = SyntaxConfig::builder();
        environment.set_syntax(syntax.trim_blocks(true).keep_trailing_newline(true).build()?);
        environment.set_auto_escape_callback(|_| AutoEscape::None);
        environment.set_loader(|name| Ok(Some(part(name).to_owned())));
        environment.add_filter("yaml", |text: &str| yaml::scalar(text));
        environment.render_str(template, Serde(variables))
    };
    render().map_err(|error| Error::new(format!("cannot render the template: {error}")))
}
