//! A sign-up spreadsheet: one row per model.

use std::collections::BTreeMap;

use hub_core::text::squash;
use hub_core::{Error, Hub, ModelId, Result, text};
use hub_table::{Mended, Table, TableReader};

use super::form::{CONTRIBUTORS, DESIGNATED, ID_FIELDS};
use super::people::tidy;
use super::{Answers, Form, Person, Roster, check_address, draft, failures};
use crate::Edit;
use crate::edit::refusal;

/// What sign-up forms call each thing, besides a field's own name. `team` and `model` are the
/// id's parts if nothing else gives them, and otherwise the full names.
const HEADINGS: [(&str, &[&str]); 14] = [
    ("model_id", &["id", "team-model"]),
    ("team_abbr", &["team abbreviation", "team id", "team short name"]),
    ("model_abbr", &["model abbreviation", "model short name"]),
    ("team", &["equipo"]),
    ("model", &["modelo"]),
    ("contact", &["contacts", "contributors", CONTRIBUTORS, "contact person", "contacto"]),
    ("name", &["contact name", "your name", "full name", "nombre"]),
    (
        "email",
        &[
            "emails",
            "email address",
            "contact email",
            "contact email address",
            "your email",
            "correo",
            "correo electrónico",
        ],
    ),
    ("affiliation", &["institution", "organization", "organisation", "institución", "afiliación"]),
    (DESIGNATED, &["designated", "include in ensemble", "designado"]),
    ("website_url", &["website", "url", "sitio web"]),
    ("repo_url", &["repo", "repository", "repositorio"]),
    ("license", &["licence", "licencia"]),
    ("designated_github_users", &["github", "github user", "github users", "github username"]),
];
/// The columns that are read here, rather than passed on as metadata fields.
const OWN_COLUMNS: [&str; 6] = ["team", "model", "contact", "name", "email", "affiliation"];

/// The outcome of reading a spreadsheet of models to register. If any row is bad, `edit` is empty.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Imported {
    pub edit: Edit,
    pub models: Vec<ModelId>,
    pub bad_rows: Vec<Error>,
}

type Row<'a> = BTreeMap<&'a str, &'a str>;

/// Registers every row's model. With `skips_registered`, a row for a model that the hub already
/// has is passed over, so that a growing sheet can be read again.
pub fn import(
    hub: &Hub,
    path: &str,
    bytes: &[u8],
    skips_registered: bool,
    may_pass_cap: bool,
) -> Result<Imported> {
    import_with_columns(hub, (path, bytes), &[], skips_registered, may_pass_cap)
}

/// Registers every row's model as [`import`] does. `given` pairs a column that hubctl reads with
/// the sheet's own heading for it.
pub fn import_with_columns(
    hub: &Hub,
    (path, bytes): (&str, &[u8]),
    given: &[(String, String)],
    skips_registered: bool,
    may_pass_cap: bool,
) -> Result<Imported> {
    let form = Form::of(hub)?;
    let fields = Vec::from_iter(form.fields().into_iter().map(|field| field.name));
    let synonyms = HEADINGS.iter().flat_map(|(name, others)| others.iter().chain([name]));
    let expected = Vec::from_iter(fields.iter().map(String::as_str).chain(synonyms.copied()));
    if let Some((name, _)) = given.iter().find(|(name, _)| !expected.contains(&name.as_str())) {
        let known = HEADINGS.iter().map(|(name, _)| *name).chain(fields.iter().map(String::as_str));
        return Err(Error::new(format!("a sheet of models has no column {}", text::quote(name)))
            .with_hint(text::suggest(name, known)));
    }
    let mut reader = TableReader::new(&expected, &[]);
    reader.columns = given;
    let Mended { table, repairs } = reader.read(path, bytes)?;
    if table.rows() == 0 {
        return Err(Error::new("the sheet has a header and no rows")
            .in_file(path)
            .with_hint("add a row for each model"));
    }
    let mut imported = Imported::default();
    imported.edit.warnings.extend(repairs.iter().filter_map(|repair| repair.warning(path)));
    let columns =
        columns(&table, &fields, &mut imported.edit.warnings).map_err(|e| e.in_file(path))?;

    let mut roster = Roster::of(hub, !may_pass_cap)?;
    let mut drafts: Vec<(usize, ModelId, String)> = Vec::new();
    let mut bad_rows = Vec::new();
    for at in 0..table.rows() {
        let cell = |(&meaning, &heading)| Some((meaning, table.text(heading)?.get(at)?));
        let row: Row<'_> =
            columns.iter().filter_map(cell).filter(|(_, cell)| !cell.is_empty()).collect();
        let mut register = || {
            let id = model_id(&row)?;
            if let Some((first, ..)) = drafts.iter().find(|(_, other, _)| *other == id) {
                return Err(Error::new(format!("{id} is also on line {}", table.line(*first)))
                    .with_hint("keep one row for each model"));
            }
            if !(skips_registered && hub.model(&id).is_some()) {
                let answers = answers(&row, &id, &fields)?;
                let file = draft(&form, &mut roster, &id, &answers, &mut imported.edit)?;
                drafts.push((at, id, file));
            }
            Ok(())
        };
        if !row.is_empty() {
            bad_rows.extend(register().err().map(|error| (at, error)));
        }
    }
    let after = imported.edit.preview(hub)?;
    for (at, id, file) in drafts {
        let what = format!("the metadata of {id} would not be valid");
        bad_rows.extend(
            failures(hub, &after, &file).iter().map(|failure| (at, refusal(&what, failure))),
        );
        imported.models.push(id);
    }
    if !bad_rows.is_empty() {
        bad_rows.sort_by_key(|(at, _)| *at);
        let locate = |(at, error): (usize, Error)| {
            table.error_at(at, error.cause()).with_hint(error.hint().unwrap_or("correct the row"))
        };
        return Ok(Imported {
            bad_rows: bad_rows.into_iter().map(locate).collect(),
            ..Imported::default()
        });
    }
    Ok(imported)
}

/// The heading of each column that is understood, by its meaning.
fn columns<'a>(
    table: &'a Table,
    fields: &'a [String],
    warnings: &mut Vec<String>,
) -> Result<Row<'a>> {
    let mut columns = Row::new();
    for heading in table.names() {
        // Forms explain a question in brackets after it.
        let asked = squash(heading.split('(').next().unwrap_or(heading));
        let known = HEADINGS
            .iter()
            .find(|(name, others)| others.iter().chain([name]).any(|h| squash(h) == asked));
        let is_usable = |name: &&str| {
            OWN_COLUMNS.contains(name)
                || ID_FIELDS.contains(name)
                || *name == DESIGNATED
                || fields.iter().any(|f| f == name)
        };
        let field = || fields.iter().map(String::as_str).find(|field| squash(field) == asked);
        let Some(meaning) = known.map(|(name, _)| *name).filter(is_usable).or_else(field) else {
            warnings.push(format!(
                "the column {} is no metadata field, and is ignored; --column says what it holds",
                text::quote(heading)
            ));
            continue;
        };
        if let Some(other) = columns.insert(meaning, heading) {
            let (first, second) = (text::quote(other), text::quote(heading));
            return Err(Error::new(format!(
                "the columns {first} and {second} both give {meaning}"
            ))
            .with_hint("remove or rename one"));
        }
    }
    let has = |names: &[&str]| names.iter().any(|name| columns.contains_key(name));
    if !has(&["model_id", "model_abbr", "model"]) || !has(&["contact", "email"]) {
        return Err(Error::new("the sheet needs columns for each model's id and contact")
            .with_hint("head them model_id (or team_abbr and model_abbr) and email, or name them like --column email=COLUMN"));
    }
    Ok(columns)
}

fn model_id(row: &Row<'_>) -> Result<ModelId> {
    let first = |names: [&str; 2]| names.iter().find_map(|name| row.get(*name));
    match (row.get("model_id"), first(["team_abbr", "team"]), first(["model_abbr", "model"])) {
        (Some(id), ..) | (None, None, Some(id)) => id.parse(),
        (None, Some(team), Some(model)) => {
            let model = model.strip_prefix(&format!("{team}-")).unwrap_or(model);
            format!("{team}-{model}").parse()
        }
        (None, _, None) => Err(Error::new("the row names no model").with_hint("fill in its id")),
    }
}

fn answers(row: &Row<'_>, id: &ModelId, fields: &[String]) -> Result<Answers> {
    let is_field = |name: &str| !OWN_COLUMNS.contains(&name) && !ID_FIELDS.contains(&name);
    let mut given =
        Vec::from_iter(row.iter().filter(|(name, _)| is_field(name)).map(|(n, v)| (*n, *v)));
    for (column, field) in [("team", "team_name"), ("model", "model_name")] {
        let name = row.get(column).filter(|name| **name != id.as_str() && !row.contains_key(field));
        if let Some(name) = name
            && fields.iter().any(|known| known == field)
        {
            given.push((field, *name));
        }
    }
    let fields =
        given.into_iter().map(|(name, value)| (name.to_owned(), value.to_owned())).collect();
    Ok(Answers { contacts: contacts(row)?, fields, ..Answers::default() })
}

/// Names and addresses may share a cell or have one each, and a cell may hold several.
fn contacts(row: &Row<'_>) -> Result<Vec<Person>> {
    let cell = |name| row.get(name).copied().unwrap_or_default();
    let names = if cell("contact").is_empty() { cell("name") } else { cell("contact") };
    let addressed = Person::read_all(cell("email"));
    let mut people = match addressed.len() {
        // One address, so a comma is that of "Surname, Given name".
        1 if !names.contains('@') => vec![Person { name: tidy(names), ..Person::default() }],
        _ => Person::read_all(names),
    };
    for given in addressed {
        check_address(given.email.as_deref().unwrap_or(&given.name))?;
        let is_known = people.iter().any(|person| person.email == given.email);
        match people.iter_mut().find(|person| person.email.is_none()) {
            _ if is_known => {}
            Some(person) => person.email = given.email,
            None => people.push(given),
        }
    }
    for person in &mut people {
        person.email.as_deref().map(check_address).transpose()?;
        person.affiliation =
            person.affiliation.take().or(row.get("affiliation").map(ToString::to_string));
    }
    if people.iter().all(|person| person.email.is_none()) {
        return Err(Error::new("the row has no email address").with_hint("reminders need one"));
    }
    Ok(people)
}
