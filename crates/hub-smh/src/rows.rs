//! The older format's rows, in hubverse terms. Values stay the text that they were.

use std::borrow::Cow;
use std::io::Read;

use chrono::NaiveDate;
use csv::StringRecord;
use hub_core::conventions::DateRule;
use hub_core::{Error, Folder, OutputType, Result, text};
use hub_edit::internal::check_year;
use hub_table::{parse_number, read_as_saved, settle_dates};

use super::layout::LegacyFile;
use super::{Departures, archive};

/// The Scenario Modeling Hub's name for the whole population.
pub(super) const ALL_AGES: &str = "0-130";
const COLUMNS: [&str; 11] = [
    "scenario_id",
    "target",
    "target_end_date",
    "location",
    "value",
    "model_projection_date",
    "scenario_name",
    "type",
    "quantile",
    "sample",
    "age_group",
];
/// So many of the first columns are needed to make any row.
const ESSENTIAL: usize = 5;
const HEAD_BYTES: u64 = 16 << 10;

pub(super) struct Row<'a> {
    pub(super) line: u64,
    /// The date in the scenario's id.
    pub(super) round: NaiveDate,
    pub(super) projection_date: &'a str,
    pub(super) scenario: &'a str,
    pub(super) scenario_name: &'a str,
    pub(super) target: &'a str,
    pub(super) horizon: &'a str,
    pub(super) location: Cow<'a, str>,
    pub(super) end_date: &'a str,
    pub(super) age_group: &'a str,
    pub(super) output_type: OutputType,
    pub(super) output_id: &'a str,
    pub(super) value: &'a str,
}

impl Row<'_> {
    /// A quantile's level, without the noise of sums like 0.1 + 0.05.
    pub(super) fn level(&self) -> Option<f64> {
        let written =
            parse_number(self.output_id).filter(|_| self.output_type == OutputType::Quantile)?;
        Some((written * 1e9).round() / 1e9)
    }
}

type Visitor<'a> = dyn FnMut(&Row<'_>, &mut Departures) -> Result<()> + 'a;

/// Visits each row that can be converted, and notes the rest.
pub(super) fn read(
    source: &Folder,
    file: &LegacyFile,
    departures: &mut Departures,
    visit: &mut Visitor<'_>,
) -> Result<()> {
    let others = archive::each_table(source, &file.path, |stream| {
        let failed = |error| Error::new(format!("cannot read it: {error}"));
        let mut head = Vec::new();
        (&mut *stream).take(HEAD_BYTES).read_to_end(&mut head).map_err(failed)?;
        if is_plain(&head) {
            return read_plain(head.chain(stream), file, departures, visit);
        }
        stream.read_to_end(&mut head).map_err(failed)?;
        let tidied = tidy(file, &head, departures)?;
        read_plain(&tidied[..], file, departures, visit)
    })?;
    for name in others {
        departures.note(&file.path, "archive_member", None, || {
            format!("the archive also holds {}", text::quote(&name))
        });
    }
    Ok(())
}

/// Whether it starts as the format says: the header, commas, and ISO dates.
fn is_plain(head: &[u8]) -> bool {
    let mut reader = csv::Reader::from_reader(head);
    let header = reader.headers().cloned().unwrap_or_default();
    let first = reader.records().next().and_then(Result::ok).unwrap_or_default();
    let cell = |name: &str| first.get(header.iter().position(|heading| heading == name)?);
    COLUMNS[..ESSENTIAL].iter().all(|name| cell(name).is_some())
        && cell("target_end_date").and_then(text::iso_date).is_some()
        && cell("value").and_then(parse_number).is_some()
}

/// A file that has been through a spreadsheet, and so is small enough to mend in memory.
fn tidy(file: &LegacyFile, bytes: &[u8], departures: &mut Departures) -> Result<Vec<u8>> {
    let mut mended = read_as_saved("table.csv", bytes, &COLUMNS, &["value", "quantile"])?;
    let is_saturday = |date: NaiveDate| chrono::Datelike::weekday(&date) == chrono::Weekday::Sat;
    let tests: [(_, &dyn Fn(_) -> _); 2] =
        [("target_end_date", &is_saturday), ("model_projection_date", &|_| true)];
    mended.repairs.extend(settle_dates(&mut mended.table, &tests)?);
    for repair in &mended.repairs {
        departures.note(&file.path, "file_form", None, || repair.to_string());
    }
    Ok(mended.table.to_csv())
}

fn read_plain(
    stream: impl Read,
    file: &LegacyFile,
    departures: &mut Departures,
    visit: &mut Visitor<'_>,
) -> Result<()> {
    let mut reader = csv::ReaderBuilder::new().flexible(true).from_reader(stream);
    let broken = |error| Error::new(format!("cannot read it: {error}"));
    let header =
        StringRecord::from_byte_record_lossy(reader.byte_headers().map_err(broken)?.clone());
    let places = places(&header, file, departures)?;
    let mut bytes = csv::ByteRecord::new();
    // The reader's own line numbers are one low after CRLF.
    for line in 2.. {
        if !reader.read_byte_record(&mut bytes).map_err(broken)? {
            break;
        }
        let record = StringRecord::from_byte_record_lossy(bytes);
        let cells =
            places.map(|place| place.and_then(|at| record.get(at)).unwrap_or_default().trim());
        let is_whole =
            record.len() >= header.len() && record.iter().skip(header.len()).all(str::is_empty);
        let parsed = match () {
            () if cells.iter().all(|cell| cell.is_empty()) || record == header => Ok(None),
            () if is_whole => parse(cells, line, file, departures).map(Some),
            () => Err(format!("it has {} fields, and the header {}", record.len(), header.len())),
        };
        match parsed {
            Ok(row) => row.map_or(Ok(()), |row| visit(&row, departures))?,
            Err(cause) => departures.note(&file.path, "unreadable_row", Some(line), || {
                format!("the row is left out: {cause}")
            }),
        }
        bytes = record.into_byte_record();
    }
    Ok(())
}

/// Where each of [`COLUMNS`] is.
fn places(
    header: &StringRecord,
    file: &LegacyFile,
    departures: &mut Departures,
) -> Result<[Option<usize>; 11]> {
    let is = |heading: &str, name: &str| heading.trim().eq_ignore_ascii_case(name);
    let places = COLUMNS.map(|name| header.iter().position(|heading| is(heading, name)));
    if let Some(at) = places[..ESSENTIAL].iter().position(Option::is_none) {
        return Err(Error::new(format!("there is no column {}", COLUMNS[at])));
    }
    let mut note = |rule, message: String| departures.note(&file.path, rule, Some(1), || message);
    for (_, heading) in header.iter().enumerate().filter(|(at, _)| !places.contains(&Some(*at))) {
        note(
            "extra_column",
            format!("the column {} is not in the format, and is dropped", text::quote(heading)),
        );
    }
    let [.., projection_date, scenario_name, kind, _, sample, age_group] = places;
    let usual =
        [(projection_date, COLUMNS[5]), (scenario_name, COLUMNS[6]), (kind.or(sample), COLUMNS[7])];
    for (_, name) in usual.iter().filter(|(place, _)| place.is_none()) {
        note("missing_column", format!("there is no column {name}"));
    }
    if age_group.is_some() {
        note(
            "age_group",
            "the column age_group is not in the format; it is kept unless every row is 0-130"
                .to_owned(),
        );
    }
    Ok(places)
}

fn parse<'a>(
    cells: [&'a str; 11],
    line: u64,
    file: &LegacyFile,
    departures: &mut Departures,
) -> Result<Row<'a>, String> {
    let [
        scenario,
        written_target,
        end_date,
        location,
        value,
        projection_date,
        scenario_name,
        kind,
        level,
        sample,
        age_group,
    ] = cells;
    let not = |name: &str, cell: &str, wanted: &str| {
        format!("{name} {} is not {wanted}", text::quote(cell))
    };
    let date = |cell: &str| check_year(text::iso_date(cell)?).ok();
    let (weeks, horizon, target) = split_target(written_target)
        .ok_or_else(|| not("target", written_target, "like \"1 wk ahead inc death\""))?;
    let end =
        date(end_date).ok_or_else(|| not("target_end_date", end_date, "a date like 2022-01-15"))?;
    let (output_type, output_id) = output(kind, level, sample).ok_or_else(|| {
        format!(
            "it is no point, quantile from 0 to 1, or numbered sample (type {})",
            text::quote(kind)
        )
    })?;
    if !is_null(value) && parse_number(value).is_none() {
        return Err(not("value", value, "a number"));
    }
    let age_group = if is_null(age_group) { ALL_AGES } else { age_group };
    let ids = [("scenario_id", scenario), ("location", location), ("age_group", age_group)];
    if let Some((name, cell)) = ids.iter().find(|(_, cell)| !is_label(cell)) {
        return Err(not(name, cell, "an id"));
    }
    let own_round = scenario.get(scenario.len().saturating_sub(10)..).and_then(date);
    let round = own_round.or(file.date.and_then(|date| check_year(date).ok()));
    let round = round.ok_or_else(|| not("scenario_id", scenario, "like A-2022-01-09"))?;

    let mut note =
        |rule, message: &dyn Fn() -> String| departures.note(&file.path, rule, Some(line), message);
    if own_round.is_none() {
        note("scenario_id", &|| {
            not("scenario_id", scenario, "dated, so the file's date is its round")
        });
    }
    match date(projection_date).and_then(|date| DateRule::EPIWEEKS.date(date, weeks)) {
        Some(expected) if expected != end => note("end_date", &|| {
            format!("week {weeks} from {projection_date} should end on {expected}, not {end}")
        }),
        None if !projection_date.is_empty() => {
            note("projection_date", &|| not(COLUMNS[5], projection_date, "a date"))
        }
        _ => {}
    }
    let lost_zero =
        matches!(location.len(), 1 | 4) && location.bytes().all(|byte| byte.is_ascii_digit());
    if lost_zero {
        note("location", &|| {
            format!("location {location} lacks its leading zero, which is put back")
        });
    }
    let location = if lost_zero { format!("0{location}").into() } else { location.into() };
    Ok(Row {
        line,
        round,
        projection_date,
        scenario,
        scenario_name,
        target,
        horizon,
        location,
        end_date,
        age_group,
        output_type,
        output_id,
        value,
    })
}

/// `3 wk ahead inc death` as its horizon, as a number and as written, and its target.
fn split_target(written: &str) -> Option<(i64, &str, &str)> {
    let (horizon, target) = written.split_once(" wk ahead ")?;
    let weeks = horizon.parse::<i16>().ok()?;
    is_label(target).then_some((weeks.into(), horizon, target))
}

/// The older format does not say what a point is. It is taken to be the mean.
fn output<'a>(kind: &str, level: &'a str, sample: &'a str) -> Option<(OutputType, &'a str)> {
    let is = |name: &str| kind.is_empty() || kind.eq_ignore_ascii_case(name);
    match () {
        () if !is_null(sample) => sample.parse::<u32>().ok().map(|_| (OutputType::Sample, sample)),
        () if is("point") && (is_null(level) || !kind.is_empty()) => Some((OutputType::Mean, "NA")),
        () if is("quantile") && (0.0..=1.0).contains(&parse_number(level)?) => {
            Some((OutputType::Quantile, level))
        }
        () => None,
    }
}

fn is_null(cell: &str) -> bool {
    matches!(cell, "" | "NA" | "NaN" | "nan")
}

/// Ids go into the hub's configuration and pages, so they must be short and plain.
fn is_label(cell: &str) -> bool {
    !is_null(cell)
        && cell.len() <= 30
        && cell.starts_with(char::is_alphanumeric)
        && cell.chars().all(|c| c.is_alphanumeric() || " _-.+".contains(c))
}
