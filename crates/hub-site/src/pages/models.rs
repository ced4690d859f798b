//! The list of models, and a page for each.

use std::collections::BTreeMap;

use hub_core::{Model, ModelId, Result, limits, paths, text};
use hub_wording::Language;
use serde_json::{Value, json};

use super::{Pages, address, encoded, evaluation};
use crate::content::Content;
use crate::format;
use crate::rounds::SiteRound;
use crate::statuses::Status;
use crate::untrusted::{markdown, web_link};

/// Shown as paragraphs.
const PROSE: [&str; 3] = ["methods_long", "data_inputs", "sample_method"];
/// Shown elsewhere on the page, or not at all.
const SET_APART: [&str; 9] = [
    "team_name",
    "team_abbr",
    "model_name",
    "model_abbr",
    "model_id",
    "methods",
    "model_contributors",
    "designated_model",
    "designated_github_users",
];

pub(super) fn publish(pages: &Pages<'_>) -> Result<()> {
    let content = pages.content;
    let mut models: Vec<&ModelId> = content.models.iter().collect();
    models.sort_by_key(|model| (!content.is_own(model), model.as_str().to_lowercase()));
    let mut rows = Vec::new();
    for model in models {
        let metadata = content.hub.model(model).map(|metadata| translated(content, metadata));
        let metadata = metadata.as_ref();
        let summary = summary(content, model, metadata);
        let context = json!({
            "model": summary,
            "fault": metadata.and_then(|m| m.fault.as_ref()).map(|fault| fault.cause()),
            "prose": metadata.map(|own| prose(&content.language, own)).unwrap_or_default(),
            "facts": metadata.map(|own| facts(&content.language, own)).unwrap_or_default(),
            "former_ids": Vec::from_iter(content.hub.policy().former_ids(model)),
            "contributors": metadata.map(contributors).unwrap_or_default(),
            "forecasts": latest_forecast(content, model),
            "record": record(content, model),
            "scores": evaluation::of_model(content, model),
            "abstracts": abstracts(content, model),
        });
        pages.put(&format!("models/{model}.html"), "model.html", context)?;
        rows.push(summary);
    }
    pages.put("models.html", "models.html", json!({"models": rows}))
}

/// A close describes the hub's own models in English, whatever the hub's language.
fn translated(content: &Content<'_>, metadata: &Model) -> Model {
    let mut metadata = metadata.clone();
    for value in metadata.fields.values_mut().filter(|_| content.is_own(&metadata.id)) {
        if let Value::String(text) = value {
            *text = content.language.translate_each("own-model-", text);
        }
    }
    metadata
}

fn summary(content: &Content<'_>, model: &ModelId, metadata: Option<&Model>) -> Value {
    let field = |name| metadata.and_then(|metadata| metadata.text(name)).filter(is_answer);
    let counts = |round: &&SiteRound<'_>| round.statuses.get(model).is_some_and(|s| s.counts());
    let mut submitted = content.rounds.iter().filter(counts);
    json!({
        "id": model,
        "name": field("model_name"),
        "team": field("team_name"),
        "methods": field("methods"),
        "has_metadata": metadata.is_some(),
        "is_own": content.is_own(model),
        "is_designated": content.hub.conventions().is_designated(model) == Some(true),
        "is_retired": content.hub.policy().retired.contains(model),
        "rounds": submitted.clone().count(),
        "latest": submitted.next_back().map(|round| &round.id),
    })
}

/// The viewer's address for the model's latest forecast, at a place that it did forecast.
fn latest_forecast(content: &Content<'_>, model: &ModelId) -> Option<String> {
    let (round, at, place) = content.rounds.iter().rev().find_map(|round| {
        let mut views = round.published.iter();
        views.find_map(|(at, published)| Some((round, *at, published.first_places.get(model)?)))
    })?;
    let choices = content.views[at]
        .dimensions
        .iter()
        .zip(place)
        .map(|(dimension, value)| format!("&{}={}", encoded(&dimension.name), encoded(value)));
    Some(format!("{}{}&models={model}", address(content, at, round), choices.collect::<String>()))
}

fn prose<'m>(language: &Language, model: &'m Model) -> Vec<(String, &'m str)> {
    let given = PROSE
        .iter()
        .filter_map(|name| Some((format::name(language, name), model.text(name)?.trim())));
    given.filter(|(_, text)| is_answer(text)).collect()
}

/// Every other field that holds plain values, since each hub has its own schema.
fn facts(language: &Language, model: &Model) -> Vec<Value> {
    let is_shown =
        |name: &str| !SET_APART.contains(&name) && !PROSE.contains(&name) && !name.contains("mail");
    let fields = model.fields.iter().filter(|(name, _)| is_shown(name));
    let facts = fields.filter_map(|(name, value)| {
        let text = plain(language, value).filter(|text| is_answer(&text.as_str()))?;
        let label = format::name(language, name);
        Some(json!({"label": label, "link": web_link(&text), "text": text}))
    });
    facts.collect()
}

fn is_answer(text: &&str) -> bool {
    !["", Model::UNANSWERED, Model::UNANSWERED_URL].contains(&text.trim())
}

fn plain(language: &Language, value: &Value) -> Option<String> {
    match value {
        Value::String(text) => Some(text.clone()),
        Value::Bool(flag) => Some(language.text(if *flag { "yes" } else { "no" })),
        Value::Number(number) => Some(number.to_string()),
        Value::Array(items) => Some(
            items.iter().filter_map(|item| plain(language, item)).collect::<Vec<_>>().join("; "),
        ),
        Value::Null | Value::Object(_) => None,
    }
}

/// Names and affiliations, and nothing else that a contributor gave.
fn contributors(model: &Model) -> Vec<Value> {
    let listed = model.fields.get("model_contributors").map(|value| match value {
        Value::Array(items) => items.as_slice(),
        single => std::slice::from_ref(single),
    });
    let described = listed.unwrap_or_default().iter().filter_map(|person| {
        let name = person.as_str().or(person["name"].as_str())?;
        Some(json!({"name": name, "affiliation": person["affiliation"].as_str().filter(is_answer)}))
    });
    described.collect()
}

/// A mark for each round of each season that the model took part in, latest season first.
fn record(content: &Content<'_>, model: &ModelId) -> Vec<Value> {
    let mut seasons: BTreeMap<String, Vec<(&str, Status)>> = BTreeMap::new();
    for round in &content.rounds {
        let status =
            round.statuses.get(model).map_or(Status::Missing, |model_status| model_status.status);
        if status != Status::Missing || round.is_past() && round.submitted() > 0 {
            seasons
                .entry(content.hub.conventions().seasons().label(round.date))
                .or_default()
                .push((&round.id, status));
        }
    }
    seasons.retain(|_, marks| marks.iter().any(|(_, status)| *status != Status::Missing));
    let described = seasons.into_iter().rev().map(|(name, marks)| {
        let counted =
            marks.iter().filter(|(_, status)| matches!(status, Status::In | Status::Late));
        json!({"name": name, "submitted": counted.count(), "marks": marks})
    });
    described.collect()
}

/// Latest first. One that cannot be read is named, with the cause.
fn abstracts(content: &Content<'_>, model: &ModelId) -> Vec<Value> {
    let source = content.hub.source();
    let files = source.list(&format!("{}/{model}", paths::ABSTRACTS)).unwrap_or_default();
    let described = files.iter().rev().filter_map(|file| {
        let name = paths::file_name(&file.path).strip_suffix(".md")?;
        let (html, fault) = match source.require(&file.path) {
            Ok(bytes) if bytes.len() > limits::METADATA_BYTES => {
                (None, Some(format!("it is over {} KiB", limits::METADATA_BYTES >> 10)))
            }
            Ok(bytes) => (Some(markdown(&text::decode(&bytes).0)), None),
            Err(error) => (None, Some(error.cause().to_owned())),
        };
        Some(json!({"name": name, "html": html, "fault": fault}))
    });
    described.collect()
}
