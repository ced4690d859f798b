//! validations.yml: the checks that a hub adds.

mod expr;
mod run;

use std::collections::BTreeMap;

use expr::Expr;
use hub_core::{Error, Result, Source, document, paths, text};
pub(crate) use run::{Populations, lacking_populations};
use serde_yaml::{Mapping, Value};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stage {
    File,
    Data,
    Metadata,
}

const STAGES: [(&str, Stage); 3] = [
    ("validate_model_file", Stage::File),
    ("validate_model_data", Stage::Data),
    ("validate_model_metadata", Stage::Metadata),
];

/// The checks of `default`, and of each round that has its own, already merged over those.
#[derive(Debug, Default)]
pub(crate) struct Validations(BTreeMap<String, Vec<OptionalCheck>>);

#[derive(Debug)]
pub(crate) struct OptionalCheck {
    pub(crate) name: String,
    pub(crate) stage: Stage,
    pub(crate) rule: Rule,
}

#[derive(Debug)]
pub(crate) enum Rule {
    /// `end` is `start` plus `days`, times the horizon if there is one.
    Interval {
        start: String,
        end: String,
        horizon: Option<String>,
        days: i64,
    },
    BelowPopulation {
        targets: Vec<Filter>,
        populations: Populations,
    },
    ModelsPerTeam(usize),
    /// It takes R to run it, for this reason.
    Foreign(String),
    /// Its function is nearly one of hubValidations', as this says.
    Misspelt(String),
}

/// Task ids, each with the values that it may have.
pub(crate) type Filter = Vec<(String, Vec<String>)>;

impl Validations {
    pub(crate) fn load(source: &dyn Source) -> Result<Self> {
        let Some(bytes) = source.read(paths::VALIDATIONS)? else { return Ok(Self::default()) };
        let root: Value = document::from_yaml(paths::VALIDATIONS, &bytes)?;
        let section = |(name, own): (String, &Value)| {
            let merged = merge(&root["default"], own);
            Ok((name, checks_in(&merged)?))
        };
        let sections =
            entries(&root, "the file").and_then(|all| all.into_iter().map(section).collect());
        sections.map(Self).map_err(|error: Error| error.in_file(paths::VALIDATIONS))
    }

    pub(crate) fn of_round(&self, round_id: Option<&str>) -> &[OptionalCheck] {
        let own = round_id.and_then(|id| self.0.get(id));
        own.or(self.0.get("default")).map_or(&[], Vec::as_slice)
    }

    /// Each round id, or `default`, with its checks.
    pub(crate) fn sections(&self) -> impl Iterator<Item = (&str, &[OptionalCheck])> {
        self.0.iter().map(|(name, checks)| (name.as_str(), checks.as_slice()))
    }
}

fn merge(base: &Value, over: &Value) -> Value {
    let (Value::Mapping(base), Value::Mapping(over)) = (base, over) else { return over.clone() };
    let mut merged: Mapping = base.clone();
    for (key, value) in over {
        merged.insert(key.clone(), merge(base.get(key).unwrap_or(&Value::Null), value));
    }
    Value::Mapping(merged)
}

/// A mapping's entries, less those left empty.
fn entries<'a>(value: &'a Value, what: &str) -> Result<Vec<(String, &'a Value)>> {
    match value {
        Value::Null => Ok(Vec::new()),
        Value::Mapping(entries) => Ok((entries.iter().filter(|(_, value)| !value.is_null()))
            .filter_map(|(key, value)| Some((scalar(key)?, value)))
            .collect()),
        _ => Err(Error::new(format!("{what} is not a mapping"))
            .with_hint("nest `default`, a stage, the check's name, and then `fn` and `args`")),
    }
}

fn scalar(value: &Value) -> Option<String> {
    match value {
        Value::String(text) => Some(text.clone()),
        Value::Number(number) => Some(number.to_string()),
        _ => None,
    }
}

fn checks_in(section: &Value) -> Result<Vec<OptionalCheck>> {
    let mut checks = Vec::new();
    for (stage_name, listed) in entries(section, "a round's section")? {
        // Stages for target data take only a hub's own R functions.
        let stage = STAGES.iter().find(|(known, _)| *known == stage_name).map(|(_, stage)| *stage);
        if stage.is_none() && !stage_name.starts_with("validate_target") {
            return Err(Error::new(format!("{} is not a stage", text::quote(&stage_name)))
                .with_hint(text::suggest(&stage_name, STAGES.map(|(name, _)| name))));
        }
        let Some(stage) = stage else { continue };
        for (name, spec) in entries(listed, &stage_name)? {
            let rule = rule(spec).map_err(|error| {
                let hint =
                    error.hint().unwrap_or("see the optional checks in docs/reference/checks.md");
                Error::new(format!("{name}: {}", error.cause())).with_hint(hint)
            })?;
            checks.push(OptionalCheck { name, stage, rule });
        }
    }
    Ok(checks)
}

fn rule(spec: &Value) -> Result<Rule> {
    const FUNCTIONS: [&str; 4] = [
        "opt_check_tbl_col_timediff",
        "opt_check_tbl_horizon_timediff",
        "opt_check_tbl_counts_lt_popn",
        "opt_check_metadata_team_max_model_n",
    ];
    let function = spec["fn"].as_str().ok_or_else(|| Error::new("it has no `fn`"))?;
    if !spec["source"].is_null() || spec["pkg"].as_str().is_some_and(|pkg| pkg != "hubValidations")
    {
        return Ok(Rule::Foreign(format!("{function} is the hub's own R code, which is not run")));
    }
    let args = &spec["args"];
    let text_or = |name: &str, default: &str| scalar(&args[name]).unwrap_or(default.to_owned());
    let needed =
        |name: &str| scalar(&args[name]).ok_or_else(|| Error::new(format!("`args` lacks {name}")));
    let unreadable =
        |name| Rule::Foreign(format!("`{name}` is R code that hubctl cannot evaluate"));
    Ok(match FUNCTIONS.iter().position(|known| *known == function) {
        Some(which @ (0 | 1)) => {
            let horizon = (which == 1).then(|| text_or("horizon_colname", "horizon"));
            let (start, end) = (needed("t0_colname")?, needed("t1_colname")?);
            match days(&args["timediff"], if which == 1 { 7 } else { 14 }) {
                Some(days) => Rule::Interval { start, end, horizon, days },
                None => unreadable("timediff"),
            }
        }
        Some(2) => match filters(&args["targets"]) {
            Some(targets) => {
                let populations = Populations::new(
                    &text_or("popn_file_path", paths::LOCATIONS),
                    text_or("location_col", "location"),
                    text_or("popn_col", "population"),
                );
                Rule::BelowPopulation { targets, populations }
            }
            None => unreadable("targets"),
        },
        Some(_) => match as_expr(&args["n_max"]) {
            _ if args["n_max"].is_null() => Rule::ModelsPerTeam(2),
            Some(Expr::Atom(most)) => {
                most.trim_end_matches('L').parse().map_or(unreadable("n_max"), Rule::ModelsPerTeam)
            }
            _ => unreadable("n_max"),
        },
        None => {
            let unknown = format!("{function} is not a check that hubctl has");
            match text::nearest(function, FUNCTIONS) {
                Some(meant) => Rule::Misspelt(format!("{unknown}; did you mean {meant}?")),
                None => Rule::Foreign(unknown),
            }
        }
    })
}

/// An argument as R would hold it, whether it is written as `!expr` or as plain YAML.
fn as_expr(value: &Value) -> Option<Expr> {
    let list = |items: Option<_>| Some(Expr::Call("list".into(), items?));
    match value {
        Value::Tagged(tagged) => expr::parse(&scalar(&tagged.value)?),
        Value::Sequence(items) => list(items.iter().map(|v| Some((None, as_expr(v)?))).collect()),
        Value::Mapping(map) => {
            list(map.iter().map(|(k, v)| Some((scalar(k), as_expr(v)?))).collect())
        }
        other => scalar(other).map(Expr::Atom),
    }
}

fn days(value: &Value, default: i64) -> Option<i64> {
    if value.is_null() {
        return Some(default);
    }
    let Value::Tagged(tagged) = value else { return None };
    hub_core::conventions::timediff_days(tagged.value.as_str()?)
}

fn filters(value: &Value) -> Option<Vec<Filter>> {
    fn items(expr: Expr) -> Option<Vec<(Option<String>, Expr)>> {
        match expr {
            Expr::Call(function, items) if matches!(&*function, "list" | "c") => Some(items),
            _ => None,
        }
    }
    fn atoms(expr: Expr) -> Option<Vec<String>> {
        match expr {
            Expr::Atom(value) => Some(vec![value]),
            list => Some(
                items(list)?
                    .into_iter()
                    .map(|(_, v)| atoms(v))
                    .collect::<Option<Vec<_>>>()?
                    .concat(),
            ),
        }
    }
    let filter = |pairs: Vec<(Option<String>, Expr)>| -> Option<Filter> {
        pairs.into_iter().map(|(name, values)| Some((name?, atoms(values)?))).collect()
    };
    if value.is_null() {
        return Some(Vec::new());
    }
    let listed = items(as_expr(value)?)?;
    if listed.iter().all(|(name, _)| name.is_none()) {
        return listed.into_iter().map(|(_, inner)| filter(items(inner)?)).collect();
    }
    Some(vec![filter(listed)?])
}
