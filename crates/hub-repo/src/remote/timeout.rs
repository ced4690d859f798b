//! How long a remote is waited for.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use hub_core::{Error, Result};

use crate::error::OrGit;

/// A transfer earns another wait with each this many bytes, so a large one may take its time.
const STRIDE_BYTES: usize = 64 << 10;

static MILLISECONDS: AtomicU64 = AtomicU64::new(60_000);

/// Bounds every wait for a remote, which libgit2 otherwise leaves endless. It holds for the whole
/// process: call it before any thread fetches or pushes.
#[allow(unsafe_code)]
pub fn set_timeout(timeout: Duration) -> Result<()> {
    let milliseconds = i32::try_from(timeout.as_millis()).unwrap_or(i32::MAX);
    MILLISECONDS.store(milliseconds.unsigned_abs().into(), Ordering::Relaxed);
    // SAFETY: each call stores one integer, which libgit2 reads only as it opens a connection.
    unsafe {
        git2::opts::set_server_connect_timeout_in_milliseconds(milliseconds)
            .and_then(|()| git2::opts::set_server_timeout_in_milliseconds(milliseconds))
    }
    .or_git("set its timeout")
}

pub(super) fn limit() -> Duration {
    Duration::from_millis(MILLISECONDS.load(Ordering::Relaxed))
}

pub(super) fn timed_out(action: &str, address: &str) -> Error {
    Error::new(format!("cannot {action} {address}: it timed out after {:?}", limit()))
        .with_hint("check the server and its hooks; if it is merely slow, raise git_timeout")
        .of_machine()
}

/// How a transfer shows that it is getting on.
pub(super) struct Progress<'a>(&'a dyn Fn() -> bool);

impl Progress<'_> {
    /// Gives whether anyone still waits.
    pub(super) fn advance(&self) -> bool {
        self.0()
    }

    /// Advances if `bytes` is a stride past `mark`, which then moves.
    pub(super) fn reach(&self, mark: &mut usize, bytes: usize) -> bool {
        if bytes < *mark + STRIDE_BYTES {
            return true;
        }
        *mark = bytes;
        self.advance()
    }
}

/// Gives the outcome of `transfer`, or `None` once it has made no progress for `limit`.
///
/// libgit2 bounds only each read, which does nothing against a server that trickles, and it cannot
/// be interrupted. So the transfer has a thread of its own, which is left to end by itself.
pub(super) fn while_progressing<T: Send + 'static>(
    limit: Duration,
    transfer: impl FnOnce(&Progress<'_>) -> T + Send + 'static,
) -> Option<T> {
    // `None` is sent for each sign of progress, and at last the outcome.
    let (events, received) = mpsc::channel();
    let thread = std::thread::spawn(move || {
        let outcome = transfer(&Progress(&|| events.send(None).is_ok()));
        let _ = events.send(Some(outcome));
    });
    loop {
        match received.recv_timeout(limit) {
            Ok(None) => {}
            Ok(outcome) => return outcome,
            Err(RecvTimeoutError::Timeout) => return None,
            Err(RecvTimeoutError::Disconnected) => std::panic::resume_unwind(thread.join().err()?),
        }
    }
}
