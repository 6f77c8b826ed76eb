//! How far the long steps of a file's work have come, for a progress bar.

#[cfg(feature = "cli")]
pub use watched::Meter;
#[cfg(feature = "cli")]
pub(crate) use watched::Task;

#[cfg(not(feature = "cli"))]
pub(crate) struct Task;

#[cfg(not(feature = "cli"))]
impl Task {
    pub fn start(_name: &'static str, _total: u64) -> Self {
        Self
    }

    pub fn advance(&self, _steps: u64) {}
}

#[cfg(feature = "cli")]
mod watched {
    use std::cell::OnceCell;
    use std::sync::atomic::{AtomicU64, Ordering};
    use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
    use std::time::{Duration, Instant};

    thread_local! {
        static METER: OnceCell<Meter> = const { OnceCell::new() };
    }

    struct Counter {
        name: &'static str,
        since: Instant,
        total: u64,
        done: AtomicU64,
    }

    /// The tasks that some threads are at, oldest first.
    #[derive(Clone, Default)]
    pub struct Meter(Arc<Mutex<Vec<Arc<Counter>>>>);

    impl Meter {
        fn counters(&self) -> MutexGuard<'_, Vec<Arc<Counter>>> {
            self.0.lock().unwrap_or_else(PoisonError::into_inner)
        }

        /// Takes the tasks that this thread starts from now on.
        pub(crate) fn watch_this_thread(&self) {
            METER.with(|meter| _ = meter.set(self.clone()));
        }

        /// The newest task that has lasted `age`, as in `comparing faces 40%`.
        pub fn activity(&self, age: Duration) -> Option<String> {
            let counters = self.counters();
            let Counter { name, total, done, .. } =
                &**counters.iter().rfind(|own| own.since.elapsed() >= age)?;
            let percent = (100 * done.load(Ordering::Relaxed)).checked_div(*total);
            Some(percent.map_or(name.to_string(), |percent| format!("{name} {}%", percent.min(100))))
        }
    }

    /// It ends when it is dropped.
    pub(crate) struct Task(Option<(Meter, Arc<Counter>)>);

    impl Task {
        /// `total` is 0 where the steps are not known.
        pub fn start(name: &'static str, total: u64) -> Self {
            Self(METER.with(|meter| meter.get().cloned()).map(|meter| {
                let counter = Arc::new(Counter { name, since: Instant::now(), total, done: 0.into() });
                meter.counters().push(counter.clone());
                (meter, counter)
            }))
        }

        pub fn advance(&self, steps: u64) {
            if let Some((_, counter)) = &self.0 {
                counter.done.fetch_add(steps, Ordering::Relaxed);
            }
        }
    }

    impl Drop for Task {
        fn drop(&mut self) {
            if let Some((meter, own)) = &self.0 {
                meter.counters().retain(|counter| !Arc::ptr_eq(counter, own));
            }
        }
    }

    #[test]
    fn a_meter_tells_of_the_innermost_task_until_that_ends() {
        let meter = Meter::default();
        meter.watch_this_thread();
        let outer = Task::start("packing", 8);
        outer.advance(2);
        let inner = Task::start("reading", 0);
        assert_eq!(meter.activity(Duration::ZERO).as_deref(), Some("reading"));
        drop(inner);
        assert_eq!(meter.activity(Duration::ZERO).as_deref(), Some("packing 25%"));
        assert_eq!(meter.activity(Duration::MAX), None);
        drop(outer);
        assert_eq!(meter.activity(Duration::ZERO), None);
    }
}
