//! Values of one line: R expressions, schedules, deadlines, spans, ids, people and addresses.
#![no_main]

#[path = "../../crates/hub-mail/src/address.rs"]
mod address;
#[path = "../../crates/hub-edit/src/deadline.rs"]
mod deadline;
#[path = "../../crates/hub-validate/src/optional/expr.rs"]
mod expr;
#[path = "../../crates/hub-mail/src/html.rs"]
mod html;
#[path = "../../crates/hub-edit/src/teams/people.rs"]
mod people;
#[path = "../../crates/hub-daemon/src/schedule.rs"]
mod schedule;

use chrono::DateTime;
use chrono_tz::America::New_York;
use hub_core::policy::{Span, parse_local_time};
use hub_core::{ModelId, Submission, text};

// `people` takes this from hub-validate, which is too large to build for one function.
extern crate self as hub_validate;
fn check_address(written: &str) -> hub_core::Result<()> {
    address::address(written).map(drop)
}

libfuzzer_sys::fuzz_target!(|written: &str| {
    // An hour before New York's clocks go back.
    let now = DateTime::from_timestamp(1_793_509_200, 0).expect("it is in range");
    let _ = expr::parse(written);
    let _ = parse_local_time(written);
    let _ = people::Person::read_all(written);
    let _ = written.parse::<people::Person>();
    assert!(!html::from_text(written, &[]).contains("<a"));

    if let Ok(schedule) = written.parse::<schedule::Schedule>()
        && let Some(next) = schedule.next_after(now, New_York)
    {
        assert!(next > now);
        assert_eq!(schedule.last_by(next, New_York), Some(next));
    }
    if let Ok(deadline) = written.parse::<deadline::Deadline>() {
        let _ = deadline.last_day(now.date_naive(), 3);
    }
    if let Ok(span) = written.parse::<Span>() {
        assert_eq!(span.to_string().parse(), Ok(span));
    }
    if let Some(date) = text::iso_date(written) {
        assert_eq!(date.to_string(), written);
    }
    if let Some(submission) = Submission::from_path(written) {
        assert_eq!(submission.model.as_str().parse::<ModelId>(), Ok(submission.model));
    }
    for found in address::addresses_in(written) {
        assert!(!found.contains(['\r', '\n', ' ', '<', '>']));
    }
    if let Ok(mailbox) = address::parse_mailbox(written) {
        assert!(!mailbox.to_string().contains(['\r', '\n']));
    }
});
