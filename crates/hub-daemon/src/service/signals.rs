//! The signals that the daemon obeys. It is meant for Unix; Windows gets the nearest events, so
//! that the teams' commands build there.

#[cfg(windows)]
pub(super) use tokio::signal::windows::{
    ctrl_break as hangup, ctrl_c as interrupt, ctrl_close as terminate,
};
#[cfg(unix)]
pub(super) use unix::{hangup, interrupt, terminate};

#[cfg(unix)]
mod unix {
    use std::io;

    use tokio::signal::unix::{Signal, SignalKind, signal};

    pub(in crate::service) fn hangup() -> io::Result<Signal> {
        signal(SignalKind::hangup())
    }

    pub(in crate::service) fn interrupt() -> io::Result<Signal> {
        signal(SignalKind::interrupt())
    }

    pub(in crate::service) fn terminate() -> io::Result<Signal> {
        signal(SignalKind::terminate())
    }
}
