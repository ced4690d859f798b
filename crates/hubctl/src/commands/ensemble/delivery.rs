//! Where a built forecast goes, for `ensemble` and `baseline`.

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use hub_core::policy::Rounding;
use hub_core::{Error, Hub, Result, text};
use hub_ensemble::Built;
use hub_table::Format;
use serde_json::json;

use crate::context::Context;
use crate::output;

#[derive(clap::Args)]
pub(crate) struct Delivery {
    /// Write to this .csv or .parquet file [default: CSV on standard output]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Say what would be written, and write nothing
    #[arg(long)]
    dry_run: bool,
}

impl Delivery {
    /// Refuses an unknown format before any work is done.
    pub(crate) fn check(&self) -> Result<()> {
        self.out.iter().try_for_each(|out| Format::from_path(&out.to_string_lossy()).map(drop))
    }

    /// Gives the notes and then the table, or else the error that `nothing` makes.
    pub(crate) fn deliver(
        &self,
        context: &Context,
        hub: &Hub,
        built: &Built,
        nothing: impl FnOnce() -> Error,
    ) -> Result<()> {
        built.notes.iter().for_each(output::warn);
        let table = built.table.as_ref().ok_or_else(nothing)?;
        let out = self.out.as_deref();
        if !built.weights.is_empty() && !context.json {
            output::note(members_line(built));
        }
        if self.dry_run {
            let place = out.map_or("standard output".into(), |out| out.to_string_lossy());
            output::note(format_args!(
                "Would write {} to {place}.",
                text::count(table.rows(), "row")
            ));
        } else if out.is_some() || !context.json {
            let plain = Context { json: false, ..context.clone() };
            output::table(&plain, table, &hub_table::forecast_types(hub, table), out)?;
        }
        if !context.json {
            return Ok(());
        }
        let mut answer = json!({
            "dry_run": self.dry_run,
            "out": out.map(|out| out.to_string_lossy()),
            "row_count": table.rows(),
            "notes": built.notes,
            "doubts": built.doubts,
        });
        if !built.weights.is_empty() {
            answer["weights"] = json!(built.weights);
            answer["left_out"] = json!(built.left_out);
        }
        if out.is_none() && !self.dry_run {
            answer["rows"] = output::records(table).into();
        }
        output::json(&answer)
    }
}

fn members_line(built: &Built) -> String {
    let weights = || built.weights.values();
    let are_equal = weights().zip(weights().skip(1)).all(|(a, b)| a == b);
    let members: Vec<String> = (built.weights.iter())
        .map(
            |(model, weight)| {
                if are_equal { model.to_string() } else { format!("{model} {weight:.3}") }
            },
        )
        .collect();
    format!("Combined {}: {}.", text::count(members.len(), "model"), members.join(", "))
}

pub(crate) fn rounding_parser() -> impl TypedValueParser<Value = Rounding> {
    PossibleValuesParser::new(["none", "flusight"])
        .map(|name| if name == "flusight" { Rounding::Flusight } else { Rounding::None })
}
