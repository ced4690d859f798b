//! CSV, Parquet and Arrow to and from one columnar table.
//!
//! There are three ways in, each built on the one before:
//! - [`read_exact`] takes a file as the hubverse does, for validation;
//! - [`read_as_saved`] also takes it as spreadsheets save it;
//! - [`ForecastReader`] also respells its values as the hub lists them.
//!
//! ```
//! use hub_table::read_as_saved;
//!
//! // As a spreadsheet saves it where the decimal mark is a comma.
//! let saved = b"Location;Value\n01;12,5\n02;7,25\n";
//! let mended = read_as_saved("counts.csv", saved, &["location", "value"], &["value"])?;
//!
//! assert_eq!(mended.table.numbers("value")?, [12.5, 7.25]);
//! assert_eq!(mended.table.to_csv(), b"location,value\n01,12.5\n02,7.25\n");
//! assert_eq!(mended.repairs[0].found, r#"the separator is ";", not a comma"#);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod bounds;
mod cumulative;
mod dataset;
mod date_window;
mod dates;
mod excluded;
mod flaw;
mod forecast;
mod groups;
mod locations;
mod lookup;
mod mend;
mod order;
mod own_layout;
mod partition;
mod read;
mod samples;
mod shares;
mod table;
mod text;
mod time_series;
mod write;

pub use bounds::Bounds;
pub use cumulative::{cumulative_start, cumulative_starts};
pub use dataset::{Dataset, Screening, dataset_files, read_dataset};
pub use dates::dates;
pub use excluded::TaskExclusions;
pub use flaw::{Flaw, merge_doubts};
pub use forecast::{
    ForecastReader, covered_targets, forecast_types, target_labels, withdrawn_rows,
    without_withdrawn,
};
pub use groups::Groups;
pub use locations::{Location, Locations};
pub use lookup::Lookup;
pub use mend::{
    Mended, Repair, Spellings, TableReader, Unreadable, blank_non_dates, doubtful_count,
    grouped_count, read_as_saved, read_blanking_unreadable, settle_dates,
};
pub use order::sorted_by;
pub use own_layout::observation_paths;
pub use partition::partition_value;
pub use read::{parse_number, read_exact};
pub use samples::{
    output_ids, output_ids_by, sample_columns, sample_columns_in_files, sample_quantile,
    sorted_numbers, spread_sample_ids, summarised_targets, types_with, unnamed_samples,
};
pub use table::{Column, Data, Stored, Table};
pub use text::{Code, NULL, Text};
pub use time_series::{Observations, TimeSeries};
pub use write::{Format, write_parts};
