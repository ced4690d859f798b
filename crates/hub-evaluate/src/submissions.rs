//! Which files of a hub are forecasts to score.

use std::collections::BTreeSet;

use hub_core::{Error, Hub, Result, Submission, paths};
use hub_table::Format;

/// The hub's submissions that have not been withdrawn, and an error for each other table in its model output folder.
///
/// Unlike [`Hub::submissions`] this takes a name with stray spaces in it, as real hubs have merged,
/// unless the model has a well-named file for that round.
pub fn scorable_submissions(hub: &Hub) -> Result<(Vec<Submission>, Vec<Error>)> {
    let named = hub.submissions()?;
    let named_paths: BTreeSet<&str> = named.iter().map(|file| &*file.path).collect();
    let (mut mended, mut misnamed) = (Vec::new(), Vec::new());
    for entry in hub.output_files()?.iter().filter(|entry| !named_paths.contains(&*entry.path)) {
        let name = paths::file_name(&entry.path);
        if name.starts_with('.') || Format::from_path(name).is_err() {
            continue;
        }
        let is_usable = |meant: &Submission| {
            entry.path == format!("{}/{}/{name}", hub.admin().model_output_dir, meant.model)
                && !named
                    .iter()
                    .any(|file| file.round_id == meant.round_id && file.model == meant.model)
        };
        match Submission::from_path(&name.replace(char::is_whitespace, "")).filter(is_usable) {
            Some(meant) => mended.push(Submission {
                path: entry.path.clone(),
                blob: entry.blob.clone(),
                ..meant
            }),
            None => misnamed.push(
                Error::new("this is not the name of a model's file for a round")
                    .in_file(&entry.path)
                    .with_hint("name it <team>-<model>/<round>-<team>-<model>.csv"),
            ),
        }
    }
    let mut files = [named, mended].concat();
    files.retain(|file| hub.policy().withdrawn_whole(&file.round_id, &file.model).is_none());
    Ok((files, misnamed))
}
