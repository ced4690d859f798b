//! Git LFS keeps a few lines of text in the repository in place of a file.

use hub_core::{Error, Result};

pub(crate) fn refuse_pointer(path: &str, bytes: &[u8]) -> Result<()> {
    if bytes.starts_with(b"version https://git-lfs.github.com/") {
        return Err(Error::new("this is a Git LFS pointer, not the data")
            .in_file(path)
            .with_hint("commit the file itself"));
    }
    Ok(())
}
