//! Metadata for the hub's own models, shaped by the hub's schema.

use hub_core::{Changes, Error, Hub, ModelId, Result, document, paths};
use serde_json::{Map, Value, json};

/// The model's metadata file, unless it has one.
pub(crate) fn if_absent(hub: &Hub, model: &ModelId) -> Result<Changes> {
    let mut changes = Changes::default();
    if hub.model(model).is_none() {
        // Without a readable schema the facts are still worth writing.
        let schema = hub.source().read(paths::METADATA_SCHEMA)?.unwrap_or_default();
        let schema = document::from_json(paths::METADATA_SCHEMA, &schema).unwrap_or(Value::Null);
        let yaml = serde_yaml::to_string(&fit(&schema, Some(&facts(hub, model))));
        let yaml = yaml.map_err(|error| Error::new(error.to_string()))?;
        changes.write(format!("{}/{model}.yml", paths::METADATA), yaml);
    }
    Ok(changes)
}

/// The site translates these sentences by the `own-model-` messages, which must match them.
fn facts(hub: &Hub, model: &ModelId) -> Value {
    let admin = hub.admin();
    let is_ensemble = hub.policy().ensembles.iter().any(|ensemble| ensemble.model_id == *model);
    let (methods, inputs) = if is_ensemble {
        ("An ensemble of the forecasts submitted to this hub.", "Forecasts submitted to this hub.")
    } else {
        (
            "A flat baseline: the last observation, spread by past changes.",
            "This hub's target data.",
        )
    };
    let mut facts = json!({
        "team_name": admin.maintainer,
        "team_abbr": model.team(),
        "model_name": format!("{} {}", admin.name, model.model()),
        "model_abbr": model.model(),
        "model_id": model,
        "model_version": "1.0",
        "model_contributors":
            [{"name": admin.contact.name, "affiliation": admin.maintainer, "email": admin.contact.email}],
        "license": "CC-BY-4.0",
        "designated_model": false,
        "data_inputs": inputs,
        "methods": methods,
        "methods_long": format!(
            "{methods} hubctl builds it when each round closes, as {} describes. Each round's \
             inputs are recorded in {}.",
            paths::POLICY,
            paths::MANIFESTS
        ),
        "ensemble_of_models": is_ensemble,
        "ensemble_of_hub_models": is_ensemble,
    });
    if let Some(url) = admin.repository_url() {
        facts["website_url"] = url.into();
    }
    facts
}

/// The known value as far as the schema has room for it, or else the plainest that it allows.
fn fit(schema: &Value, known: Option<&Value>) -> Value {
    if let Some(choices) = schema["enum"].as_array() {
        let choice = known.filter(|known| choices.contains(known)).or(choices.first());
        return choice.cloned().unwrap_or_default();
    }
    if let Some(properties) = schema["properties"].as_object() {
        let required = schema["required"].as_array().cloned().unwrap_or_default();
        let field = |(name, rules): (&String, &Value)| {
            let known = known.and_then(|known| known.get(name));
            let is_wanted = known.is_some() || required.contains(&name.as_str().into());
            is_wanted.then(|| (name.clone(), fit(rules, known)))
        };
        return properties.iter().filter_map(field).collect::<Map<_, _>>().into();
    }
    match (known.or(schema.get("default")), schema["type"].as_str()) {
        (Some(Value::Array(items)), _) => {
            items.iter().map(|item| fit(&schema["items"], Some(item))).collect()
        }
        (Some(known), _) => known.clone(),
        (None, Some("boolean")) => false.into(),
        (None, Some("integer" | "number")) => 0.into(),
        (None, Some("array")) => json!([]),
        (None, Some("object")) => json!({}),
        // The hub has no address of its own yet, so this names its format instead.
        (None, _) if schema["format"] == "uri" => "https://hubverse.io".into(),
        (None, _) => "Not applicable".into(),
    }
}
