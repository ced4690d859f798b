//! A target dataset: one file, or a folder of them that may be Hive-partitioned.

use hub_core::{ColumnType, Error, Hub, Result, paths};

use crate::{Data, Format, Mended, Spellings, Table, Text, read_as_saved, settle_dates};

/// The table files of `time-series` or `oracle-output`, in any of their forms.
pub fn dataset_files(hub: &Hub, name: &str) -> Result<Vec<String>> {
    let base = format!("{}/{name}", paths::TARGET_DATA);
    let belongs = |path: &String| {
        let rest = path.strip_prefix(&base).unwrap_or_default();
        let is_alone =
            rest.strip_prefix('.').is_some_and(|extension| !extension.contains(['.', '/']));
        let is_hidden = paths::file_name(path).starts_with(['.', '_']);
        (is_alone || rest.starts_with('/')) && !is_hidden && Format::from_path(path).is_ok()
    };
    let entries = hub.source().list(paths::TARGET_DATA)?;
    Ok(entries.into_iter().map(|entry| entry.path).filter(belongs).collect())
}

/// Reads a dataset however it was saved, with partitions as columns, ids spelled as the hub lists
/// them, and `value_column` and any declared doubles as numbers.
/// `None` if the hub has no such dataset.
pub fn read_dataset(hub: &Hub, name: &str, value_column: &str) -> Result<Option<Table>> {
    let files = dataset_files(hub, name)?;
    if let (Some(alone), 2..) =
        (files.iter().find(|path| path.matches('/').count() == 1), files.len())
    {
        return Err(Error::new(format!("the hub has more than one {name} dataset"))
            .in_file(alone)
            .with_hint("keep one file or one folder, and remove the rest"));
    }
    let config = hub.target_config()?;
    let date_column = config.as_ref().map_or("date", |config| &config.date_col);
    let extras = config.iter().flat_map(|config| &config.time_series.non_task_id_schema);
    let doubles = extras.filter(|(_, column_type)| **column_type == ColumnType::Double);
    let numeric: Vec<&str> = doubles.map(|(name, _)| name.as_str()).chain([value_column]).collect();
    let mut expected: Vec<&str> = hub.tasks().column_types.keys().map(String::as_str).collect();
    expected.extend([value_column, "as_of", date_column]);
    let spellings = Spellings::new(hub.tasks());

    let mut whole: Option<Table> = None;
    for path in &files {
        let mut mended = read_as_saved(path, &hub.source().require(path)?, &expected, &numeric)?;
        mended.table.numbers(value_column)?;
        add_partitions(&mut mended, path);
        spellings.apply(&mut mended, None)?;
        settle_dates(&mut mended.table, &[("as_of", &|_| true), (date_column, &|_| true)])?;
        match &mut whole {
            Some(whole) => whole.append(&mended.table),
            None => whole = Some(mended.table),
        }
    }
    Ok(whole)
}

fn add_partitions(Mended { table, .. }: &mut Mended, path: &str) {
    for (name, value) in path.rsplit('/').skip(1).filter_map(|folder| folder.split_once('=')) {
        if table.column(name).is_none() {
            let value = percent_decode(value);
            let value =
                Some(&*value).filter(|v| !matches!(*v, "__HIVE_DEFAULT_PARTITION__" | "NA"));
            table.set(name, Data::Text(Text::repeat(value, table.rows())));
        }
    }
}

fn percent_decode(encoded: &str) -> String {
    let mut parts = encoded.split('%');
    let mut bytes = parts.next().unwrap_or_default().as_bytes().to_vec();
    for part in parts {
        match part.get(..2).and_then(|hex| u8::from_str_radix(hex, 16).ok()) {
            Some(byte) => bytes.extend([&[byte], &part.as_bytes()[2..]].concat()),
            None => bytes.extend([b"%", part.as_bytes()].concat()),
        }
    }
    String::from_utf8_lossy(&bytes).into_owned()
}
