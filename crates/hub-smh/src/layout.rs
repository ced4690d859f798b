//! The models and files under data-processed/.

use std::collections::BTreeMap;

use chrono::NaiveDate;
use hub_core::{Error, Folder, ModelId, Result, Source, paths, text};

use super::Departures;

const PROJECTIONS: &str = "data-processed";
const EXTENSIONS: [&str; 5] = [".csv.zip", ".csv.gz", ".csv", ".zip", ".gz"];

pub(super) struct LegacyModel {
    pub(super) id: ModelId,
    pub(super) folder: String,
    pub(super) metadata: Option<String>,
    pub(super) licence: Option<String>,
    /// Latest first.
    pub(super) files: Vec<LegacyFile>,
}

#[derive(Clone)]
pub(super) struct LegacyFile {
    pub(super) path: String,
    /// The date that its name starts with.
    pub(super) date: Option<NaiveDate>,
}

pub(super) fn models(source: &Folder, departures: &mut Departures) -> Result<Vec<LegacyModel>> {
    let mut by_folder = BTreeMap::<String, Vec<String>>::new();
    for entry in source.list(PROJECTIONS)? {
        let name = paths::file_name(&entry.path).to_lowercase();
        match entry.path[PROJECTIONS.len() + 1..].split_once('/') {
            _ if name.starts_with('.') || name.starts_with("readme") => {}
            _ if entry.is_link => departures.note(&entry.path, "unreadable_file", None, || {
                "it is a link, and hubctl never follows links".to_owned()
            }),
            Some((folder, _)) => by_folder.entry(folder.to_owned()).or_default().push(entry.path),
            None => departures
                .note(&entry.path, "stray_file", None, || "it is in no model's folder".to_owned()),
        }
    }
    if by_folder.is_empty() {
        return Err(Error::new(format!("there are no models under {PROJECTIONS}/"))
            .in_file(source.root().display().to_string())
            .with_hint("name the root of a Scenario Modeling Hub repository in the older format"));
    }
    // Names that are ids already go first, so that a respelled one never takes theirs.
    let mut folders = Vec::from_iter(by_folder);
    folders.sort_by_key(|(name, _)| name.parse::<ModelId>().is_err());
    let mut models: Vec<LegacyModel> = Vec::new();
    for (name, files) in folders {
        let (id, folder) = (free_id(&name, &models)?, format!("{PROJECTIONS}/{name}"));
        if id.as_str() != name {
            departures.note(&folder, "model_id", None, || {
                format!("the name is no usable id, and becomes {id}")
            });
        }
        let mut model =
            LegacyModel { id, folder, metadata: None, licence: None, files: Vec::new() };
        files.into_iter().for_each(|path| model.take(path, &name, departures));
        model.files.sort_by(|a, b| (b.date, &b.path).cmp(&(a.date, &a.path)));
        models.push(model);
    }
    Ok(models)
}

impl LegacyModel {
    fn take(&mut self, path: String, folder_name: &str, departures: &mut Departures) {
        let name = paths::file_name(&path).to_lowercase();
        let Some(stem) = EXTENSIONS.iter().find_map(|extension| name.strip_suffix(extension))
        else {
            let rule = if name.ends_with(".parquet") || name.ends_with(".pqt") {
                "unreadable_file"
            } else {
                "stray_file"
            };
            match () {
                () if name.starts_with("metadata") && self.metadata.is_none() => {
                    self.metadata = Some(path)
                }
                () if name.starts_with("licen") && self.licence.is_none() => {
                    self.licence = Some(path)
                }
                () => {
                    departures.note(&path, rule, None, || "the format has no such file".to_owned())
                }
            }
            return;
        };
        let date = name.get(..10).and_then(text::iso_date);
        let expected = format!("{}-{}", date.unwrap_or_default(), folder_name.to_lowercase());
        if stem.trim_end_matches("-sample") != expected {
            departures.note(&path, "file_name", None, || {
                format!("it is not named YYYY-MM-DD-{folder_name}")
            });
        }
        self.files.push(LegacyFile { path, date });
    }
}

/// The folder's name as a model id that no other model has, in any letter case.
fn free_id(name: &str, taken: &[LegacyModel]) -> Result<ModelId> {
    let (team, model) = name.split_once('-').unwrap_or((name, ""));
    let part = |part: &str| match part {
        "" => "model".to_owned(),
        _ => part.replace(|c: char| !c.is_ascii_alphanumeric(), "_"),
    };
    let mut id = format!("{}-{}", part(team), part(model));
    while taken.iter().any(|other| other.id.as_str().eq_ignore_ascii_case(&id)) {
        id.push('_');
    }
    id.parse()
}
