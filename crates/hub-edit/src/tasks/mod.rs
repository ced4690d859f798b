//! Changing what the coming rounds ask for: locations, targets, horizons and other task ids.

mod checks;
mod lists;
mod locations;
mod target_data;
mod targets;

use chrono::{DateTime, Utc};
use hub_core::{ColumnType, Error, Hub, Result, paths, text};
use hub_table::{Locations, Lookup};

use crate::Edit;
use crate::labels::check_labels;
use crate::readmes::refresh_readmes;
use crate::rounds::{AffectedRounds, check_column_types, check_files_stay_valid};

const NA_IS_MISSING: &str = "the hubverse reads NA as a missing value";

/// Values of one task id, to add or to remove.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct TaskValues {
    pub task_id: String,
    pub values: Vec<String>,
    /// What a new location or target is called.
    pub name: Option<String>,
    /// Of a new location.
    pub population: Option<f64>,
    /// The target that a new one is asked for like.
    pub like: Option<String>,
    /// Limits the change to these targets.
    pub targets: Vec<String>,
}

impl TaskValues {
    pub fn new(task_id: &str, values: Vec<String>) -> Self {
        Self { task_id: task_id.to_owned(), values, ..Self::default() }
    }
}

/// Adds values, or a task id with its values, to the round `first` and all after it.
pub fn add(hub: &Hub, change: &TaskValues, first: &str, now: DateTime<Utc>) -> Result<Edit> {
    with_readmes(hub, add_to(hub, AffectedRounds::from_round(hub, first, now)?, change)?)
}

/// Removes values from the round `first` and all after it. A task id that is left with none is
/// removed too.
pub fn remove(hub: &Hub, change: &TaskValues, first: &str, now: DateTime<Utc>) -> Result<Edit> {
    with_readmes(hub, remove_from(hub, AffectedRounds::from_round(hub, first, now)?, change)?)
}

pub(crate) fn with_readmes(hub: &Hub, mut edit: Edit) -> Result<Edit> {
    let readmes = refresh_readmes(hub, &edit.preview(hub)?)?;
    edit.then(readmes);
    Ok(edit)
}

/// Adds values as [`add`] does, to rounds that the caller has already selected.
#[doc(hidden)]
pub fn add_to(hub: &Hub, mut affected: AffectedRounds, change: &TaskValues) -> Result<Edit> {
    let (role, mut edit, mut change) =
        (Role::of(hub, &change.task_id)?, Edit::default(), change.clone());
    for value in change.values.iter_mut().filter(|value| role == Role::Location && *value == "NA") {
        Locations::NA_CODE.clone_into(value);
        edit.warnings.push(Locations::NA_EXPLAINED.to_owned());
    }
    check_new_values(hub, &change, role)?;
    let unchanged = affected.json.text().to_owned();
    match role {
        Role::Target => edit.then(targets::add(&mut affected, &change)?),
        _ => lists::add(&mut affected, &change, role)?,
    }
    match role {
        Role::Location => edit.then(locations::record(hub, &change)?),
        Role::Other => edit.then(target_data::follow(hub, &affected, &change.task_id)?),
        Role::Target | Role::Horizon => {}
    }
    if affected.json.text() != unchanged {
        edit.changes.write(paths::TASKS, affected.json.text());
    }
    validated(hub, &affected, edit)
}

pub(crate) fn remove_from(
    hub: &Hub,
    mut affected: AffectedRounds,
    change: &TaskValues,
) -> Result<Edit> {
    let (name, role) = (&change.task_id, Role::of(hub, &change.task_id)?);
    let configs = affected.entries.iter().map(|index| &affected.hub.tasks().rounds[*index]);
    let listed = Vec::from_iter(configs.flat_map(|config| config.values_of(name)));
    if listed.is_empty() {
        return Err(Error::new(format!("those rounds have no task id {}", text::quote(name)))
            .with_hint(text::suggest(name, hub.tasks().task_id_names())));
    }
    let (lookup, mut change) = (Lookup::new(hub, name, &[])?, change.clone());
    for value in &mut change.values {
        let known =
            lookup.find(value)?.filter(|known| listed.contains(known)).ok_or_else(|| {
                Error::new(format!("those rounds do not ask for the {name} {}", text::quote(value)))
                    .with_hint(text::suggest(
                        value,
                        std::collections::BTreeSet::from_iter(listed.iter().copied()),
                    ))
            })?;
        known.clone_into(value);
    }
    let mut edit = Edit::default();
    match role {
        Role::Target => edit = targets::remove(&mut affected, &change)?,
        _ => lists::remove(&mut affected, &change, role)?,
    }
    edit.changes.write(paths::TASKS, affected.json.text());
    validated(hub, &affected, edit)
}

/// The values as the hub already spells them, where it has them under any name. What is taken for
/// something else, and a location that is new, add to `warnings`.
pub(crate) fn as_hub_spells(
    hub: &Hub,
    name: &str,
    values: &[String],
    warnings: &mut Vec<String>,
) -> Result<Vec<String>> {
    let role = match Role::of(hub, name) {
        Ok(Role::Horizon) | Err(_) => return Ok(values.to_vec()),
        Ok(role) => role,
    };
    // A fault in the table is reported by the lookup, if a name is needed.
    let places = (role == Role::Location).then(|| Locations::load(hub).ok()).flatten();
    let codes = Vec::from_iter(places.iter().flat_map(|all| &all.0).map(|place| &*place.code));
    let lookup = Lookup::new(hub, name, &codes)?;
    let mut spelled = Vec::new();
    for value in values {
        let shown = text::quote(value);
        let meant = match (lookup.find(value)?, value.as_str(), role) {
            (Some(known), ..) if known == value => known,
            (Some(known), ..) => {
                warnings.push(format!("{shown} is taken for the {name} {known}"));
                known
            }
            (None, "NA", Role::Location) => {
                warnings.push(Locations::NA_EXPLAINED.to_owned());
                Locations::NA_CODE
            }
            (None, "NA", _) => {
                return Err(Error::new(NA_IS_MISSING).with_hint("choose another value"));
            }
            (None, new, Role::Location) => {
                let path = hub.conventions().locations_path();
                warnings.push(format!("{name} {shown} is new to the hub; name it in {path}"));
                new
            }
            (None, new, _) => new,
        };
        if !spelled.iter().any(|earlier| earlier == meant) {
            spelled.push(meant.to_owned());
        }
    }
    Ok(spelled)
}

fn validated(
    hub: &Hub,
    affected: &AffectedRounds,
    Edit { changes, warnings }: Edit,
) -> Result<Edit> {
    let mut edit = Edit::of_config(hub.source(), changes)?;
    let after = edit.preview(hub)?;
    check_column_types(hub, &after)?;
    check_files_stay_valid(hub, &after, &affected.ids)?;
    edit.warnings.extend(warnings);
    Ok(edit)
}

/// What a task id is to the hub.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Location,
    Target,
    Horizon,
    Other,
}

impl Role {
    fn of(hub: &Hub, name: &str) -> Result<Self> {
        let (tasks, conventions) = (hub.tasks(), hub.conventions());
        let names_round = tasks.rounds.iter().any(|round| round.id_column.as_deref() == Some(name));
        if names_round || tasks.column_types.get(name) == Some(&ColumnType::Date) {
            return Err(Error::new(format!("{name} follows the rounds"))
                .with_hint("add rounds with `hubctl round add` or `hubctl season start`"));
        }
        Ok(match () {
            () if tasks.targets().iter().flat_map(|t| &t.keys).any(|(key, _)| key == name) => {
                Self::Target
            }
            () if name == conventions.location_column() => Self::Location,
            () if name == conventions.horizon_column() => Self::Horizon,
            () => Self::Other,
        })
    }
}

fn check_new_values(hub: &Hub, change: &TaskValues, role: Role) -> Result<()> {
    let (name, known) = (&change.task_id, hub.tasks().task_id_names());
    let refuse = |cause: String, hint: &str| Err(Error::new(cause).with_hint(hint));
    if !known.contains(&name.as_str()) {
        let is_plain = name.starts_with(char::is_alphabetic)
            && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
        if !is_plain
            || role != Role::Other
            || ["target", "observation", "oracle_value", "as_of"].contains(&&**name)
        {
            return refuse(
                format!("{} cannot be a new task id here", text::quote(name)),
                "use a name like age_group",
            );
        }
        // A slip must not give every file a new column.
        if let Some(near) = text::nearest(name, known)
            .filter(|near| near.len().abs_diff(name.len()) < 2 && near.len() > 5)
        {
            return refuse(
                format!("the hub has no task id {name}"),
                &format!("did you mean {near}? If not, choose a name less like it"),
            );
        }
    }
    check_labels(name, &change.values, if role == Role::Target { " _-." } else { " _-.:/'()+<>" })?;
    let listed = hub.tasks().values_of(name);
    for value in change.values.iter().filter(|value| !listed.contains(&value.as_str())) {
        if value == "NA" {
            return refuse(NA_IS_MISSING.into(), "choose another value");
        }
        if role == Role::Horizon
            && !value
                .parse::<i64>()
                .is_ok_and(|steps| steps.abs() <= 10_000 && steps.to_string() == *value)
        {
            return refuse(
                format!("{} is not a horizon", text::quote(value)),
                "write whole steps, like 5 or 5..8",
            );
        }
        if let Some(twin) =
            Lookup::new(hub, name, &[])?.get(value).filter(|_| role != Role::Horizon)
        {
            return refuse(
                format!("{} would be taken for the {name} {twin}", text::quote(value)),
                "write it so, or choose another value",
            );
        }
    }
    let describes_one = change.name.is_some() || change.population.is_some();
    match role {
        _ if describes_one && change.values.len() > 1 => refuse(
            "--name and --population describe one value".into(),
            "add the values one at a time",
        ),
        Role::Target | Role::Horizon | Role::Other if change.population.is_some() => {
            refuse("only a location has a population".into(), "leave out --population")
        }
        Role::Horizon | Role::Other if change.name.is_some() => {
            refuse("only a location or a target has a name".into(), "leave out --name")
        }
        Role::Location | Role::Horizon | Role::Other if change.like.is_some() => refuse(
            "--like is for a new target".into(),
            "limit a change to some targets with --target",
        ),
        Role::Target if !change.targets.is_empty() => refuse(
            "--target limits a change of another task id".into(),
            "name the target to copy with --like",
        ),
        _ => Ok(()),
    }
}
