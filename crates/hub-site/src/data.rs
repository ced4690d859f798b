//! Data files. Each is a script, because a page opened from file:// may not fetch.

use std::collections::BTreeMap;

use hub_core::{Error, Result};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::output::Output;

/// Checked by web/js/data.js. The shapes are in web/js/types.d.ts.
const FORMAT_VERSION: u32 = 1;
/// Small enough to load at a key press; large enough that a big hub has hundreds of files.
const SHARD_BYTES: usize = 64 << 10;

/// A value for each of a view's dimensions, such as a location and an age group.
pub(crate) type Place = Vec<String>;
/// The first key of each file that a set is split into.
pub(crate) type Shards = Vec<String>;

/// Writes `data/<path>.js`.
pub(crate) fn put(output: &Output, path: &str, data: &impl Serialize) -> Result<()> {
    put_json(output, path, &to_json(data)?)
}

/// Writes `data/<prefix>-0.js` and on, each with a run of the entries.
pub(crate) fn put_sharded<T: Serialize>(
    output: &Output,
    prefix: &str,
    entries: &BTreeMap<Place, T>,
) -> Result<Shards> {
    let mut keyed: Vec<_> = entries.iter().map(|(place, entry)| (place.join("|"), entry)).collect();
    // The order in which JavaScript compares strings.
    keyed.sort_by(|(a, _), (b, _)| a.encode_utf16().cmp(b.encode_utf16()));
    let mut shards: Vec<(String, String)> = Vec::new();
    for (key, entry) in keyed {
        let member = format!("{}:{}", to_json(&key)?, to_json(entry)?);
        match shards.last_mut().filter(|(_, body)| body.len() + member.len() < SHARD_BYTES) {
            Some((_, body)) => body.extend([",\n", &member]),
            None => shards.push((key, member)),
        }
    }
    for (number, (_, body)) in shards.iter().enumerate() {
        put_json(output, &format!("{prefix}-{number}"), &format!("{{{body}}}"))?;
    }
    Ok(shards.into_iter().map(|(first, _)| first).collect())
}

/// Where [`put_sharded`] writes one of its files.
pub(crate) fn shard_path(prefix: &str, number: usize) -> String {
    format!("data/{prefix}-{number}.js")
}

fn put_json(output: &Output, path: &str, json: &str) -> Result<()> {
    let script = format!("hubctlData({FORMAT_VERSION},{},{json});\n", to_json(&path)?);
    output.put(&format!("data/{path}.js"), script)
}

pub(crate) fn to_json(data: &impl Serialize) -> Result<String> {
    let json = serde_json::to_string(data).map_err(|error| Error::new(error.to_string()))?;
    // So that the text is inert even if a server sends the file as a page.
    Ok(if json.contains('<') { json.replace('<', "\\u003c") } else { json })
}

/// A number to plot, written to six significant digits but never coarser than a whole number.
/// NaN stands for a missing value, and it and the infinities are written as null.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Plotted(pub(crate) f64);

impl<'de> Deserialize<'de> for Plotted {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(Self(Option::deserialize(deserializer)?.unwrap_or(f64::NAN)))
    }
}

impl Serialize for Plotted {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let decimals = (5.0 - self.0.abs().log10().floor()).clamp(0.0, 22.0);
        let scale = 10_f64.powi(decimals as i32);
        let rounded = (self.0 * scale).round() / scale;
        if rounded.fract() == 0.0 && rounded.abs() < 1e15 {
            return serializer.serialize_i64(rounded as i64);
        }
        serializer.serialize_f64(rounded)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_keep_six_digits_and_every_whole_unit() {
        let values = [0.0, 12.0, 0.001234567891, -1234.56789, 123456789.4, f64::NAN, f64::INFINITY];
        let written = to_json(&values.map(Plotted)).unwrap();
        assert_eq!(written, "[0,12,0.00123457,-1234.57,123456789,null,null]");
    }
}
