//! The files of hub-template/, which are compiled in, and rendering them.

use hub_core::{Changes, Error, Result, document};
use hub_table::Locations;
use include_dir::{Dir, File, include_dir};
use minijinja::syntax::SyntaxConfig;
use minijinja::value::Serde;
use minijinja::{AutoEscape, Environment};
use serde_json::Value;

use crate::edit::{json, yaml};

static TEMPLATES: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/../../hub-template");

/// Each file of a template folder, by its path in a hub.
pub fn files_in(folder: &str) -> Vec<(String, &'static str)> {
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

/// The text of a built-in template, by its path under hub-template/. It is empty if there is no
/// such file.
pub fn part(path: &str) -> &'static str {
    TEMPLATES.get_file(path).and_then(File::contents_utf8).unwrap_or_default()
}

/// Renders each template to its path in a hub. A file that comes out blank is left out, and JSON is
/// formatted afresh.
pub fn render_all(files: &[(String, &str)], variables: &Value) -> Result<Changes> {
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

/// Fills in one Jinja template, which may import the built-in ones by their paths. Nothing is
/// escaped.
pub fn render(template: &str, variables: &Value) -> Result<String> {
    render_in(Environment::new(), template, variables)
}

pub(crate) fn render_in(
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

/// The built-in table of US locations, which a new hub gets unless it brings its own.
pub fn us_locations() -> Result<Locations> {
    Locations::parse("us.csv", part("parts/us-locations.csv").as_bytes())
}
