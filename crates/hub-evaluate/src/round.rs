//! The tasks of one round, shared by the threads that score its files.

use std::sync::{Arc, Mutex, PoisonError};

use foldhash::HashMap;

use crate::judge::{Judge, Verdict};

pub(crate) struct RoundTasks<'a> {
    pub(crate) judge: Judge<'a>,
    known: Mutex<HashMap<Arc<str>, Arc<Known<'a>>>>,
}

/// A task and output type that some file of the round has.
pub(crate) struct Known<'a> {
    pub(crate) key: Arc<str>,
    /// Given as the files are met, so it differs from run to run and never decides an order.
    pub(crate) number: u32,
    pub(crate) verdict: Verdict<'a>,
}

impl<'a> RoundTasks<'a> {
    pub(crate) fn new(judge: Judge<'a>) -> Self {
        Self { judge, known: Mutex::default() }
    }

    /// The task of each item, whose key `write_key` gives. A new task is judged.
    pub(crate) fn look_up<T>(
        &self,
        items: impl Iterator<Item = T>,
        write_key: impl Fn(T, &mut String),
    ) -> Vec<Arc<Known<'a>>> {
        let mut known = self.known.lock().unwrap_or_else(PoisonError::into_inner);
        let mut key = String::new();
        let task = |item| {
            key.clear();
            write_key(item, &mut key);
            if let Some(task) = known.get(&*key) {
                return Arc::clone(task);
            }
            let (number, verdict) = (known.len() as u32, self.judge.verdict(&key));
            let task = Arc::new(Known { key: (*key).into(), number, verdict });
            known.insert(Arc::clone(&task.key), Arc::clone(&task));
            task
        };
        items.map(task).collect()
    }

    /// Every task so far, by number.
    pub(crate) fn all(&self) -> Vec<Arc<Known<'a>>> {
        let known = self.known.lock().unwrap_or_else(PoisonError::into_inner);
        let mut all: Vec<_> = known.values().cloned().collect();
        all.sort_unstable_by_key(|task| task.number);
        all
    }
}
