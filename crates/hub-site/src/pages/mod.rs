//! The HTML pages. Each module gathers what its templates in web/templates need.

mod evaluation;
mod figure;
mod home;
mod measures;
mod models;
mod rounds;

use hub_core::{Error, Result};
use minijinja::Environment;
use minijinja::value::Serde;
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value, json};

use crate::content::Content;
use crate::output::Output;
use crate::rounds::SiteRound;
use crate::untrusted::{web_link, without_addresses};

macro_rules! templates {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("../../web/templates/", $name)))),*] };
}

struct Pages<'a> {
    output: &'a Output,
    content: &'a Content<'a>,
    environment: Environment<'static>,
}

pub(crate) fn publish(output: &Output, content: &Content<'_>) -> Result<()> {
    let pages = Pages { output, content, environment: environment(content)? };
    let figure = figure::figure(content);
    rounds::publish(&pages)?;
    models::publish(&pages)?;
    evaluation::publish(&pages)?;
    pages.put("forecasts.html", "forecasts.html", json!({"figure": figure}))?;
    home::publish(&pages, figure)
}

impl Pages<'_> {
    fn put(&self, path: &str, template: &str, mut context: Value) -> Result<()> {
        context["root"] = "../".repeat(path.matches('/').count()).into();
        let template = self.environment.get_template(template).map_err(template_error)?;
        self.output.put(path, template.render(Serde(context)).map_err(template_error)?)
    }
}

/// What follows `#` in the address of a view and round in the viewer.
fn address(content: &Content<'_>, view: usize, round: &SiteRound<'_>) -> String {
    format!("target={}&round={}", encoded(&content.views[view].id), round.id)
}

fn encoded(text: &str) -> String {
    utf8_percent_encode(text, NON_ALPHANUMERIC).to_string()
}

fn environment(content: &Content<'_>) -> Result<Environment<'static>> {
    let mut environment = content.language.environment();
    // Every value in every page passes through here, so no template can forget.
    environment.set_formatter(|out, state, value| {
        match value.as_str().filter(|_| !value.is_safe()).map(without_addresses) {
            Some(text) => minijinja::escape_formatter(out, state, &text.into()),
            None => minijinja::escape_formatter(out, state, value),
        }
    });
    let admin = content.hub.admin();
    let repository = admin.repository_url();
    let hub = json!({
        "name": admin.name,
        "maintainer": admin.maintainer,
        "repository": repository.as_deref().and_then(web_link),
    });
    environment.add_global("hub", Serde(hub));
    let sources = templates!(
        "base.html",
        "parts.html",
        "figure.html",
        "home.html",
        "forecasts.html",
        "evaluation.html",
        "rounds.html",
        "round.html",
        "models.html",
        "model.html"
    );
    for (name, source) in sources {
        // Indentation is for whoever reads the template, and a big table would repeat it.
        let source = source.lines().map(str::trim_start).collect::<Vec<_>>().join("\n");
        environment
            .add_template_owned(name, source.replace("%}\n", "%}"))
            .map_err(template_error)?;
    }
    Ok(environment)
}

fn template_error(error: minijinja::Error) -> Error {
    Error::new(format!("cannot write a page: {error}"))
        .with_hint("this is a fault in hubctl: please report it")
}
