//! The tasks of one round, shared by the threads that score its files.

use std::sync::{Arc, Mutex, PoisonError};

use foldhash::HashMap;

use crate::matcher::{ObservationMatcher, Verdict};

pub(crate) struct RoundTasks<'a> {
    pub(crate) matcher: ObservationMatcher<'a>,
    by_key: Mutex<HashMap<Arc<str>, Arc<RoundTask<'a>>>>,
}

/// A task and output type that some file of the round has.
pub(crate) struct RoundTask<'a> {
    pub(crate) key: Arc<str>,
    /// Given as the files are met, so it differs from run to run and never decides an order.
    pub(crate) number: u32,
    pub(crate) verdict: Verdict<'a>,
}

impl<'a> RoundTasks<'a> {
    pub(crate) fn new(matcher: ObservationMatcher<'a>) -> Self {
        Self { matcher, by_key: Mutex::default() }
    }

    /// The task of each item, whose key `write_key` gives. A new task is matched with its observation.
    pub(crate) fn look_up<T>(
        &self,
        items: impl Iterator<Item = T>,
        write_key: impl Fn(T, &mut String),
    ) -> Vec<Arc<RoundTask<'a>>> {
        let mut by_key = self.by_key.lock().unwrap_or_else(PoisonError::into_inner);
        let mut key = String::new();
        let task = |item| {
            key.clear();
            write_key(item, &mut key);
            if let Some(task) = by_key.get(&*key) {
                return Arc::clone(task);
            }
            let (number, verdict) = (by_key.len() as u32, self.matcher.verdict(&key));
            let task = Arc::new(RoundTask { key: (*key).into(), number, verdict });
            by_key.insert(Arc::clone(&task.key), Arc::clone(&task));
            task
        };
        items.map(task).collect()
    }

    /// Every task so far, by number.
    pub(crate) fn all(&self) -> Vec<Arc<RoundTask<'a>>> {
        let by_key = self.by_key.lock().unwrap_or_else(PoisonError::into_inner);
        let mut all: Vec<_> = by_key.values().cloned().collect();
        all.sort_unstable_by_key(|task| task.number);
        all
    }
}
