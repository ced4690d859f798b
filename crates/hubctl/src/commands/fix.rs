//! `hubctl fix`.

use std::path::{Path, PathBuf};

use hub_core::{Error, Hub, Result, Submission, is_round_id, text, write_file};
use hub_table::{Format, Table};
use hub_validate::{FileReport, Validator};
use serde_json::json;

use super::validate::{locate, print_findings, read_given};
use crate::Outcome;
use crate::context::Context;
use crate::output::{self, say};

/// Originals from inside the hub go here, since a second file beside a forecast fails validation.
const ORIGINALS: &str = ".hubctl/originals";

/// Rewrite a forecast, however it was saved, in the hub's exact form
///
/// It mends encodings, separators, decimal commas, title and empty rows, headers, an index column,
/// lost zeros, place names, dates, number spellings, workbooks, gzip and Parquet types, and lists
/// each change. It never
/// alters a forecast's value, and stops where a file is ambiguous. The original is kept.
///
/// The exit status is 1 if the result still fails a check of its contents.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  hubctl fix model-output/team-model/2026-01-10-team-model.csv
  hubctl fix export.txt --out model-output/team-model/2026-01-10-team-model.parquet")]
pub(crate) struct Args {
    /// The forecast, from the current folder or the hub's root
    file: PathBuf,
    /// Write here, in the format of this extension, and leave FILE as it is
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// The round, where the file's name does not give it
    #[arg(long, value_name = "ID")]
    round: Option<String>,
    #[command(flatten)]
    table: crate::commands::init::input::TableArgs,
    /// Keep no copy of a file that is replaced
    #[arg(long)]
    no_backup: bool,
    /// List the changes, and write nothing
    #[arg(long)]
    dry_run: bool,
}

pub(crate) fn run(context: &Context, args: Args) -> Result<Outcome> {
    let (root, hub) = (context.root()?, context.hub()?);
    let inside = locate(&root, &args.file)?;
    let (file, original) = match &inside {
        Some(path) => (root.join(path), hub.source().require(path)?),
        None => (args.file.clone(), read_given(&args.file)?),
    };
    let show = |path: &Path| path.strip_prefix(&root).unwrap_or(path).display().to_string();
    let named = args
        .round
        .clone()
        .or_else(|| args.out.iter().chain([&file]).find_map(|p| round_in_name(&hub, p)));
    let validator = Validator::new(&hub);
    let mended =
        validator.mend_with(&show(&file), &original, named.as_deref(), args.table.reader())?;
    let round_id = named.or_else(|| round_in_table(&hub, &mended.table)).ok_or_else(|| {
        Error::new("neither its name nor its rows give one of the hub's rounds")
            .in_file(show(&file))
            .with_hint("name the round with --round ID")
    })?;
    let target = args.out.clone().map_or_else(|| proper_name(&hub, &round_id, &file), Ok)?;
    let mut changes: Vec<String> = mended.repairs.iter().map(ToString::to_string).collect();
    if args.out.is_none() && target != file {
        changes.push(format!("its name should be {}", text::quote(&name_of(&target))));
    }
    let is_needed = args.out.is_some() || !changes.is_empty();
    let format = Format::from_path(&show(&target))?;
    let types = hub_table::types_with(&hub, hub_table::sample_columns(&hub).iter().map(|n| &**n));
    let bytes = if is_needed { mended.table.encode(format, &types)? } else { original };
    let remaining = validator.contents(&show(&target), &bytes, &round_id)?;

    let mut kept = None;
    if is_needed && !args.dry_run {
        kept = replace(&args, &root, &file, &target, &bytes)?.as_deref().map(show);
    }
    let written = is_needed.then(|| show(&target));
    if context.json {
        output::json(&json!({
            "file": show(&file), "out": written, "original": kept, "dry_run": args.dry_run,
            "changes": changes, "valid": remaining.is_valid(), "checks": remaining.checks}))?;
    } else {
        report(&args, &changes, written, kept, &remaining);
    }
    Ok(if remaining.is_valid() { Outcome::Fine } else { Outcome::Wrong })
}

/// Writes `target`, and gives the copy of the file that this replaced, if any.
fn replace(
    args: &Args,
    root: &Path,
    file: &Path,
    target: &Path,
    bytes: &[u8],
) -> Result<Option<PathBuf>> {
    let is_renamed = args.out.is_none() && target != file;
    if is_renamed && target.exists() {
        return Err(Error::new("the mended file would replace this one")
            .in_file(target.display().to_string())
            .with_hint("remove it, or name another with --out"));
    }
    let lost = if is_renamed { file } else { target };
    let kept =
        (lost.is_file() && !args.no_backup).then(|| keep_original(root, lost)).transpose()?;
    write_file(target, bytes)?;
    if is_renamed {
        std::fs::remove_file(file).map_err(|error| Error::io("remove", file, &error))?;
    }
    Ok(kept)
}

fn keep_original(root: &Path, file: &Path) -> Result<PathBuf> {
    let first = if locate(root, file)?.is_some() {
        let folder = hub_core::Folder::new(root).resolve(ORIGINALS)?;
        write_file(&folder.join(".gitignore"), b"*\n")?;
        folder.join(name_of(file))
    } else {
        file.with_added_extension("orig")
    };
    let mut copy = first.clone();
    for number in 2.. {
        if copy.symlink_metadata().is_err() {
            break;
        }
        copy = first.with_added_extension(number.to_string());
    }
    write_file(&copy, &read_given(file)?)?;
    Ok(copy)
}

fn report(
    args: &Args,
    changes: &[String],
    written: Option<String>,
    kept: Option<String>,
    remaining: &FileReport,
) {
    match changes.len() {
        0 => say!("Nothing about how it is saved needs mending."),
        _ => say!("{}:", if args.dry_run { "To mend" } else { "Mended" }),
    }
    for change in changes {
        say!("  {}", text::one_line(change));
    }
    if let Some(written) = written {
        say!("{} {}", if args.dry_run { "Would write" } else { "Wrote" }, text::one_line(&written));
    }
    if let Some(kept) = kept {
        say!("The original is kept as {}", text::one_line(&kept));
    }
    if remaining.is_valid() {
        say!("Its contents pass every check.");
    } else {
        say!("These faults remain, and need you:");
    }
    print_findings(remaining, false);
}

fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

fn round_in_name(hub: &Hub, path: &Path) -> Option<String> {
    let name = name_of(path);
    let parsed = Submission::from_path(&format!("{}.csv", name.split('.').next()?));
    let id = parsed.map(|submission| submission.round_id).or(name.get(..10).map(Into::into));
    id.filter(|id| is_round_id(id) && hub.tasks().round(id).is_some())
}

fn round_in_table(hub: &Hub, table: &Table) -> Option<String> {
    hub.tasks().rounds.iter().filter(|_| table.rows() > 0).find_map(|round| {
        let id = table.text(round.id_column.as_ref()?)?.get(0)?;
        round.ids.iter().find(|listed| *listed == id).cloned()
    })
}

/// The file's own name if the round accepts its extension, and otherwise the nearest that it does.
fn proper_name(hub: &Hub, round_id: &str, file: &Path) -> Result<PathBuf> {
    let formats = hub.file_formats(hub.round_config(round_id)?);
    let name = name_of(file);
    let unpacked = name.strip_suffix(".gz").unwrap_or(&name);
    let (stem, extension) = unpacked.rsplit_once('.').unwrap_or((unpacked, ""));
    let accepted = formats.iter().find(|format| format.eq_ignore_ascii_case(extension));
    let extension = accepted.or(formats.first()).map_or("csv", String::as_str);
    let stem = stem.strip_suffix(".csv").unwrap_or(stem);
    Ok(file.with_file_name(format!("{stem}.{extension}")))
}
