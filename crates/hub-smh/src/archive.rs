//! A file's CSV text as a stream, whatever it is packed in.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};

use flate2::read::MultiGzDecoder;
use hub_core::{Error, Folder, Result, limits, paths};

/// Calls `read` on the file, or on each table in it if it is a zip. Gives the names of the zip's
/// other members. The contents decide, since the extensions are often wrong.
pub(super) fn each_table(
    source: &Folder,
    path: &str,
    mut read: impl FnMut(&mut dyn Read) -> Result<()>,
) -> Result<Vec<String>> {
    let failed = |error| Error::io("read", path, &error);
    let mut file = BufReader::new(File::open(source.resolve(path)?).map_err(failed)?);
    let mut size = 0;
    let mut bounded = |inner: &mut dyn Read| read(&mut Bounded { inner, size: &mut size, line: 0 });
    match file.fill_buf().map_err(failed)? {
        [0x1f, 0x8b, ..] => bounded(&mut MultiGzDecoder::new(file)).map(|()| Vec::new()),
        [b'P', b'K', 3 | 5, ..] => {
            let broken = |error| Error::new(format!("the zip archive is broken: {error}"));
            let mut archive = zip::ZipArchive::new(file).map_err(broken)?;
            let (mut others, mut has_table) = (Vec::new(), false);
            for index in 0..archive.len() {
                let mut member = archive.by_index(index).map_err(broken)?;
                let name = String::from_utf8_lossy(member.name_raw()).into_owned();
                let is_hidden =
                    name.starts_with("__MACOSX") || paths::file_name(&name).starts_with('.');
                if !is_hidden && name.to_lowercase().ends_with(".csv") {
                    has_table = true;
                    bounded(&mut member)?;
                } else if !member.is_dir() {
                    others.push(name);
                }
            }
            has_table
                .then_some(others)
                .ok_or_else(|| Error::new("the zip archive holds no CSV file"))
        }
        _ => bounded(&mut file).map(|()| Vec::new()),
    }
}

/// Fails once the text passes the limits, so that an archive cannot fill the memory or the disk.
struct Bounded<'a> {
    inner: &'a mut dyn Read,
    size: &'a mut u64,
    line: usize,
}

impl Read for Bounded<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.inner.read(buffer)?;
        let unended = buffer[..count].iter().rev().position(|byte| matches!(byte, b'\n' | b'\r'));
        self.line = unended.unwrap_or(self.line + count);
        *self.size += count as u64;
        let over = |what, mebibytes| {
            Err(io::Error::other(format!("{what} over the limit of {mebibytes} MiB")))
        };
        match () {
            () if *self.size > limits::FILE_BYTES => over("its text is", limits::FILE_BYTES >> 20),
            () if self.line > limits::LINE_BYTES => {
                over("a line is", limits::LINE_BYTES as u64 >> 20)
            }
            () => Ok(count),
        }
    }
}
