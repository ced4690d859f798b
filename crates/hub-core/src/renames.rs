//! Models that have changed their ids. A closed round's record keeps the ids of its day.

use std::collections::BTreeMap;

use serde_json::Value;

use crate::{ModelId, Policy, Source, Submission, paths};

/// A translation of model ids, wherever they stand: alone, in a path or in a document.
#[derive(Debug, Clone, Default)]
pub struct Renames(BTreeMap<ModelId, ModelId>);

impl Policy {
    /// From each model's former ids to the one that it has now.
    pub fn renames(&self) -> Renames {
        Renames(self.renamed.clone())
    }

    /// From each id that a model has had to the one that it has in `files`, such as an earlier commit.
    pub fn renames_into(&self, files: &dyn Source) -> Renames {
        let is_there = |id: &ModelId| {
            ["yml", "yaml"]
                .iter()
                .any(|end| files.exists(&format!("{}/{id}.{end}", paths::METADATA)))
        };
        let mut renames = self.renamed.clone();
        for (then, now) in &self.renamed {
            if !is_there(then) || is_there(now) {
                continue;
            }
            for id in renames.values_mut() {
                if id == now {
                    id.clone_from(then);
                }
            }
            renames.insert(now.clone(), then.clone());
        }
        renames.retain(|from, to| from != to);
        Renames(renames)
    }

    /// The ids that a model had before this one.
    pub fn former_ids<'a>(&'a self, model: &'a ModelId) -> impl Iterator<Item = &'a ModelId> {
        self.renamed.iter().filter(move |(_, now)| *now == model).map(|(then, _)| then)
    }
}

impl Renames {
    /// A translation of `old` to `new`, which leaves every other id alone.
    pub fn one(old: ModelId, new: ModelId) -> Self {
        Self([(old, new)].into())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The id that `id` translates to, which is itself if it is not renamed.
    pub fn model<'a>(&'a self, id: &'a ModelId) -> &'a ModelId {
        self.0.get(id).unwrap_or(id)
    }

    /// Where a model's forecast, metadata or other file is under its other id.
    pub fn path(&self, path: &str) -> String {
        let renamed = |id: &str| self.0.get(&id.parse().ok()?);
        let (folder, name) = path.rsplit_once('/').unwrap_or(("", path));
        let (stem, extension) = name.split_at(name.find('.').unwrap_or(name.len()));
        if folder == paths::METADATA {
            return renamed(stem).map_or(path.to_owned(), |id| format!("{folder}/{id}{extension}"));
        }
        let mut folders = path.match_indices('/').map(|(at, _)| &path[..at]).skip(1);
        let Some((own, id)) = folders.find_map(|own| Some((own, renamed(paths::file_name(own))?)))
        else {
            return path.to_owned();
        };
        let (above, old) = own.rsplit_once('/').unwrap_or_default();
        let rest = match Submission::from_path(name).filter(|file| file.model.as_str() == old) {
            Some(file) if own == folder => format!("/{}-{id}{extension}", file.round_id),
            _ => path[own.len()..].to_owned(),
        };
        format!("{above}/{id}{rest}")
    }

    /// Renames every key and text of a document that is a model's id, or the path of its file.
    pub fn document(&self, value: &mut Value) {
        let rename = |text: &str| match text.parse() {
            Ok(id) => self.model(&id).to_string(),
            Err(_) => self.path(text),
        };
        match value {
            _ if self.is_empty() => {}
            Value::String(text) => *text = rename(text),
            Value::Array(items) => items.iter_mut().for_each(|item| self.document(item)),
            Value::Object(fields) => {
                fields.values_mut().for_each(|field| self.document(field));
                let old = std::mem::take(fields).into_iter();
                *fields = old.map(|(key, field)| (rename(&key), field)).collect();
            }
            _ => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_models_own_paths_change() {
        let renames = Renames::one("a-old".parse().unwrap(), "b-new".parse().unwrap());
        for (old, new) in [
            ("out/a-old/2027-01-10-a-old.gz.parquet", "out/b-new/2027-01-10-b-new.gz.parquet"),
            ("model-metadata/a-old.yaml", "model-metadata/b-new.yaml"),
            ("model-abstracts/a-old/2027-01-10.md", "model-abstracts/b-new/2027-01-10.md"),
            ("out/a-older/2027-01-10-a-older.csv", "out/a-older/2027-01-10-a-older.csv"),
        ] {
            assert_eq!(renames.path(old), new);
        }
    }
}
