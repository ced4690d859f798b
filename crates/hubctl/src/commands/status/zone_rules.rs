//! Comparing the time zone rules that hubctl was built with to the system's, which may be newer.

use std::path::PathBuf;

use chrono::{DateTime, Offset, TimeDelta, Utc};
use hub_core::{Hub, Round};

/// Says so if the two put a coming deadline at different instants. A system without rules gives nothing.
pub(super) fn warning(hub: &Hub, now: DateTime<Utc>) -> Option<String> {
    let (calendar, name) = (hub.calendar(), hub.calendar().zone().name());
    let folder =
        std::env::var_os("TZDIR").map_or_else(|| "/usr/share/zoneinfo".into(), PathBuf::from);
    let system = tz::TimeZone::from_tz_data(&std::fs::read(folder.join(name)).ok()?).ok()?;
    let disagreement = |round: &Round| {
        let ours = calendar.local_time(round.deadline).offset().fix().local_minus_utc();
        let theirs = system.find_local_time_type(round.deadline.timestamp()).ok()?.ut_offset();
        let other = round.deadline + TimeDelta::seconds((ours - theirs).into());
        (ours != theirs).then(|| {
            format!(
                "round {} is due {} by hubctl's time zone rules ({}), but {} by this system's rules for \
                 {name}; hubctl goes by its own, so update whichever is older",
                round.id,
                round.deadline.format("%F %R UTC"),
                chrono_tz::IANA_TZDB_VERSION,
                other.format("%F %R UTC"),
            )
        })
    };
    calendar
        .rounds()
        .iter()
        .filter(|round| !round.is_skipped && round.deadline >= now)
        .find_map(disagreement)
}
