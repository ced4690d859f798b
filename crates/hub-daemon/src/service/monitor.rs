//! What the daemon knows of each hub, as health, metrics and status.

use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use chrono::{DateTime, Utc};
use hub_mail::Status;
use serde_json::{Value, json};

use crate::{Done, Report};

#[derive(Default)]
pub(super) struct Monitor(Mutex<BTreeMap<String, HubCounters>>);

/// Counted since the daemon started.
#[derive(Default)]
struct HubCounters {
    /// Without its mail, which holds addresses.
    last: Option<Report>,
    last_duration: Duration,
    last_success: Option<DateTime<Utc>>,
    passes: u32,
    failed_passes: u32,
    rounds_closed: u32,
    mail_sent: u32,
}

/// A name, a help line, and the value for one hub if there is one yet.
type Metric = (&'static str, &'static str, fn(&HubCounters) -> Option<f64>);

const METRICS: [Metric; 11] = [
    ("healthy", "1 if the last pass did its whole job", |t| {
        Some((!t.last.as_ref()?.has_failed()).into())
    }),
    ("problems", "Things that failed or need a person", |t| {
        Some(t.last.as_ref()?.problems.len() as f64)
    }),
    ("passes_total", "Passes made", |t| Some(t.passes.into())),
    ("failed_passes_total", "Passes in which something failed", |t| Some(t.failed_passes.into())),
    ("rounds_closed_total", "Rounds closed", |t| Some(t.rounds_closed.into())),
    ("mail_sent_total", "Messages sent", |t| Some(t.mail_sent.into())),
    ("mail_pending", "Messages that wait in the outbox", |t| t.outbox(Status::Pending)),
    ("mail_failed", "Messages in the log that were refused for good", |t| t.outbox(Status::Failed)),
    ("last_pass_duration_seconds", "How long the last pass took", |t| {
        t.last.as_ref().map(|_| t.last_duration.as_secs_f64())
    }),
    ("last_success_timestamp_seconds", "When a pass last did its whole job", |t| {
        Some(t.last_success?.timestamp() as f64)
    }),
    ("next_due_timestamp_seconds", "When there is next something to do", |t| {
        Some(t.last.as_ref()?.next_due?.timestamp() as f64)
    }),
];

impl Monitor {
    /// Lists these hubs and no others.
    pub(super) fn keep(&self, names: &[&str]) {
        let mut hubs = self.hubs();
        hubs.retain(|name, _| names.contains(&name.as_str()));
        for name in names {
            hubs.entry((*name).to_owned()).or_default();
        }
    }

    pub(super) fn record(&self, mut report: Report, duration: Duration) {
        let mut hubs = self.hubs();
        let Some(counters) = hubs.get_mut(&report.hub) else { return };
        let closes = report.done.iter().filter(|done| matches!(done, Done::Closed { .. }));
        let sent =
            std::mem::take(&mut report.mail).into_iter().filter(|m| m.status == Status::Sent);
        counters.passes += 1;
        counters.failed_passes += u32::from(report.has_failed());
        counters.rounds_closed += closes.count() as u32;
        counters.mail_sent += sent.count() as u32;
        counters.last_duration = duration;
        if !report.has_failed() {
            counters.last_success = Some(report.at);
        }
        counters.last = Some(report);
    }

    /// A line for each failure in the hubs' last passes.
    pub(super) fn failures(&self) -> Vec<String> {
        let hubs = self.hubs();
        let lines =
            hubs.values().filter_map(|counters| counters.last.as_ref()).flat_map(|report| {
                let failures = report.problems.iter().filter(|problem| problem.is_failure);
                failures.map(|problem| format!("{}: {}", report.hub, problem.title))
            });
        lines.collect()
    }

    pub(super) fn metrics(&self) -> String {
        let (hubs, mut text) = (self.hubs(), String::new());
        for (name, help, value) in METRICS {
            let kind = if name.ends_with("_total") { "counter" } else { "gauge" };
            text += &format!("# HELP hubctl_{name} {help}.\n# TYPE hubctl_{name} {kind}\n");
            for (hub, value) in
                hubs.iter().filter_map(|(hub, counters)| Some((hub, value(counters)?)))
            {
                text += &format!("hubctl_{name}{{hub=\"{hub}\"}} {value}\n");
            }
        }
        text
    }

    pub(super) fn status(&self) -> Value {
        let describe = |(name, counters): (&String, &HubCounters)| {
            let last = counters.last.as_ref();
            json!({
                "name": name,
                "healthy": last.map(|report| !report.has_failed()),
                "tip": last.and_then(|report| report.tip.as_ref()),
                "last_pass": last.map(|report| report.at),
                "last_success": counters.last_success,
                "next_due": last.and_then(|report| report.next_due),
                "outbox": last.map(|report| &report.outbox),
                "problems": last.map_or(&[][..], |report| &report.problems),
            })
        };
        let hubs: Vec<Value> = self.hubs().iter().map(describe).collect();
        let is_healthy = self.failures().is_empty();
        json!({"hubctl": env!("CARGO_PKG_VERSION"), "healthy": is_healthy, "hubs": hubs})
    }

    fn hubs(&self) -> MutexGuard<'_, BTreeMap<String, HubCounters>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl HubCounters {
    fn outbox(&self, status: Status) -> Option<f64> {
        self.last.as_ref()?.outbox.get(&status.to_string()).map(|count| (*count).into())
    }
}
