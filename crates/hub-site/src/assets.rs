//! The style sheet, the script and the icon.

use hub_core::Result;
use hub_wording::Language;

use crate::output::Output;

macro_rules! embed {
    ($folder:literal: $($name:literal),*) => {
        [$(include_str!(concat!("../web/", $folder, "/", $name))),*]
    };
}

pub(crate) fn publish(output: &Output, language: &Language) -> Result<()> {
    let styles = embed!("css": "base.css", "parts.css", "controls.css", "charts.css");
    // Each after those that it imports.
    let modules = embed!("js": "words.js", "dom.js", "format.js", "data.js", "scales.js", "plot.js",
        "selection.js", "fan.js", "bars.js", "values.js", "viewer.js", "evaluation.js",
        "tables.js", "main.js");
    output.put("assets/site.css", styles.join("\n"))?;
    let is_used = |id: &str| {
        id.starts_with("chart-") || modules.iter().any(|code| code.contains(&format!("t(\"{id}\"")))
    };
    let words = crate::data::to_json(&language.patterns(is_used))?;
    output.put("assets/site.js", format!("window.hubctlWords = {words};\n{}", bundle(&modules)))?;
    output.put("assets/icon.svg", include_str!("../web/icon.svg"))?;
    // GitHub Pages would otherwise run the site through Jekyll, which drops names that start with _.
    output.put(".nojekyll", "")
}

/// Joins the modules into one plain script, since a page opened from file:// may not import.
/// They then share one scope, so their top-level names must differ.
fn bundle(modules: &[&str]) -> String {
    let mut script = String::from("(() => {\n\"use strict\";\n");
    let mut is_in_import = false;
    for line in modules.iter().flat_map(|module| module.lines()) {
        if is_in_import || line.starts_with("import ") {
            is_in_import = !line.ends_with(';');
        } else {
            script.extend([line.strip_prefix("export ").unwrap_or(line), "\n"]);
        }
    }
    script + "})();\n"
}
