use std::path::PathBuf;

use hub_core::{Error, Result, text};
use hub_edit::teams;
use serde_json::json;

use super::input;
use crate::Outcome;
use crate::context::Context;
use crate::edit::EditArgs;
use crate::output::{self, say};

/// Register the models of a sign-up spreadsheet: all of them or, if any row is bad, none.
///
/// The sheet needs the columns model_id (or team and model) and email (or contact). Columns named
/// for the hub's metadata fields, and name, affiliation and designated, are read too.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  hubctl team import sign-ups.csv --skip-registered")]
pub(super) struct Args {
    /// The spreadsheet: CSV, .xlsx or .ods
    file: PathBuf,
    /// Take team, model, email or a metadata field from this column of the sheet
    #[arg(long = "column", value_name = "NAME=COLUMN", value_parser = input::assignment)]
    columns: Vec<(String, String)>,
    /// Pass over the rows of models that the hub already has
    #[arg(long)]
    skip_registered: bool,
    /// Allow designations past the hub's cap per team
    #[arg(long)]
    over_cap: bool,
    #[command(flatten)]
    edit: EditArgs,
}

pub(super) fn run(context: &Context, args: &Args) -> Result<Outcome> {
    let (hub, path) = (context.hub()?, args.file.display().to_string());
    let bytes = input::read_file(&args.file)?;
    let imported = teams::import_with_columns(
        &hub,
        (&path, &bytes),
        &args.columns,
        args.skip_registered,
        args.over_cap,
    )?;
    if imported.bad_rows.is_empty() {
        let subject = format!("Register {}", text::count(imported.models.len(), "model"));
        let details = json!({"models": imported.models, "bad_rows": []});
        return input::finish(context, &args.edit, imported.edit, &subject, details);
    }
    if context.json {
        let row = |e: &Error| json!({"line": e.line(), "message": e.cause(), "hint": e.hint()});
        let bad_rows = Vec::from_iter(imported.bad_rows.iter().map(row));
        output::json(&json!({"dry_run": args.edit.dry_run, "changed": [], "commit": null,
            "models": [], "bad_rows": bad_rows, "warnings": []}))?;
    } else {
        imported.bad_rows.iter().for_each(|row| say!("{}", text::one_line(&row.in_full())));
        say!(
            "Nothing was written. Mend {}, and try again.",
            text::count(imported.bad_rows.len(), "problem")
        );
    }
    Ok(Outcome::Wrong)
}
