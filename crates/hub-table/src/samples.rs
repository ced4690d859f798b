//! Samples that several columns name together, as `run_grouping` and `stochastic_run` do.

use std::borrow::Cow;
use std::collections::BTreeSet;

use hub_core::{ColumnType, ColumnTypes, Hub, OutputType, Result, RoundConfig, Submission, Target};

use crate::read::column_names;
use crate::{Code, ForecastReader, NULL, Table, Text, target_labels};

/// How many of the latest files are looked at for evidence.
const FILES_TRIED: usize = 7;

/// The columns that name the hub's samples. There are none where `output_type_id` does.
pub fn sample_columns(hub: &Hub) -> Vec<String> {
    if let Some(declared) = hub.conventions().declared_sample_columns() {
        return declared.to_vec();
    }
    // In a hub that hubctl runs, one team's slip must not become the rule.
    sample_columns_in_files(hub, if hub.has_policy() { 2 } else { 1 })
}

/// Infers the columns that name samples from the latest submissions. They are the extra columns
/// that most of those files have, if at least `least_teams` teams use them in place of
/// `output_type_id`.
pub fn sample_columns_in_files(hub: &Hub, least_teams: usize) -> Vec<String> {
    let takes_samples = |round: &RoundConfig| {
        let mut outputs = round.model_tasks.iter().flat_map(|task| &task.outputs);
        outputs.any(|output| output.samples.is_some())
    };
    let rounds = hub.calendar().rounds().iter().rev();
    let files = rounds
        .filter(|round| hub.tasks().round(&round.id).is_some_and(takes_samples))
        .flat_map(|round| hub.submissions_for(&round.id).unwrap_or_default())
        .filter(|file| !hub.policy().is_hub_model(&file.model));
    let expected = Vec::from_iter(hub.tasks().column_types.keys().map(String::as_str));
    let further = |file: Submission| {
        let names = column_names(&file.path, &hub.source().read(&file.path).ok()??, &expected)?;
        let names = names.into_iter().filter(|name| is_further(hub, name));
        Some((BTreeSet::from_iter(names), file))
    };
    let seen: Vec<_> = files.take(FILES_TRIED).filter_map(further).collect();
    let sharing = |names: &BTreeSet<String>| {
        Vec::from_iter(seen.iter().filter(|(own, _)| own == names).map(|(_, file)| file))
    };
    let mut candidates = seen.iter().map(|(names, _)| names).filter(|names| !names.is_empty());
    let Some(names) = candidates.find(|names| 2 * sharing(names).len() > seen.len()) else {
        return Vec::new();
    };
    let (names, files) = (Vec::from_iter(names.iter().cloned()), sharing(names));
    let reader = ForecastReader::new(hub);
    let names_samples = |file: &&Submission| {
        let Ok(table) = reader.read(file) else { return false };
        let Some(row) = unnamed_samples(&table).next() else { return false };
        names.iter().all(|name| table.text(name).and_then(|cells| cells.get(row)).is_some())
    };
    let teams = BTreeSet::from_iter(files.iter().map(|file| file.model.team()));
    if teams.len() >= least_teams && files.iter().any(names_samples) { names } else { Vec::new() }
}

/// The sample rows whose `output_type_id` is empty.
pub fn unnamed_samples(table: &Table) -> impl Iterator<Item = usize> {
    let columns = table.text("output_type").zip(table.text("output_type_id"));
    columns.into_iter().flat_map(|(types, ids)| {
        let sample = types.code_of(OutputType::Sample.name());
        let rows = sample.map_or(0, |_| ids.codes().len());
        (0..rows)
            .filter(move |row| ids.codes()[*row] == NULL && Some(types.codes()[*row]) == sample)
    })
}

/// A forecast's `output_type_id`, in which a sample that has none is named by its other columns:
/// those that the hub declares, or else all that are not the hubverse's.
pub fn output_ids<'t>(hub: &Hub, table: &'t Table) -> Result<Cow<'t, Text>> {
    let declared = hub.conventions().declared_sample_columns();
    let is_naming = |name: &&str| match declared {
        Some(declared) => declared.iter().any(|own| own == name),
        None => is_further(hub, name),
    };
    output_ids_by(table, &Vec::from_iter(table.names().filter(is_naming)))
}

/// As [`output_ids`], but names samples by the given columns: `3-17` for the values 3 and 17. A
/// sample with an empty one stays unnamed.
pub fn output_ids_by<'t>(table: &'t Table, columns: &[&str]) -> Result<Cow<'t, Text>> {
    let written = table.require_text("output_type_id")?;
    if columns.is_empty() || unnamed_samples(table).next().is_none() {
        return Ok(Cow::Borrowed(written));
    }
    let (mut ids, groups) = (written.clone(), table.group_by(columns));
    let name = |row: &u32| {
        let parts = columns.iter().map(|name| table.text(name)?.get(*row as usize));
        ids.intern(parts.collect::<Option<Vec<_>>>().map(|parts| parts.join("-")).as_deref())
    };
    let codes: Vec<Code> = groups.first_row.iter().map(name).collect();
    for row in unnamed_samples(table) {
        ids.codes[row] = codes[groups.of_row[row] as usize];
    }
    Ok(Cow::Owned(ids))
}

/// Moves the samples' ids from `output_type_id` into each of `columns`, which makes every sample
/// a run of its own.
pub fn spread_sample_ids(table: &mut Table, columns: &[String]) {
    let (Some(types), Some(ids)) = (table.text("output_type"), table.text("output_type_id")) else {
        return;
    };
    if columns.is_empty() {
        return;
    }
    let sample = types.code_of(OutputType::Sample.name());
    let of_samples = |wanted: bool| {
        let mut kept = ids.clone();
        for (id, output_type) in kept.codes.iter_mut().zip(types.codes()) {
            if (Some(*output_type) == sample) != wanted {
                *id = NULL;
            }
        }
        kept.take(&Vec::from_iter(0..table.rows() as u32))
    };
    let (samples, others) = (of_samples(true), of_samples(false));
    let mut order: Vec<String> = table.names().filter(|n| *n != "value").map(Into::into).collect();
    order.extend_from_slice(columns);
    table.set("output_type_id", crate::Data::Text(others));
    columns.iter().for_each(|name| table.set(name, crate::Data::Text(samples.clone())));
    table.reorder(&Vec::from_iter(order.iter().map(String::as_str)));
}

/// The targets whose other output types an ensemble works out from a projection's samples, each
/// with the target of those samples. Only a hub that has sample columns or lists its running
/// totals asks for that.
pub fn summarised_targets<'h>(
    hub: &'h Hub,
    round: &'h RoundConfig,
    table: &Table,
) -> Vec<(&'h Target, &'h Target)> {
    let is_asked =
        || hub.policy().cumulative_targets.is_some() || unnamed_samples(table).next().is_some();
    let types = table.text("output_type").filter(|_| hub.conventions().is_projection(round));
    let sample = types.and_then(|types| types.code_of(OutputType::Sample.name()));
    let Some((types, sample)) = types.zip(sample).filter(|_| is_asked()) else { return Vec::new() };
    let labels = target_labels(table, hub.tasks());
    let mut is_sampled = vec![false; labels.code_count()];
    for (label, output_type) in labels.codes().iter().zip(types.codes()) {
        is_sampled[*label as usize] |= *output_type == sample;
    }
    let own = round.targets().into_iter().map(|target| (target, target));
    let derived = hub.conventions().derivations(round).into_iter().map(|d| (d.target, d.source));
    let has_samples = |(_, source): &(_, &Target)| {
        labels.code_of(source.label()).is_some_and(|code| is_sampled[code as usize])
    };
    own.chain(derived).filter(has_samples).collect()
}

/// Sorts numbers in the order of `f64::total_cmp`. It sorts their bits as integers, which is twice
/// as quick.
pub fn sorted_numbers(values: impl Iterator<Item = f64>) -> Vec<f64> {
    // Flipping a negative number's other bits makes the order of integers that of numbers.
    let flipped = |bits: i64| bits ^ ((bits >> 63) as u64 >> 1) as i64;
    let mut keys = Vec::from_iter(values.map(|value| flipped(value.to_bits() as i64)));
    keys.sort_unstable();
    keys.into_iter().map(|key| f64::from_bits(flipped(key) as u64)).collect()
}

/// The quantile at `level` of `sorted`, which must not be empty. It is Hyndman and Fan's type 7,
/// which is R's default.
pub fn sample_quantile(sorted: &[f64], level: f64) -> f64 {
    let position = level * (sorted.len() - 1) as f64;
    let (below, above) = (sorted[position.floor() as usize], sorted[position.ceil() as usize]);
    below + (above - below) * position.fract()
}

/// The hub's column types, and the type of its sample ids for each of `columns` that it lacks.
pub fn types_with<'n>(hub: &Hub, columns: impl IntoIterator<Item = &'n str>) -> ColumnTypes {
    let outputs = hub.tasks().model_tasks().flat_map(|task| &task.outputs);
    let mut rules = outputs.filter_map(|output| output.samples.as_ref()).peekable();
    let is_numbered = rules.peek().is_some() && rules.all(|rules| rules.id_type == "integer");
    let id_type = if is_numbered { ColumnType::Integer } else { ColumnType::Text };
    let mut types = hub.tasks().column_types.clone();
    for name in columns {
        types.entry(name.to_owned()).or_insert(id_type);
    }
    types
}

/// Whether a column is neither a task id nor one that the hubverse's tools add.
fn is_further(hub: &Hub, name: &str) -> bool {
    !hub.tasks().column_types.contains_key(name) && !matches!(name, "model_id" | "round_id")
}
