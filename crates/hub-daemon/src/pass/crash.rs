//! Telling the admins of a pass that died, and so could not tell them itself.

use hub_core::Result;

use super::{Alert, Options, each_hub};
use crate::{Config, Problem, Report};

/// Sends the alert through the outbox and the mail record, so once a day with or without state. It reads
/// none of the hub's files, since one of them may be the cause.
pub(crate) fn alert_crash(
    config: &Config,
    options: &Options,
    crash: &Problem,
) -> Result<Vec<Report>> {
    each_hub(config, options, |pass| {
        let mirror = pass.connect();
        pass.raise(Alert::once(crash.clone(), &options.now.date_naive().to_string()));
        pass.deliver_alerts(mirror.as_ref(), None)
    })
}
